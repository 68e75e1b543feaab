problem:
  command: [./sim.sh, "{a}"]
  templates: [deck.txt]
  variables: {a: {bounds: [0.03, 3], scale: log}, b: [-3, 3], c: {choices: [0, 0.5]}}
  outputs: {cost: {after: "cost ="}, load: {after: "load ="}}
  objective: cost
  constraints: [load <= 1.8, a + b >= -2]
method: adaptive
start: {a: 2, b: 1, c: 0.5}
budget: 40
