# Examples 1-4 as printed, errors included. The paper is licensed CC BY 4.0.
source: Kolosnitsyn, Khamisov, Semenkin and Nelyub, Algorithms 17(3):107, 2024

columns:
  x: {measure: trace.last_x, rule: {within: 0.001}}
  f: {measure: trace.last_f, rule: digits}
  iterations: {measure: trace.iterations, rule: exact}
  TPP runs: {measure: trace.grid_runs, rule: exact}
  N: {measure: trace.grid, rule: exact}
  k_p: {measure: trace.pattern_count, rule: exact}
  k_f: {measure: trace.paper_count, rule: exact}

reasons:
  previous: >-
    The printed f belongs to the iterate before the printed x. The corrected value is f at the
    printed x.

rows:
  - {where: {problem: example1, method: golden}, x: 2.867996734, f: -3.850450707, iterations: 16}
  - where: {problem: example1, method: parabola}
    x: 2.868823736
    f: {printed: -3.850448184, erratum: -3.850450075, reason: previous}
    iterations: 6
  - {where: {problem: example2, method: golden}, x: 1.590558077, f: 7.515924361, iterations: 19}
  - where: {problem: example2, method: parabola}
    x: 1.584929941
    f: {printed: 7.516292947, erratum: 7.516199634, reason: previous}
    iterations: 35
  - {where: {problem: uni11}, TPP runs: 4, N: 24, k_p: 4, k_f: 32}
  - {where: {problem: uni7}, TPP runs: 4, k_p: 3, k_f: 36}
