# Table 6 as printed, errors included. The paper is licensed CC BY 4.0.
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

rows:
  - {where: {problem: uni6}, local: 17, global: 3, k_TPP: 96}
  - {where: {problem: uni6, item: 1}, from: -9.583, to: -9.167, k_GSM: 13, k_PM: 3, g/l: l}
  - {where: {problem: uni6, item: 2}, from: -8.541, to: -8.125, k_GSM: 13, k_PM: 3, g/l: l}
  - {where: {problem: uni6, item: 3}, from: -7.291, to: -6.875, k_GSM: 13, k_PM: 3, g/l: g}
  - {where: {problem: uni6, item: 4}, from: -6.250, to: -5.833, k_GSM: 13, k_PM: 4, g/l: l}
  - {where: {problem: uni6, item: 5}, from: -5.208, to: -4.791, k_GSM: 13, k_PM: 4, g/l: l}
  - {where: {problem: uni6, item: 6}, from: -4.166, to: -3.750, k_GSM: 13, k_PM: 4, g/l: l}
  - {where: {problem: uni6, item: 7}, from: -3.125, to: -2.708, k_GSM: 13, k_PM: 4, g/l: l}
  - {where: {problem: uni6, item: 8}, from: -2.291, to: -1.875, k_GSM: 13, k_PM: 4, g/l: l}
  - {where: {problem: uni6, item: 9}, from: -1.042, to: -0.625, k_GSM: 13, k_PM: 4, g/l: g}
  - {where: {problem: uni6, item: 10}, from: 0.208, to: 0.625, k_GSM: 13, k_PM: 4, g/l: l}
  - {where: {problem: uni6, item: 11}, from: 1.042, to: 1.458, k_GSM: 13, k_PM: 4, g/l: l}
  - {where: {problem: uni6, item: 12}, from: 2.083, to: 2.500, k_GSM: 13, k_PM: 3, g/l: l}
  - {where: {problem: uni6, item: 13}, from: 3.125, to: 3.542, k_GSM: 13, k_PM: 4, g/l: l}
  - {where: {problem: uni6, item: 14}, from: 4.166, to: 4.583, k_GSM: 13, k_PM: 2, g/l: l}
  - {where: {problem: uni6, item: 15}, from: 5.208, to: 5.625, k_GSM: 13, k_PM: 4, g/l: g}
  - {where: {problem: uni6, item: 16}, from: 6.458, to: 6.875, k_GSM: 13, k_PM: 3, g/l: l}
  - {where: {problem: uni6, item: 17}, from: 7.500, to: 7.917, k_GSM: 13, k_PM: 2, g/l: l}
  - {where: {problem: uni6, item: 18}, from: 8.333, to: 8.750, k_GSM: 13, k_PM: 4, g/l: l}
  - {where: {problem: uni6, item: 19}, from: 9.375, to: 9.792, k_GSM: 13, k_PM: 2, g/l: l}
