# Table 3 and Figure 3 (Example 3): the two-stage approach on problem 11.
reference: published/table3.yaml
method: {name: two-stage, tolerance: 0.001}
problem: uni11
