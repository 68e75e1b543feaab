# COCO's 55 problems of two objectives. Needs the bbob, optuna and pymoo extras.
problem: [bbob-biobj1, bbob-biobj2, bbob-biobj3, bbob-biobj4, bbob-biobj5, bbob-biobj6, bbob-biobj7,
          bbob-biobj8, bbob-biobj9, bbob-biobj10, bbob-biobj11, bbob-biobj12, bbob-biobj13,
          bbob-biobj14, bbob-biobj15, bbob-biobj16, bbob-biobj17, bbob-biobj18, bbob-biobj19,
          bbob-biobj20, bbob-biobj21, bbob-biobj22, bbob-biobj23, bbob-biobj24, bbob-biobj25,
          bbob-biobj26, bbob-biobj27, bbob-biobj28, bbob-biobj29, bbob-biobj30, bbob-biobj31,
          bbob-biobj32, bbob-biobj33, bbob-biobj34, bbob-biobj35, bbob-biobj36, bbob-biobj37,
          bbob-biobj38, bbob-biobj39, bbob-biobj40, bbob-biobj41, bbob-biobj42, bbob-biobj43,
          bbob-biobj44, bbob-biobj45, bbob-biobj46, bbob-biobj47, bbob-biobj48, bbob-biobj49,
          bbob-biobj50, bbob-biobj51, bbob-biobj52, bbob-biobj53, bbob-biobj54, bbob-biobj55]
dimension: 5
budget: 200

# pymoo's own population of 100 would leave NSGA-II one generation after its random start.
method: [adaptive, optuna:tpe, {name: pymoo:nsga2, pop_size: 20}, random]
