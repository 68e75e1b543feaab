# Table 7: the accelerated two-stage approach.
# The paper's text says N = 3, but its table was made with N = 5: each total adds 6 grid points.
reference: published/table7.yaml
method: {name: atsa, grid: 5, tolerance: 0.001}
problem: [uni1, uni2, uni3, uni4, uni5, uni6, uni7, uni8, uni9,
          uni10, uni11, uni12, uni13, uni14, uni15, uni16, uni17]
