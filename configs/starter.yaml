# Which method solves my problem in the fewest evaluations? Edit this file, then:
#   zoopt run configs/starter.yaml
#   zoopt report results/starter
# `zoopt list` shows the choices; configs/own/ has a circuit, a classifier, a spring and more.
problem:
  name: ripples
  formula: (x1 - 1.3)^2 + (x2 + 0.7)^2 + 4*sin(2*(x1 - 1.3) + (x2 + 0.7))^2
  bounds: [[-5, 5], [-5, 5]]
  optimum: 0          # leave it out if you do not know it

method: [adaptive, coordinate-descent, hooke-jeeves, rosenbrock-discrete, random]
starts: 20            # each method meets the same 20 starting points
budget: 2000          # the most evaluations in one run
restart: true         # begin again while budget remains ...
stop_on_success: true # ... until f - optimum <= success
success: 1e-6
