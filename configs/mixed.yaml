# COCO's 24 mixed-integer functions in 5 variables, four of them integers, on instances 1-15.
# Needs the bbob and peers extras.
problem: [bbob-mixint1, bbob-mixint2, bbob-mixint3, bbob-mixint4, bbob-mixint5, bbob-mixint6,
          bbob-mixint7, bbob-mixint8, bbob-mixint9, bbob-mixint10, bbob-mixint11, bbob-mixint12,
          bbob-mixint13, bbob-mixint14, bbob-mixint15, bbob-mixint16, bbob-mixint17, bbob-mixint18,
          bbob-mixint19, bbob-mixint20, bbob-mixint21, bbob-mixint22, bbob-mixint23, bbob-mixint24]
dimension: 5
starts: 15
budget: 1000*n
success: 1e-8
restart: true
stop_on_success: true

method: [adaptive, cma, scipy:differential_evolution, scipy:dual_annealing, random]
