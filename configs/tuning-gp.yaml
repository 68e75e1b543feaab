# The models of tuning.yaml at a small budget, against a Gaussian process. The report compares the
# methods after 25 and 50 calls. Needs the tuning and optuna extras: see optuna_gp.py for the rest.
method: [adaptive, {name: optuna-gp, solver: "optuna_gp.py:solve"}, optuna:tpe]
starts: 10
budget: 50
restart: true

problem:
  - name: svm
    python: "tuning.py:svm"
    direction: maximize
    variables:
      C: {bounds: [1e-3, 1e4], scale: log}
      gamma: {bounds: [1e-6, 10], scale: log}
      kernel: {choices: [rbf, poly, sigmoid]}
      coef0: [0, 2]
  - name: neighbours
    python: "tuning.py:neighbours"
    direction: maximize
    variables:
      components: {bounds: [2, 60], type: integer}
      whiten: {choices: [false, true]}
      n_neighbors: {bounds: [1, 50], type: integer, scale: log}
      weights: {choices: [uniform, distance]}
      metric: {choices: [euclidean, manhattan, chebyshev, cosine]}
  - name: network
    python: "tuning.py:network"
    variables:
      width: {bounds: [4, 64], type: integer, scale: log}
      activation: {choices: [relu, tanh, logistic]}
      learning_rate_init: {bounds: [1e-4, 1], scale: log}
      alpha: {bounds: [1e-6, 10], scale: log}
      batch_size: {bounds: [50, 250], type: integer}
      beta_1: [0, 0.99]
  - name: sgd
    python: "tuning.py:sgd"
    variables:
      alpha: {bounds: [1e-7, 1], scale: log}
      l1_ratio: [0, 1]
      learning_rate: {choices: [constant, optimal, invscaling]}
      eta0: {bounds: [1e-5, 10], scale: log}
      max_iter: {bounds: [1, 100], type: integer, scale: log}
  - name: ridge
    python: "tuning.py:ridge"
    direction: maximize
    variables:
      alpha: {bounds: [1e-6, 1e3], scale: log}
      gamma: {bounds: [1e-5, 10], scale: log}
      kernel: {choices: [rbf, laplacian, poly]}
  - name: boosting
    python: "tuning.py:boosting"
    variables:
      n_estimators: {bounds: [3, 30], type: integer}
      learning_rate: {bounds: [0.01, 1], scale: log}
      max_depth: {bounds: [1, 6], type: integer}
      min_samples_leaf: {bounds: [1, 50], type: integer, scale: log}
      subsample: [0.2, 1]
      max_features: [0.1, 1]
  - name: mixture
    python: "tuning.py:mixture"
    direction: maximize
    variables:
      n_components: {bounds: [1, 12], type: integer}
      covariance_type: {choices: [full, tied, diag, spherical]}
      reg_covar: {bounds: [1e-6, 1], scale: log}
      init_params: {choices: [k-means++, random, random_from_data]}
