# Table 9 as printed, errors included. The paper is licensed CC BY 4.0.
source: Kolosnitsyn, Khamisov, Semenkin and Nelyub, Algorithms 17(3):107, 2024

columns:
  error:  # f_best - f*, printed as a power of ten and never below 1e-6
    measure: best_error
    rule: {ratio: 10, floor: 1e-6}
    better: lower
  k_f:
    measure: mean_evaluations
    rule: {ratio: 2}
    pinned: {measure: trimmed_evaluations, rule: {ratio: 1.2}}
    better: lower
  m/M:
    measure: success_rate
    rule: {fisher: 0.01}
    better: higher

rows:
  - where: {method: rosenbrock-discrete, problem: branin}
    error: 1e-4
    k_f: 296
    m/M: 200/200
  - where: {method: rosenbrock-discrete, problem: treccani}
    error: 1e-6
    k_f: 115
    m/M: 200/200
  - where: {method: rosenbrock-discrete, problem: shubert}
    error: 1e-5
    k_f: 4451
    m/M: 9/200
  - where: {method: rosenbrock-discrete, problem: camel3}
    error: 1e-6
    k_f: 127
    m/M: 85/200
  - where: {method: rosenbrock-discrete, problem: camel6}
    error: 1e-6
    k_f: 90
    m/M: 131/200
  - where: {method: rosenbrock-discrete, problem: rosenbrock}
    error: 1e-6
    k_f: 489
    m/M: 172/200
  - where: {method: rosenbrock-discrete, problem: levy1, dimension: 5}
    error: 1e-6
    k_f: 705
    m/M: 20/200
  - where: {method: rosenbrock-discrete, problem: levy1, dimension: 50}
    error: 1e-3
    k_f: 22550
    m/M: 1/20
  - where: {method: rosenbrock-discrete, problem: levy1, dimension: 100}
    error: 1e-3
    k_f: 63142
    m/M: 1/20
  - where: {method: rosenbrock-discrete, problem: levy2, dimension: 5}
    error: 1e-3
    k_f: 573
    m/M: 7/20
  - where: {method: rosenbrock-discrete, problem: levy2, dimension: 50}
    error: 1e-3
    k_f: 6765
    m/M: 3/20
  - where: {method: rosenbrock-discrete, problem: levy2, dimension: 100}
    error: 1e-3
    k_f: 17145
    m/M: 4/20
  - where: {method: rosenbrock-discrete, problem: levy3, dimension: 5}
    error: 1e-1
    k_f: 33975
    m/M: 4/50
  - where: {method: rosenbrock-discrete, problem: levy3, dimension: 50}
    error: 1e-1
    k_f: 22235
    m/M: 7/20
  - where: {method: rosenbrock-discrete, problem: levy3, dimension: 100}
    error: 1e0
    k_f: 42040
    m/M: 1/20
  - where: {method: rosenbrock, problem: branin}
    error: 1e-4
    k_f: 9840
    m/M: 12/200
  - where: {method: rosenbrock, problem: treccani}
    error: 1e-6
    k_f: 7817
    m/M: 53/200
  - where: {method: rosenbrock, problem: shubert}
    error: 1e-6
    k_f: 10964
    m/M: 100/200
  - where: {method: rosenbrock, problem: camel3}
    error: 1e-6
    k_f: 11107
    m/M: 22/200
  - where: {method: rosenbrock, problem: camel6}
    error: 1e-2
    k_f: 14210
    m/M: 60/200
  - where: {method: rosenbrock, problem: rosenbrock}
    error: 1e-4
    k_f: 8201
    m/M: 15/200
  - where: {method: rosenbrock, problem: levy1, dimension: 5}
    error: 1e0
    k_f: 33418
    m/M: 1/200
  - where: {method: rosenbrock, problem: levy1, dimension: 50}
    error: 1e0
    k_f: 241667
    m/M: 0/20
  - where: {method: rosenbrock, problem: levy1, dimension: 100}
    error: 1e0
    k_f: 576160
    m/M: 0/20
  - where: {method: rosenbrock, problem: levy2, dimension: 5}
    error: 1e0
    k_f: 39955
    m/M: 1/20
  - where: {method: rosenbrock, problem: levy2, dimension: 50}
    error: 1e0
    k_f: 373840
    m/M: 0/20
  - where: {method: rosenbrock, problem: levy2, dimension: 100}
    error: 1e0
    k_f: 871650
    m/M: 0/20
  - where: {method: rosenbrock, problem: levy3, dimension: 5}
    error: 1e-1
    k_f: 49301
    m/M: 1/20
  - where: {method: rosenbrock, problem: levy3, dimension: 50}
    error: 1e0
    k_f: 398060
    m/M: 0/20
  - where: {method: rosenbrock, problem: levy3, dimension: 100}
    error: 1e0
    k_f: 886740
    m/M: 0/20
