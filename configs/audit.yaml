# Do the paper's results survive moving the optimum off the grid and off the axes?
# Its four methods, set as in Tables 8 and 9, on plain and transformed problems.
line_search: {name: atsa, grid: 100, tolerance: 1e-4}
method:
  - {name: coordinate-descent, tolerance: 1e-4}
  - {name: hooke-jeeves, step: 1, tolerance: 1e-4}
  - {name: rosenbrock-discrete, step: 1, tolerance: 1e-4}
  - {name: rosenbrock, interval: forward, tolerance: 1e-4}
problem: [branin, treccani, shubert, camel3, camel6, rosenbrock, levy1, levy2, levy3]
dimension: 5
budget: 1e5
starts: 100

experiments:
  - {transform: none}
  - {transform: shift}
  - {transform: permute}
  - {transform: rotate}
  - {transform: [shift, permute, rotate]}
  - &large {problem: [levy1, levy2, levy3], dimension: 50, starts: 10}
  - {<<: *large, transform: shift}
  - {<<: *large, transform: permute}
  - {<<: *large, transform: rotate}
  - {<<: *large, transform: [shift, permute, rotate]}
