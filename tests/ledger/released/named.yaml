problem:
  command: [sh, sim.sh, "{a}", "{b}", "{c}"]
  variables: {a: {bounds: [0.03, 3], scale: log}, b: {bounds: [-3, 3], type: integer}, c: {choices: [-1, -0.5, 2]}}
  constraints: [a + b <= 3]
  noisy: true
method: adaptive
budget: 40
