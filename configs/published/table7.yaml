# Table 7 as printed, errors included. The paper is licensed CC BY 4.0.
source: Kolosnitsyn, Khamisov, Semenkin and Nelyub, Algorithms 17(3):107, 2024

columns:
  k_p: {measure: trace.pattern_count, rule: exact}
  GSM/PM: {measure: trace.refiner, rule: exact}
  k_f: {measure: trace.iterations, rule: exact}
  total: {measure: trace.paper_count, rule: exact}
  g/l: {measure: landscape.mark, rule: exact}

reasons:
  end-pattern: >-
    The grid has one pattern. Counting the low right end would give two, but would also give
    problems 1 and 16 a pattern, where the paper has none.
  stalls: >-
    The parabola method stops after 2 iterations at f = −1.414, 0.26 from a minimiser; f* = −1.5.
  sum: >-
    The total must be 6 grid points plus the method's count, as in the other rows.
  sum-differs: >-
    The printed total is not 6 plus the printed count, 12; and our count is one higher, which is
    unexplained.

rows:
  - {where: {problem: uni1}, k_p: 0, GSM/PM: golden, k_f: 17, total: 23, g/l: g}
  - {where: {problem: uni2}, k_p: 2, GSM/PM: parabola, k_f: 5, total: 11, g/l: g}
  - {where: {problem: uni3}, k_p: 2, GSM/PM: parabola, k_f: 9, total: 15, g/l: g}
  - {where: {problem: uni4}, k_p: 2, GSM/PM: parabola, k_f: 4, total: 10, g/l: g}
  - where: {problem: uni5}
    k_p: {printed: 2, pinned: 1, direction: lower, reason: end-pattern}
    GSM/PM: parabola
    k_f: 5
    total: 11
    g/l: g
  - {where: {problem: uni6}, k_p: 1, GSM/PM: parabola, k_f: 8, total: 14, g/l: g}
  - {where: {problem: uni7}, k_p: 2, GSM/PM: parabola, k_f: 4, total: 10, g/l: g}
  - {where: {problem: uni8}, k_p: 2, GSM/PM: parabola, k_f: 4, total: 10, g/l: g}
  - where: {problem: uni9}
    k_p: 1
    GSM/PM: parabola
    k_f: 2
    total: 8
    g/l: {printed: g, erratum: l, reason: stalls}
  - {where: {problem: uni10}, k_p: 1, GSM/PM: parabola, k_f: 8, total: 14, g/l: g}
  - where: {problem: uni11}
    k_p: 1
    GSM/PM: parabola
    k_f: 6
    total: {printed: 10, erratum: 12, reason: sum}
    g/l: l
  - where: {problem: uni12}
    k_p: 1
    GSM/PM: parabola
    k_f: {printed: 22, pinned: 25, direction: higher, reason: unexplained}
    total: {printed: 28, pinned: 31, direction: higher, reason: unexplained}
    g/l: g
  - {where: {problem: uni13}, k_p: 2, GSM/PM: parabola, k_f: 17, total: 23, g/l: g}
  - where: {problem: uni14}
    k_p: {printed: 2, pinned: 1, direction: lower, reason: end-pattern}
    GSM/PM: parabola
    k_f: 6
    total: {printed: 10, erratum: 12, reason: sum}
    g/l: l
  - where: {problem: uni15}
    k_p: 1
    GSM/PM: parabola
    k_f: {printed: 6, pinned: 7, direction: higher, reason: unexplained}
    total: {printed: 10, pinned: 13, direction: higher, reason: sum-differs}
    g/l: g
  - {where: {problem: uni16}, k_p: 0, GSM/PM: golden, k_f: 15, total: 21, g/l: g}
  - where: {problem: uni17}
    k_p: 1
    GSM/PM: parabola
    k_f: 21
    total: {printed: 26, erratum: 27, reason: sum}
    g/l: g
