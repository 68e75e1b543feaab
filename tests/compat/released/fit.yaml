problem:
  python: model.py:decay
  variables: {a: [0, 10], k: [0, 5]}
  fit: {data: data.csv, match: y}
method: adaptive
budget: 60
