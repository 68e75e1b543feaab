# Table 4 as printed, errors included. The paper is licensed CC BY 4.0.
source: Kolosnitsyn, Khamisov, Semenkin and Nelyub, Algorithms 17(3):107, 2024

columns:
  from: {measure: "trace.patterns.{item}.low", rule: digits}
  to: {measure: "trace.patterns.{item}.high", rule: digits}
  v1: {measure: "trace.patterns.{item}.low", rule: digits}
  v2: {measure: "trace.patterns.{item}.middle", rule: digits}
  v3: {measure: "trace.patterns.{item}.high", rule: digits}
  a: {measure: "trace.patterns.{item}.a", rule: digits}
  b: {measure: "trace.patterns.{item}.b", rule: digits}
  c: {measure: "trace.patterns.{item}.c", rule: digits}
  k_f: {measure: "trace.patterns.{item}.iterations", rule: exact}

rows:
  - {where: {problem: uni7, item: 1}, from: 4.542, to: 5.983, v1: 4.542, v2: 5.263, v3: 5.983, a: 0.486, b: -5.238, c: 12.887, k_f: 4}
  - {where: {problem: uni7, item: 2}, from: 9.588, to: 11.029, v1: 9.588, v2: 10.308, v3: 11.029, a: 0.249, b: -5.181, c: 26.728, k_f: 5}
  - {where: {problem: uni7, item: 3}, from: 16.075, to: 17.517, v1: 16.075, v2: 16.796, v3: 17.517, a: 0.638, b: -21.713, c: 182.968, k_f: 3}
