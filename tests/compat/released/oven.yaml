problem:
  external: true
  variables: {heat: [20, 90], acid: [0, 1]}
  outputs: [purity, cost]
  objective: purity
  direction: maximize
  constraints: [cost <= 70]
method: adaptive
parallel: 4
budget: 12
