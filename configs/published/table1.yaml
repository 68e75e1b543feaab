# Table 1 as printed, errors included. The paper is licensed CC BY 4.0.
source: Kolosnitsyn, Khamisov, Semenkin and Nelyub, Algorithms 17(3):107, 2024

columns:
  f*: {measure: optimum, rule: digits}
  x*: {measure: "landscape.minimizers.{item}", rule: digits}
  g/l: {measure: landscape.mark, rule: exact}
  f#: {measure: trace.last_f, rule: digits}
  x#: {measure: trace.last_x, rule: {within: 0.001}}
  k_f: {measure: mean_evaluations, rule: exact}

reasons:
  stopped-early: >-
    The paper's run stopped sooner than ε = 0.001 allows (see k_f), at a slightly higher value.
  one-short: >-
    At ε = 0.001 this interval needs 21 iterations, so 23 evaluations; 20 leave it longer than ε.

rows:
  - {where: {problem: uni1}, f*: -29763.23, x*: 10, g/l: g, f#: -29763.23, x#: 9.9996, k_f: 22}
  - {where: {problem: uni2}, f*: -1.899599, x*: 5.145735, g/l: g, f#: -1.899599, x#: 5.145733, k_f: 20}
  - where: {problem: uni3}
    f*: -12.031249
    x*: -6.774576
    g/l: g
    f#: {printed: -12.031234, pinned: -12.03124944, direction: lower, reason: stopped-early}
    x#: -0.491707
    k_f: {printed: 22, erratum: 23, reason: one-short}
  - {where: {problem: uni3, item: 2}, x*: -0.491390}
  - {where: {problem: uni3, item: 3}, x*: 5.791794}
  - {where: {problem: uni4}, f*: -1.489072, x*: 0.966086, g/l: l, f#: -0.4612863, x#: 0.6291664, k_f: 17}
  - {where: {problem: uni5}, f*: -1.601308, x*: 5.199778, g/l: g, f#: -1.601308, x#: 5.199901, k_f: 20}
