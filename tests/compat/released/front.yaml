problem:
  python: model.py:beam
  variables: {width: [1, 5], depth: [1, 10]}
  outputs: [mass, stiffness]
  objectives: {mass: minimize, stiffness: maximize}
method: adaptive
budget: 40
