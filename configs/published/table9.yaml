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

reasons:
  branin: >-
    The paper's f* = 0.397667 is 2.2e-4 under the true 5/(4π), so no run of theirs could show
    less.
  by-distance: >-
    The rate would match if success meant ending within 0.1 of a listed minimiser. This is only a
    possibility: the same rule fails the discrete method's 200/200 on Branin.
  copied: >-
    The same number stands in Table 8 for Hooke–Jeeves, so it was probably copied.
  both: >-
    The paper prints successes beside this best error; under a tight threshold both cannot hold.

rows:
  - where: {method: rosenbrock-discrete, problem: branin}
    error: {printed: 1e-4, pinned: 4.1e-11, direction: better, reason: branin}
    k_f: {printed: 296, pinned: 97, direction: better, reason: unexplained}
    m/M: 200/200
  - where: {method: rosenbrock-discrete, problem: treccani}
    error: 1e-6
    k_f: 115
    m/M: 200/200
  - where: {method: rosenbrock-discrete, problem: shubert}
    error: {printed: 1e-5, pinned: 2.0e-07, direction: better, reason: unexplained}
    k_f: {printed: 4451, pinned: 69, direction: better, reason: copied}
    m/M: {printed: 9/200, pinned: 21/200, direction: better, reason: unexplained}
  - where: {method: rosenbrock-discrete, problem: camel3}
    error: 1e-6
    k_f: 127
    m/M: {printed: 85/200, pinned: 104/200, direction: better, reason: unexplained}
  - where: {method: rosenbrock-discrete, problem: camel6}
    error: 1e-6
    k_f: 90
    m/M: {printed: 131/200, pinned: 164/200, direction: better, reason: unexplained}
  - where: {method: rosenbrock-discrete, problem: rosenbrock}
    error: 1e-6
    k_f: {printed: 489, pinned: 213, direction: better, reason: unexplained}
    m/M: {printed: 172/200, pinned: 197/200, direction: better, reason: unexplained}
  - where: {method: rosenbrock-discrete, problem: levy1, dimension: 5}
    error: 1e-6
    k_f: 705
    m/M: {printed: 20/200, pinned: 79/200, direction: better, reason: unexplained}
  - where: {method: rosenbrock-discrete, problem: levy1, dimension: 50}
    error: {printed: 1e-3, pinned: 2.4e-11, direction: better, reason: unexplained}
    k_f: {printed: 22550, pinned: 4162, direction: better, reason: unexplained}
    m/M: {printed: 1/20, pinned: 11/20, direction: better, reason: unexplained}
  - where: {method: rosenbrock-discrete, problem: levy1, dimension: 100}
    error: {printed: 1e-3, pinned: 1.7e-12, direction: better, reason: unexplained}
    k_f: {printed: 63142, pinned: 8901, direction: better, reason: unexplained}
    m/M: {printed: 1/20, pinned: 8/20, direction: better, reason: unexplained}
  - where: {method: rosenbrock-discrete, problem: levy2, dimension: 5}
    error: {printed: 1e-3, pinned: 4.2e-10, direction: better, reason: unexplained}
    k_f: 573
    m/M: 7/20
  - where: {method: rosenbrock-discrete, problem: levy2, dimension: 50}
    error: {printed: 1e-3, pinned: 3.1e-13, direction: better, reason: unexplained}
    k_f: 6765
    m/M: {printed: 3/20, pinned: 10/20, direction: better, reason: unexplained}
  - where: {method: rosenbrock-discrete, problem: levy2, dimension: 100}
    error: {printed: 1e-3, pinned: 1.1e-13, direction: better, reason: unexplained}
    k_f: 17145
    m/M: 4/20
  - where: {method: rosenbrock-discrete, problem: levy3, dimension: 5}
    error: {printed: 1e-1, pinned: 1.8e-10, direction: better, reason: both}
    k_f: {printed: 33975, pinned: 493, direction: better, reason: copied}
    m/M: {printed: 4/50, pinned: 19/50, direction: better, reason: unexplained}
  - where: {method: rosenbrock-discrete, problem: levy3, dimension: 50}
    error: {printed: 1e-1, pinned: 7.1e-12, direction: better, reason: both}
    k_f: {printed: 22235, pinned: 2784, direction: better, reason: unexplained}
    m/M: 7/20
  - where: {method: rosenbrock-discrete, problem: levy3, dimension: 100}
    error: {printed: 1e0, pinned: 7.6e-12, direction: better, reason: both}
    k_f: {printed: 42040, pinned: 5784, direction: better, reason: unexplained}
    m/M: {printed: 1/20, pinned: 8/20, direction: better, reason: unexplained}
  - where: {method: rosenbrock, problem: branin}
    error: {printed: 1e-4, pinned: 6.5e-11, direction: better, reason: branin}
    k_f: {printed: 9840, pinned: 417, direction: better, reason: unexplained}
    m/M: {printed: 12/200, pinned: 28/200, direction: better, reason: by-distance}
  - where: {method: rosenbrock, problem: treccani}
    error: 1e-6
    k_f: {printed: 7817, pinned: 383, direction: better, reason: unexplained}
    m/M: 53/200
  - where: {method: rosenbrock, problem: shubert}
    error: 1e-6
    k_f: {printed: 10964, pinned: 411, direction: better, reason: unexplained}
    m/M: 100/200
  - where: {method: rosenbrock, problem: camel3}
    error: 1e-6
    k_f: {printed: 11107, pinned: 512, direction: better, reason: unexplained}
    m/M: 22/200
  - where: {method: rosenbrock, problem: camel6}
    error: {printed: 1e-2, pinned: 4.2e-06, direction: better, reason: both}
    k_f: {printed: 14210, pinned: 423, direction: better, reason: unexplained}
    m/M: {printed: 60/200, pinned: 17/200, direction: worse, reason: by-distance}
  - where: {method: rosenbrock, problem: rosenbrock}
    error: 1e-4
    k_f: {printed: 8201, pinned: 517, direction: better, reason: unexplained}
    m/M: {printed: 15/200, pinned: 4/200, direction: worse, reason: unexplained}
  - where: {method: rosenbrock, problem: levy1, dimension: 5}
    error: {printed: 1e0, pinned: 1.1e-17, direction: better, reason: both}
    k_f: {printed: 33418, pinned: 1358, direction: better, reason: unexplained}
    m/M: {printed: 1/200, pinned: 7/200, direction: better, reason: unexplained}
  - where: {method: rosenbrock, problem: levy1, dimension: 50}
    error: {printed: 1e0, pinned: 1.8e+01, direction: worse, reason: unexplained}
    k_f: {printed: 241667, pinned: 32472, direction: better, reason: unexplained}
    m/M: 0/20
  - where: {method: rosenbrock, problem: levy1, dimension: 100}
    error: {printed: 1e0, pinned: 2.4e+01, direction: worse, reason: unexplained}
    k_f: {printed: 576160, pinned: 77316, direction: better, reason: unexplained}
    m/M: 0/20
  - where: {method: rosenbrock, problem: levy2, dimension: 5}
    error: {printed: 1e0, pinned: 5.4e-14, direction: better, reason: both}
    k_f: {printed: 39955, pinned: 1314, direction: better, reason: unexplained}
    m/M: 1/20
  - where: {method: rosenbrock, problem: levy2, dimension: 50}
    error: 1e0
    k_f: {printed: 373840, pinned: 38422, direction: better, reason: unexplained}
    m/M: 0/20
  - where: {method: rosenbrock, problem: levy2, dimension: 100}
    error: 1e0
    k_f: {printed: 871650, pinned: 80256, direction: better, reason: unexplained}
    m/M: 0/20
  - where: {method: rosenbrock, problem: levy3, dimension: 5}
    error: {printed: 1e-1, pinned: 1.0e-08, direction: better, reason: both}
    k_f: {printed: 49301, pinned: 1638, direction: better, reason: unexplained}
    m/M: 1/20
  - where: {method: rosenbrock, problem: levy3, dimension: 50}
    error: {printed: 1e0, pinned: 2.4e+01, direction: worse, reason: unexplained}
    k_f: {printed: 398060, pinned: 23573, direction: better, reason: unexplained}
    m/M: 0/20
  - where: {method: rosenbrock, problem: levy3, dimension: 100}
    error: {printed: 1e0, pinned: 6.2e+01, direction: worse, reason: unexplained}
    k_f: {printed: 886740, pinned: 49189, direction: better, reason: unexplained}
    m/M: 0/20
