# CEC 2017 in 30 variables, at two small budgets and at the competition's. Needs the cec extra.
# The peers plan their search for a budget, so each budget is a run of its own.
# The competition asks for 51 runs of each; `starts: 51` carries on from these.
problem: {suite: cec2017}
dimension: 30
starts: 5
success: 1e-8
stop_on_success: true

method: [adaptive, minion:lshade, minion:jso, minion:lsrtde, minion:arrde]

experiments:
  - {budget: 100*n}
  - {budget: 1000*n}
  - {budget: 10000*n}
