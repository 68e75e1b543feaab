# Table 5 as printed, errors included. The paper is licensed CC BY 4.0.
source: Kolosnitsyn, Khamisov, Semenkin and Nelyub, Algorithms 17(3):107, 2024

columns:
  local: {measure: landscape.local_minima, rule: exact, where: {refine: parabola}}
  global: {measure: landscape.global_minima, rule: exact, where: {refine: parabola}}
  k_TPP: {measure: trace.grid, rule: exact, where: {refine: parabola}}
  from: {measure: "trace.patterns.{item}.low", rule: digits, where: {refine: parabola}}
  to: {measure: "trace.patterns.{item}.high", rule: digits, where: {refine: parabola}}
  k_GSM: {measure: "trace.patterns.{item}.iterations", rule: exact, where: {refine: golden}}
  k_PM: {measure: "trace.patterns.{item}.iterations", rule: exact, where: {refine: parabola}}
  g/l: {measure: "trace.patterns.{item}.mark", rule: exact, where: {refine: parabola}}

reasons:
  one-global: >-
    The function has two stationary points, 1 ± √2, and so one global minimum.
  endpoint: >-
    There is also a local minimum at an endpoint, which the paper counts for its other problems.

rows:
  - {where: {problem: uni1}, local: 2, global: 1, k_TPP: 12}
  - {where: {problem: uni1, item: 1}, from: 8.917, to: 11.0, k_GSM: 16, k_PM: 6, g/l: g}
  - {where: {problem: uni2}, local: 2, global: 1, k_TPP: 12}
  - {where: {problem: uni2, item: 1}, from: 3.100, to: 3.900, k_GSM: 14, k_PM: 4, g/l: l}
  - {where: {problem: uni2, item: 2}, from: 4.700, to: 5.500, k_GSM: 14, k_PM: 4, g/l: g}
  - {where: {problem: uni2, item: 3}, from: 6.700, to: 7.500, k_GSM: 14, k_PM: 4, g/l: l}
  - {where: {problem: uni3}, local: 17, global: 3, k_TPP: 24}
  - {where: {problem: uni3, item: 1}, from: -7.500, to: -5.833, k_GSM: 16, k_PM: 4, g/l: g}
  - {where: {problem: uni3, item: 2}, from: -2.500, to: -0.833, k_GSM: 16, k_PM: 5, g/l: l}
  - {where: {problem: uni3, item: 3}, from: 1.666, to: 3.333, k_GSM: 16, k_PM: 6, g/l: l}
  - {where: {problem: uni3, item: 4}, from: 5.000, to: 6.667, k_GSM: 16, k_PM: 5, g/l: g}
  - {where: {problem: uni4}, local: 4, global: 1, k_TPP: 24}
  - {where: {problem: uni4, item: 1}, from: 0.050, to: 0.150, k_GSM: 10, k_PM: 3, g/l: l}
  - {where: {problem: uni4, item: 2}, from: 0.350, to: 0.450, k_GSM: 10, k_PM: 3, g/l: l}
  - {where: {problem: uni4, item: 3}, from: 0.600, to: 0.700, k_GSM: 10, k_PM: 2, g/l: l}
  - {where: {problem: uni4, item: 4}, from: 0.900, to: 1.000, k_GSM: 10, k_PM: 3, g/l: g}
  - {where: {problem: uni5}, local: 2, global: 1, k_TPP: 12}
  - {where: {problem: uni5, item: 1}, from: 3.100, to: 3.900, k_GSM: 14, k_PM: 5, g/l: l}
  - {where: {problem: uni5, item: 2}, from: 4.700, to: 5.500, k_GSM: 14, k_PM: 4, g/l: g}
  - {where: {problem: uni5, item: 3}, from: 6.700, to: 7.500, k_GSM: 14, k_PM: 4, g/l: l}
  - {where: {problem: uni8}, local: 1, global: 1, k_TPP: 12}
  - {where: {problem: uni8, item: 1}, from: 0.833, to: 2.500, k_GSM: 16, k_PM: 5, g/l: l}
  - {where: {problem: uni8, item: 2}, from: 7.500, to: 9.167, k_GSM: 16, k_PM: 4, g/l: g}
  - {where: {problem: uni9}, local: 1, global: 2, k_TPP: 6}
  - {where: {problem: uni9, item: 1}, from: 1.047, to: 3.663, k_GSM: 17, k_PM: 8, g/l: g}
  - {where: {problem: uni10}, local: 1, global: 2, k_TPP: 6}
  - {where: {problem: uni10, item: 1}, from: 2.093, to: 4.187, k_GSM: 16, k_PM: 4, g/l: g}
  - where: {problem: uni12}
    local: 1
    global: {printed: 2, erratum: 1, reason: one-global}
    k_TPP: 6
  - where: {problem: uni12, item: 1}
    from: 1.666
    to: 5.000
    k_GSM: 17
    k_PM: {printed: 14, pinned: 13, direction: lower, reason: unexplained}
    g/l: g
  - {where: {problem: uni13}, local: 1, global: 2, k_TPP: 12}
  - {where: {problem: uni13, item: 1}, from: -3.333, to: -2.000, k_GSM: 15, k_PM: 7, g/l: g}
  - {where: {problem: uni13, item: 2}, from: -0.667, to: 0.667, k_GSM: 15, k_PM: 1, g/l: l}
  - {where: {problem: uni13, item: 3}, from: 2.000, to: 3.333, k_GSM: 15, k_PM: 7, g/l: g}
  - {where: {problem: uni14}, local: 3, global: 1, k_TPP: 24}
  - {where: {problem: uni14, item: 1}, from: 1.354, to: 1.896, k_GSM: 14, k_PM: 4, g/l: l}
  - {where: {problem: uni14, item: 2}, from: 3.521, to: 4.063, k_GSM: 14, k_PM: 1, g/l: l}
  - {where: {problem: uni14, item: 3}, from: 5.687, to: 6.229, k_GSM: 14, k_PM: 4, g/l: g}
  - {where: {problem: uni15}, local: 5, global: 1, k_TPP: 6}
  - {where: {problem: uni15, item: 1}, from: 2.333, to: 4.667, k_GSM: 17, k_PM: 6, g/l: g}
  - where: {problem: uni16}
    local: {printed: 1, erratum: 2, reason: endpoint}
    global: 1
    k_TPP: 24
  - {where: {problem: uni16, item: 1}, from: -1.750, to: -1.333, k_GSM: 13, k_PM: 3, g/l: l}
  - {where: {problem: uni16, item: 2}, from: 1.375, to: 1.792, k_GSM: 13, k_PM: 4, g/l: g}
  - {where: {problem: uni17}, global: 1, k_TPP: 12}
  - {where: {problem: uni17, item: 1}, from: 0.100, to: 1.250, k_GSM: 15, k_PM: 19, g/l: g}
