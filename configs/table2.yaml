# Table 2 and Figures 1 and 2: golden section on problems 6-17.
reference: published/table2.yaml
method: {name: golden, tolerance: 0.001}
problem: [uni6, uni7, uni8, uni9, uni10, uni11, uni12, uni13, uni14, uni15, uni16, uni17]
