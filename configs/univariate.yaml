# The field on the paper's 17 univariate problems. Needs the peers extra.
problem: [uni1, uni2, uni3, uni4, uni5, uni6, uni7, uni8, uni9,
          uni10, uni11, uni12, uni13, uni14, uni15, uni16, uni17]
success: 1e-6
budget: 2000
restart: true
stop_on_success: true
starts: 50

method: [adaptive, golden, parabola, two-stage, {name: atsa, grid: [5, 20]}, random,
         scipy:bounded, scipy:powell, scipy:nelder-mead, scipy:dual_annealing,
         scipy:differential_evolution, scipy:direct, scipy:shgo, cma,
         nlopt:direct-l, nlopt:bobyqa, nlopt:sbplx]
