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

reasons:
  nodes: >-
    The paper computed this problem with π = 3.14, which gives exactly these coefficients.
  typo: >-
    The pattern's third point is the end of its subinterval, 1.333.

rows:
  - where: {problem: uni11, item: 1}
    from: 0
    to: 0.333
    v1: 0
    v2: 0.166
    v3: 0.333
    a: {printed: 15.206, erratum: 15.221, reason: nodes}
    b: {printed: -6.931, erratum: -6.935, reason: nodes}
    k_f: 2
  - where: {problem: uni11, item: 2}
    from: 1
    to: 1.333
    v1: 1
    v2: 1.166
    v3: {printed: 0.333, erratum: 1.333, reason: typo}
    a: {printed: 5.590, erratum: 5.600, reason: nodes}
    b: {printed: -13.733, erratum: -13.750, reason: nodes}
    c: {printed: 8.144, erratum: 8.151, reason: nodes}
    k_f: 2
  - where: {problem: uni11, item: 3}
    from: 2
    to: 2.333
    v1: 2
    v2: 2.166
    v3: 2.333
    a: {printed: 2.055, erratum: 2.060, reason: nodes}
    b: {printed: -9.159, erratum: -9.178, reason: nodes}
    c: {printed: 10.101, erratum: 10.117, reason: nodes}
    k_f: 2
  - where: {problem: uni11, item: 4}
    from: 3
    to: 3.333
    v1: 3
    v2: 3.166
    v3: 3.333
    a: {printed: 0.755, erratum: 0.758, reason: nodes}
    b: {printed: -4.878, erratum: -4.892, reason: nodes}
    c: {printed: 7.837, erratum: 7.856, reason: nodes}
    k_f: 2
