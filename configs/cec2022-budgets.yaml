# CEC 2022 in 10 variables, at two small budgets and at the competition's. See also cec2022.yaml.
# The peers plan their search for a budget, so each budget is a run of its own. Needs the cec extra.
problem: {suite: cec2022}
dimension: 10
starts: 10
success: 1e-8
stop_on_success: true

method: [adaptive, minion:lshade, minion:jso, minion:lsrtde, minion:arrde]

experiments:
  - {budget: 100*n}
  - {budget: 1000*n}
  - {budget: 200000}
