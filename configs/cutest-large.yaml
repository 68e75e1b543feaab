# CUTEst's problems in 15 to 100 variables, each from its standard start. A point is feasible if it
# misses no constraint by more than 1e-6. Needs the cutest and peers extras.
budget: 50*(n + 1)

experiments:
  - problem: &cutest
      suite: cutest
      kind: [unconstrained, bounds]
      dimensions: [15, 100]
      # These cost far more than the rest: their calls are slow, or they have 1,000 constraints.
      except: [BAmL1SPLS, BAmL1SP, DIAMON2DLS, DIAMON3DLS, DMN15102LS, DMN15103LS, DMN15332LS,
               DMN15333LS, DMN37142LS, DMN37143LS, DUAL1, DUAL2, DUAL4, GPP, INTEGREQ, KISSING2,
               KISSING, TAX13322]
    method: [adaptive, scipy:slsqp, scipy:l-bfgs-b]
  - problem: {<<: *cutest, kind: [inequalities, equalities]}
    method: [adaptive, scipy:slsqp]
