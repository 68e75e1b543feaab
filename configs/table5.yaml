# Table 5: the two-stage approach, with each refiner.
reference: published/table5.yaml
method: {name: two-stage, refine: [golden, parabola], tolerance: 0.001}
problem: [uni1, uni2, uni3, uni4, uni5, uni8, uni9, uni10, uni12, uni13, uni14, uni15, uni16, uni17]
