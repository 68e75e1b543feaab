# A Python function, from a file beside this one.
problem: {name: fit, python: "model.py:loss", bounds: [0, 5], dimension: 2, optimum: 0}
method: [adaptive, hooke-jeeves]
starts: 5
budget: 2000
