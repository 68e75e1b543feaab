# Fit two rate constants and a starting concentration. The data is simulated, with k1 = 0.45,
# k2 = 0.12, a0 = 1 and normal noise of 0.01.
#   zoopt run configs/own/kinetics.yaml
problem:
  name: kinetics
  python: kinetics.py:simulate
  variables:
    k1: {bounds: [1e-3, 10], scale: log}
    k2: {bounds: [1e-3, 10], scale: log}
    a0: [0.5, 2]
  fit:
    data: kinetics.csv
    match: {A: A, B: B}
    along: t
    sigma: 0.01
method: adaptive
budget: 300
