# Table 4 and Figure 4 (Example 4): the two-stage approach on problem 7.
method: {name: two-stage, tolerance: 0.001}
problem: uni7
