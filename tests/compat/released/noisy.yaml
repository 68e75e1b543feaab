problem: {python: "model.py:bowl", bounds: [-2, 2], dimension: 2, noisy: true}
method: [adaptive, {name: hooke-jeeves, step: 0.5}]
warm_start: earlier.csv
patience: 25
starts: 2
budget: 30
