# More peers for those of cutest-large.yaml's problems that have up to 20 variables. These build
# quadratic or linear models, whose arithmetic takes them minutes on each of the larger ones.
budget: 50*(n + 1)

experiments:
  - problem: {suite: cutest, kind: [unconstrained, bounds], dimensions: [15, 20]}
    method: [nlopt:newuoa, nlopt:bobyqa]
  - problem: {suite: cutest, kind: [inequalities, equalities], dimensions: [15, 20]}
    method: [scipy:cobyqa]
