# Does a line search help the five methods that the paper's Section 6 proposes?
# Each runs plain, with ATSA and with the adaptive line search. See docs/hybrids.md.
method: [simplex, genetic, swarm, cuckoo, yuki]
line_search: [none, atsa, adaptive]
budget: 400*n + 8000
success: 1e-3
restart: true  # only the simplex stops before its budget

experiments:
  - &small
    problem: [branin, treccani, shubert, camel3, camel6, rosenbrock, levy1, levy2, levy3]
    dimension: 5
    starts: 25
    stop_on_success: true
    transform: [shift, permute]
  - {<<: *small, transform: [shift, permute, rotate]}
  # Few of these runs succeed, so they go on to the budget and are compared by their final error.
  - &large
    problem: [levy1, levy2, levy3]
    dimension: [50, 100]
    starts: 4
    transform: [shift, permute]
  - {<<: *large, transform: [shift, permute, rotate]}
