# Table 4 and Figure 4 (Example 4): the two-stage approach on problem 7.
reference: published/table4.yaml
method: {name: two-stage, tolerance: 0.001}
problem: uni7
