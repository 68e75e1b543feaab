# CEC 2022 at two small budgets and at the competition's, with fewer runs than cec2022.yaml.
# The peers plan their search for a budget, so each budget is a run of its own. Needs the cec extra.
problem: {suite: cec2022}
success: 1e-8
stop_on_success: true

method: [adaptive, minion:lshade, minion:jso, minion:lsrtde, minion:arrde]

experiments:
  - {dimension: 10, starts: 10, budget: 100*n}
  - {dimension: 10, starts: 10, budget: 1000*n}
  - {dimension: 10, starts: 10, budget: 200000}
  - {dimension: 20, starts: 3, budget: 100*n}
  - {dimension: 20, starts: 3, budget: 1000*n}
  - {dimension: 20, starts: 3, budget: 1000000}
