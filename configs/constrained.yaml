# COCO's 54 constrained problems, each from its own feasible start. Needs the bbob and peers extras.
problem: [bbob-constrained1, bbob-constrained2, bbob-constrained3, bbob-constrained4,
          bbob-constrained5, bbob-constrained6, bbob-constrained7, bbob-constrained8,
          bbob-constrained9, bbob-constrained10, bbob-constrained11, bbob-constrained12,
          bbob-constrained13, bbob-constrained14, bbob-constrained15, bbob-constrained16,
          bbob-constrained17, bbob-constrained18, bbob-constrained19, bbob-constrained20,
          bbob-constrained21, bbob-constrained22, bbob-constrained23, bbob-constrained24,
          bbob-constrained25, bbob-constrained26, bbob-constrained27, bbob-constrained28,
          bbob-constrained29, bbob-constrained30, bbob-constrained31, bbob-constrained32,
          bbob-constrained33, bbob-constrained34, bbob-constrained35, bbob-constrained36,
          bbob-constrained37, bbob-constrained38, bbob-constrained39, bbob-constrained40,
          bbob-constrained41, bbob-constrained42, bbob-constrained43, bbob-constrained44,
          bbob-constrained45, bbob-constrained46, bbob-constrained47, bbob-constrained48,
          bbob-constrained49, bbob-constrained50, bbob-constrained51, bbob-constrained52,
          bbob-constrained53, bbob-constrained54]
dimension: 5
budget: 1000*n
success: 1e-6
restart: true
stop_on_success: true

method: [adaptive, scipy:cobyla, scipy:cobyqa, cma]
