# More peers for those of cutest-large.yaml's problems that have up to 25 variables and no
# constraints. Their quadratic models take them up to a minute on each of the larger problems.
problem: {suite: cutest, kind: [unconstrained, bounds], dimensions: [15, 25]}
method: [nlopt:newuoa, nlopt:bobyqa]
budget: 50*(n + 1)
