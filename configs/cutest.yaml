# CUTEst's problems in up to 10 variables, each from its standard start. A point is feasible if it
# misses no constraint by more than 1e-6. Needs the cutest and peers extras.
budget: 50*(n + 1)

experiments:
  - problem: &cutest
      suite: cutest
      kind: [unconstrained, bounds]
      dimensions: [1, 10]
      # These cost far more than the rest: their calls are slow, or they have 1,000 constraints.
      except: [FBRAIN2LS, FBRAIN3LS, HETmZ, HS105, HS67, HS85, HS88, HS89, HS90, HS91, HS92, OET1,
               OET2, OET3, OET4, OET5, OET6, OET7, SIPOW1, SIPOW2M, SIPOW2, SIPOW3, SIPOW4,
               SPECANNE, SPECAN, VESUVIALS, VESUVIA, VESUVIOLS, VESUVIO, VESUVIOULS, VESUVIOU]
    method: [adaptive, scipy:cobyqa, scipy:slsqp, scipy:l-bfgs-b, nlopt:newuoa, nlopt:bobyqa]
  - problem: {<<: *cutest, kind: [inequalities, equalities]}
    method: [adaptive, scipy:cobyqa, scipy:cobyla, scipy:slsqp]
