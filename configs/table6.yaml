# Table 6: the two-stage approach on problem 6, with each refiner.
reference: published/table6.yaml
method: {name: two-stage, refine: [golden, parabola], tolerance: 0.001}
problem: uni6
