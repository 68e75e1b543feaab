# Table 1: golden section on problems 1-5.
reference: published/table1.yaml
method: {name: golden, tolerance: 0.001}
problem: [uni1, uni2, uni3, uni4, uni5]
