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

reasons:
  branin: >-
    The paper's f* = 0.397667 is 2.2e-4 under the true 5/(4π), so no run of theirs could show
    less.
  first-minimiser: >-
    The paper seems to count only (π, 2.275), the first of Branin's three minimisers. Of our runs,
    164/1000 of coordinate descent and 68/200 of Hooke–Jeeves end there, which match its rates.
  on-grid: >-
    With N = 100 the minimiser x = 1 is a grid node, so one sweep finds it. The paper does not
    give its N.
  both: >-
    The paper prints successes beside this best error; under a tight threshold both cannot hold.

rows:
  - where: {method: coordinate-descent, problem: branin}
    error: {printed: 1e-4, pinned: 7.0e-13, direction: better, reason: branin}
    k_f: 1752
    m/M: {printed: 154/1000, pinned: 1000/1000, direction: better, reason: first-minimiser}
  - where: {method: coordinate-descent, problem: treccani}
    error: 1e-6
    k_f: {printed: 808, pinned: 413, direction: better, reason: unexplained}
    m/M: 1000/1000
  - where: {method: coordinate-descent, problem: shubert}
    error: 1e-6
    k_f: {printed: 1056, pinned: 421, direction: better, reason: unexplained}
    m/M: 1000/1000
  - where: {method: coordinate-descent, problem: camel3}
    error: 1e-6
    k_f: 1061
    m/M: {printed: 673/1000, pinned: 205/1000, direction: worse, reason: unexplained}
  - where: {method: coordinate-descent, problem: camel6}
    error: {printed: 1e-4, pinned: 2.2e-11, direction: better, reason: unexplained}
    k_f: {printed: 1828, pinned: 793, direction: better, reason: unexplained}
    m/M: 1000/1000
  - where: {method: coordinate-descent, problem: rosenbrock}
    error: {printed: 1e-3, pinned: 1.8e-07, direction: better, reason: unexplained}
    k_f: 37768
    m/M: {printed: 95/1000, pinned: 26/1000, direction: worse, reason: unexplained}
  - where: {method: coordinate-descent, problem: levy1, dimension: 5}
    error: 1e-6
    k_f: 1323
    m/M: {printed: 735/1000, pinned: 1000/1000, direction: better, reason: on-grid}
  - where: {method: coordinate-descent, problem: levy1, dimension: 50}
    error: 1e-6
    k_f: 12543
    m/M: {printed: 780/1000, pinned: 1000/1000, direction: better, reason: on-grid}
  - where: {method: coordinate-descent, problem: levy1, dimension: 100}
    error: 1e-6
    k_f: 25535
    m/M: {printed: 750/1000, pinned: 1000/1000, direction: better, reason: on-grid}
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
    k_f: {printed: 4864, pinned: 1021, direction: better, reason: on-grid}
    m/M: 1000/1000
  - where: {method: coordinate-descent, problem: levy3, dimension: 50}
    error: 1e-6
    k_f: {printed: 31945, pinned: 10201, direction: better, reason: on-grid}
    m/M: 50/50
  - where: {method: coordinate-descent, problem: levy3, dimension: 100}
    error: 1e-6
    k_f: {printed: 75752, pinned: 20401, direction: better, reason: on-grid}
    m/M: 50/50
  - where: {method: hooke-jeeves, problem: branin}
    error: {printed: 1e-4, pinned: 3.5e-13, direction: better, reason: branin}
    k_f: {printed: 18117, pinned: 1543, direction: better, reason: unexplained}
    m/M: {printed: 64/200, pinned: 200/200, direction: better, reason: first-minimiser}
  - where: {method: hooke-jeeves, problem: treccani}
    error: 1e-6
    k_f: {printed: 1318, pinned: 676, direction: better, reason: unexplained}
    m/M: {printed: 688/1000, pinned: 1000/1000, direction: better, reason: unexplained}
  - where: {method: hooke-jeeves, problem: shubert}
    error: {printed: 1e-1, pinned: 6.2e-10, direction: better, reason: both}
    k_f: {printed: 4451, pinned: 826, direction: better, reason: unexplained}
    m/M: {printed: 33/1000, pinned: 960/1000, direction: better, reason: unexplained}
  - where: {method: hooke-jeeves, problem: camel3}
    error: 1e-6
    k_f: {printed: 12172, pinned: 1976, direction: better, reason: unexplained}
    m/M: {printed: 33/200, pinned: 115/200, direction: better, reason: unexplained}
  - where: {method: hooke-jeeves, problem: camel6}
    error: {printed: 1e-2, pinned: 5.3e-12, direction: better, reason: both}
    k_f: {printed: 13515, pinned: 1222, direction: better, reason: unexplained}
    m/M: {printed: 1/200, pinned: 200/200, direction: better, reason: unexplained}
  - where: {method: hooke-jeeves, problem: rosenbrock}
    error: 1e-6
    k_f: {printed: 8306, pinned: 2779, direction: better, reason: unexplained}
    m/M: {printed: 26/200, pinned: 200/200, direction: better, reason: unexplained}
  - where: {method: hooke-jeeves, problem: levy1, dimension: 5}
    error: {printed: 1e-2, pinned: 1.3e-31, direction: better, reason: both}
    k_f: {printed: 10383, pinned: 2302, direction: better, reason: unexplained}
    m/M: {printed: 44/200, pinned: 199/200, direction: better, reason: unexplained}
  - where: {method: hooke-jeeves, problem: levy1, dimension: 50}
    error: {printed: 1e-3, pinned: 1.8e-09, direction: better, reason: unexplained}
    k_f: 13853
    m/M: {printed: 5/200, pinned: 183/200, direction: better, reason: unexplained}
  - where: {method: hooke-jeeves, problem: levy1, dimension: 100}
    error: {printed: 1e0, pinned: 1.8e-09, direction: better, reason: unexplained}
    k_f: 14950
    m/M: {printed: 0/200, pinned: 178/200, direction: better, reason: unexplained}
  - where: {method: hooke-jeeves, problem: levy2, dimension: 5}
    error: {printed: 1e-3, pinned: 1.3e-31, direction: better, reason: unexplained}
    k_f: {printed: 49081, pinned: 2953, direction: better, reason: unexplained}
    m/M: {printed: 14/50, pinned: 48/50, direction: better, reason: unexplained}
  - where: {method: hooke-jeeves, problem: levy2, dimension: 50}
    error: {printed: 1e0, pinned: 1.1e-10, direction: better, reason: both}
    k_f: {printed: 35751, pinned: 13937, direction: better, reason: unexplained}
    m/M: 12/50
  - where: {method: hooke-jeeves, problem: levy2, dimension: 100}
    error: {printed: 1e0, pinned: 1.5e-10, direction: better, reason: both}
    k_f: 40945
    m/M: 11/50
  - where: {method: hooke-jeeves, problem: levy3, dimension: 5}
    error: {printed: 1e-1, pinned: 8.3e-32, direction: better, reason: both}
    k_f: {printed: 33975, pinned: 2352, direction: better, reason: unexplained}
    m/M: {printed: 3/50, pinned: 48/50, direction: better, reason: unexplained}
  - where: {method: hooke-jeeves, problem: levy3, dimension: 50}
    error: {printed: 1e0, pinned: 2.8e-09, direction: better, reason: both}
    k_f: 16244
    m/M: {printed: 11/50, pinned: 22/50, direction: better, reason: unexplained}
  - where: {method: hooke-jeeves, problem: levy3, dimension: 100}
    error: {printed: 1e0, pinned: 7.7e-09, direction: better, reason: unexplained}
    k_f: {printed: 46882, pinned: 18402, direction: better, reason: unexplained}
    m/M: {printed: 0/50, pinned: 34/50, direction: better, reason: unexplained}
