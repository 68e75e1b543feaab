# The lightest coil spring that meets three limits: a classic test of constrained design.
problem:
  name: spring
  variables: {wire: [0.05, 2], coil: [0.25, 1.3], turns: [2, 15]}  # two diameters, in inches
  formula: (turns + 2) * coil * wire^2
  outputs:  # each as a fraction of its limit
    deflection: coil^3 * turns / (71785 * wire^4)
    stress: (4*coil^2 - wire*coil) / (12566 * (coil*wire^3 - wire^4)) + 1 / (5108 * wire^2)
    frequency: 140.45 * wire / (coil^2 * turns)
  constraints: [deflection >= 1, stress <= 1, frequency >= 1, wire + coil <= 1.5]
  optimum: 0.01266523  # the best published weight, at 0.05169, 0.3567 and 11.29
method: adaptive
starts: 5
budget: 200
success: 1e-6
