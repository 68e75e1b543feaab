# Tune a scikit-learn classifier. It needs the `tuning` extra.
problem:
  name: classifier
  python: classifier.py:accuracy
  variables:
    C: {bounds: [0.01, 100], scale: log}
    gamma: {bounds: [1e-4, 1], scale: log}
    components: {bounds: [1, 13], type: integer}
    kernel: {choices: [rbf, poly, sigmoid]}
  direction: maximize
  noisy: false  # the same settings give the same score, so none is paid for twice
method: adaptive
budget: 60
