problem:
  - {name: fit, python: "model.py:loss", bounds: [-2, 2], dimension: 2, on_error: infeasible}
  - {name: many, python: "model.py:losses", bounds: [-2, 2], dimension: 2, vectorized: true}
  - {name: sim, command: [./sim.sh, "{x1}", deck.txt], bounds: [0, 1], timeout: 60}
method: [coordinate-descent, random, {name: corners, python: "model.py:corners", share: 0.5}]
line_search: {name: atsa, grid: 4}
budget: 8
starts: 2
