# Size a low-pass filter with ngspice: flat up to 1 kHz, and 35 dB down at 10 kHz.
#   zoopt run configs/own/filter.yaml --jobs 2
problem:
  name: filter
  variables:
    r1: {bounds: [1e3, 1e5], scale: log}
    r2: {bounds: [1e3, 1e5], scale: log}
    c1: {bounds: [1e-10, 1e-6], scale: log}
    c2: {bounds: [1e-10, 1e-6], scale: log}
  command: [ngspice, -b, filter.cir]
  templates: [filter.cir]
  exit_codes: [0, 1]  # ngspice exits with 1 after a .control block
  outputs: {ripple: {after: "ripple ="}, attenuation: {after: "attenuation ="}}
  objective: ripple
  constraints: [attenuation >= 35]
method: adaptive
starts: 2
budget: 200
