# Table 8 as printed, errors included. The paper is licensed CC BY 4.0.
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
  - where: {method: coordinate-descent, problem: branin}
    error: 1e-4
    k_f: 1752
    m/M: 154/1000
  - where: {method: coordinate-descent, problem: treccani}
    error: 1e-6
    k_f: 808
    m/M: 1000/1000
  - where: {method: coordinate-descent, problem: shubert}
    error: 1e-6
    k_f: 1056
    m/M: 1000/1000
  - where: {method: coordinate-descent, problem: camel3}
    error: 1e-6
    k_f: 1061
    m/M: 673/1000
  - where: {method: coordinate-descent, problem: camel6}
    error: 1e-4
    k_f: 1828
    m/M: 1000/1000
  - where: {method: coordinate-descent, problem: rosenbrock}
    error: 1e-3
    k_f: 37768
    m/M: 95/1000
  - where: {method: coordinate-descent, problem: levy1, dimension: 5}
    error: 1e-6
    k_f: 1323
    m/M: 735/1000
  - where: {method: coordinate-descent, problem: levy1, dimension: 50}
    error: 1e-6
    k_f: 12543
    m/M: 780/1000
  - where: {method: coordinate-descent, problem: levy1, dimension: 100}
    error: 1e-6
    k_f: 25535
    m/M: 750/1000
  - where: {method: coordinate-descent, problem: levy2, dimension: 5}
    error: 1e-6
    k_f: 1339
    m/M: 1000/1000
  - where: {method: coordinate-descent, problem: levy2, dimension: 50}
    error: 1e-6
    k_f: 14285
    m/M: 50/50
  - where: {method: coordinate-descent, problem: levy2, dimension: 100}
    error: 1e-6
    k_f: 31372
    m/M: 50/50
  - where: {method: coordinate-descent, problem: levy3, dimension: 5}
    error: 1e-6
    k_f: 4864
    m/M: 1000/1000
  - where: {method: coordinate-descent, problem: levy3, dimension: 50}
    error: 1e-6
    k_f: 31945
    m/M: 50/50
  - where: {method: coordinate-descent, problem: levy3, dimension: 100}
    error: 1e-6
    k_f: 75752
    m/M: 50/50
  - where: {method: hooke-jeeves, problem: branin}
    error: 1e-4
    k_f: 18117
    m/M: 64/200
  - where: {method: hooke-jeeves, problem: treccani}
    error: 1e-6
    k_f: 1318
    m/M: 688/1000
  - where: {method: hooke-jeeves, problem: shubert}
    error: 1e-1
    k_f: 4451
    m/M: 33/1000
  - where: {method: hooke-jeeves, problem: camel3}
    error: 1e-6
    k_f: 12172
    m/M: 33/200
  - where: {method: hooke-jeeves, problem: camel6}
    error: 1e-2
    k_f: 13515
    m/M: 1/200
  - where: {method: hooke-jeeves, problem: rosenbrock}
    error: 1e-6
    k_f: 8306
    m/M: 26/200
  - where: {method: hooke-jeeves, problem: levy1, dimension: 5}
    error: 1e-2
    k_f: 10383
    m/M: 44/200
  - where: {method: hooke-jeeves, problem: levy1, dimension: 50}
    error: 1e-3
    k_f: 13853
    m/M: 5/200
  - where: {method: hooke-jeeves, problem: levy1, dimension: 100}
    error: 1e0
    k_f: 14950
    m/M: 0/200
  - where: {method: hooke-jeeves, problem: levy2, dimension: 5}
    error: 1e-3
    k_f: 49081
    m/M: 14/50
  - where: {method: hooke-jeeves, problem: levy2, dimension: 50}
    error: 1e0
    k_f: 35751
    m/M: 12/50
  - where: {method: hooke-jeeves, problem: levy2, dimension: 100}
    error: 1e0
    k_f: 40945
    m/M: 11/50
  - where: {method: hooke-jeeves, problem: levy3, dimension: 5}
    error: 1e-1
    k_f: 33975
    m/M: 3/50
  - where: {method: hooke-jeeves, problem: levy3, dimension: 50}
    error: 1e0
    k_f: 16244
    m/M: 11/50
  - where: {method: hooke-jeeves, problem: levy3, dimension: 100}
    error: 1e0
    k_f: 46882
    m/M: 0/50
