problem: {command: [sh, sim.sh, "{x}"], bounds: [-3, 3], dimension: 3}
method: adaptive
budget: 100
