# An external program. Each finished evaluation is saved: stop this run and start it again.
problem:
  name: tank
  command: [python, simulate.py, "{x1}", "{x2}"]
  bounds: [[0.2, 2], [0.2, 4]]
  timeout: 60           # seconds for one evaluation
  on_error: infeasible  # a crash marks the point as infeasible; the default, fail, ends the run
method: adaptive
budget: 100
