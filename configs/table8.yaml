# Table 8: coordinate descent and Hooke-Jeeves, each with ATSA.
# The paper gives no settings, so each method has one for all rows. `starts` is the paper's M.
reference: published/table8.yaml
seed: 0
budget: 1e6
success: 1e-3
line_search: {name: atsa, grid: 100, tolerance: 1e-4}

experiments:
  - method: &descent {name: coordinate-descent, tolerance: 1e-4}
    problem: [branin, treccani, shubert, camel3, camel6, rosenbrock]
    starts: 1000
  - {method: *descent, problem: levy1, dimension: [5, 50, 100], starts: 1000}
  - {method: *descent, problem: levy2, dimension: 5, starts: 1000}
  - {method: *descent, problem: levy2, dimension: [50, 100], starts: 50}
  - {method: *descent, problem: levy3, dimension: 5, starts: 1000}
  - {method: *descent, problem: levy3, dimension: [50, 100], starts: 50}

  - method: &pattern {name: hooke-jeeves, step: 1, tolerance: 1e-4}
    problem: [branin, camel3, camel6, rosenbrock]
    starts: 200
  - {method: *pattern, problem: [treccani, shubert], starts: 1000}
  - {method: *pattern, problem: levy1, dimension: [5, 50, 100], starts: 200}
  - {method: *pattern, problem: [levy2, levy3], dimension: [5, 50, 100], starts: 50}
