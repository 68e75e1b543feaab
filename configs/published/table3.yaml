# Table 3 as printed, errors included. The paper is licensed CC BY 4.0.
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
  - {where: {problem: uni11, item: 1}, from: 0, to: 0.333, v1: 0, v2: 0.166, v3: 0.333, a: 15.206, b: -6.931, k_f: 2}
  - {where: {problem: uni11, item: 2}, from: 1, to: 1.333, v1: 1, v2: 1.166, v3: 0.333, a: 5.590, b: -13.733, c: 8.144, k_f: 2}
  - {where: {problem: uni11, item: 3}, from: 2, to: 2.333, v1: 2, v2: 2.166, v3: 2.333, a: 2.055, b: -9.159, c: 10.101, k_f: 2}
  - {where: {problem: uni11, item: 4}, from: 3, to: 3.333, v1: 3, v2: 3.166, v3: 3.333, a: 0.755, b: -4.878, c: 7.837, k_f: 2}
