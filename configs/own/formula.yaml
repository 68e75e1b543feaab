# A formula. It is parsed, never executed, so this kind of config cannot run code.
problem: {name: bowl, formula: "(x1 - 2)^2 + sin(3*x2)", bounds: [[-5, 5], [0, 2]], optimum: -1}
method: [adaptive, coordinate-descent]
starts: 5
