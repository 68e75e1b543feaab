# Table 9: Rosenbrock's method, with discrete steps and with ATSA.
# The paper gives no settings, so each method has one for all rows. `starts` is the paper's M.
# Searching only ahead fits the published success rates; the default, `chord`, solves far more.
reference: published/table9.yaml
seed: 0
budget: 1e6
success: 1e-3
line_search: {name: atsa, grid: 100, tolerance: 1e-4}
starts: 20

experiments:
  - method:
      - &discrete {name: rosenbrock-discrete, step: 1, tolerance: 1e-4}
      - &with-atsa {name: rosenbrock, interval: forward, tolerance: 1e-4}
    problem: [branin, treccani, shubert, camel3, camel6, rosenbrock]
    starts: 200
  - {method: [*discrete, *with-atsa], problem: levy1, dimension: 5, starts: 200}
  - {method: [*discrete, *with-atsa], problem: levy1, dimension: [50, 100]}
  - {method: [*discrete, *with-atsa], problem: levy2, dimension: [5, 50, 100]}
  - {method: *discrete, problem: levy3, dimension: 5, starts: 50}
  - {method: *with-atsa, problem: levy3, dimension: 5}
  - {method: [*discrete, *with-atsa], problem: levy3, dimension: [50, 100]}
