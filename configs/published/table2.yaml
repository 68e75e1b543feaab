# Table 2 as printed, errors included. The paper is licensed CC BY 4.0.
source: Kolosnitsyn, Khamisov, Semenkin and Nelyub, Algorithms 17(3):107, 2024

columns:
  f*: {measure: optimum, rule: digits}
  x*: {measure: "landscape.minimizers.{item}", rule: digits}
  g/l: {measure: landscape.mark, rule: exact}
  f#: {measure: trace.last_f, rule: digits}
  x#: {measure: trace.last_x, rule: {within: 0.001}}
  k_f: {measure: mean_evaluations, rule: exact}

reasons:
  digit: >-
    The three minimisers are 2π apart, so the first is −0.800321 − 2π = −7.083506.
  stopped-early: >-
    The paper's run stopped sooner than ε = 0.001 allows (see k_f), at a slightly higher value.
  not-the-point: >-
    f(5.465102) is −14.4537, not the printed −14.50780; golden section ends near 5.4830.
  one-short: >-
    At ε = 0.001 this interval needs 21 iterations, so 23 evaluations; 20 leave it longer than ε.
  other-minimiser: >-
    Golden section on this interval reaches the other global minimiser.
  pi: >-
    The paper computed this problem with π = 3.14.

rows:
  - where: {problem: uni6}
    f*: -14.50801
    x*: {printed: -7.083306, erratum: -7.083506, reason: digit}
    g/l: g
    f#: {printed: -14.50780, pinned: -14.50800758, direction: lower, reason: stopped-early}
    x#: {printed: 5.465102, erratum: 5.4830, reason: not-the-point}
    k_f: {printed: 22, erratum: 23, reason: one-short}
  - {where: {problem: uni6, item: 2}, x*: -0.800321}
  - {where: {problem: uni6, item: 3}, x*: 5.482864}
  - where: {problem: uni7}
    f*: -1.905961
    x*: 17.039199
    g/l: l
    f#: -1.215982
    x#: 5.361825
    k_f: {printed: 22, erratum: 23, reason: one-short}
  - {where: {problem: uni8}, f*: -7.916727, x*: 7.978666, g/l: g, f#: -7.916727, x#: 7.978632, k_f: 22}
  - where: {problem: uni9}
    f*: -1.500000
    x*: 2.094395
    g/l: g
    f#: -1.4999999
    x#: {printed: 2.094447, erratum: 4.1888, reason: other-minimiser}
    k_f: 21
  - {where: {problem: uni9, item: 2}, x*: 4.188790}
  - {where: {problem: uni10}, f*: -1.000000, x*: 3.141593, g/l: g, f#: -0.9999999, x#: 4.712287, k_f: 21}
  - {where: {problem: uni10, item: 2}, x*: 4.712389}
  - where: {problem: uni11}
    f*: {printed: -0.788595, erratum: -0.788685, reason: pi}
    x*: {printed: 0.224982, erratum: 0.224880, reason: pi}
    g/l: l
    f#: {printed: -0.039202, erratum: -0.039266, reason: pi}
    x#: {printed: 3.226282, erratum: 3.224880, reason: pi}
    k_f: 20
  - {where: {problem: uni12}, f*: -0.035534, x*: 2.414214, g/l: g, f#: -0.035533, x#: 2.414418, k_f: 22}
  - {where: {problem: uni13}, f*: 7.000000, x*: -3.0, g/l: g, f#: 7.000001, x#: -3.000009, k_f: 21}
  - {where: {problem: uni13, item: 2}, x*: 3.0}
  - {where: {problem: uni14}, f*: -7.815675, x*: 5.872866, g/l: l, f#: -5.721279, x#: 3.778193, k_f: 21}
  - {where: {problem: uni15}, f*: -0.952897, x*: 2.839347, g/l: g, f#: -0.952896, x#: 2.839196, k_f: 21}
  - {where: {problem: uni16}, f*: -3.363290, x*: 1.639062, g/l: g, f#: -3.363290, x#: 1.638984, k_f: 20}
  - {where: {problem: uni17}, f*: -1.041100, x*: 0.408248, g/l: g, f#: -1.041100, x#: 0.408014, k_f: 21}
