# Examples 1-4 of Section 2.
reference: published/examples.yaml
experiments:
  - method: [{name: golden, tolerance: 0.001}, {name: parabola, tolerance: 0.001}]
    problem: [example1, example2]
  - method: {name: two-stage, tolerance: 0.001}
    problem: [uni11, uni7]
