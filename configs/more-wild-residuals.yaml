# Moré and Wild's 53 problems as fits: each method sees every residual, and noise blurs each one.
# Needs the more-wild and peers extras, and `pip install DFO-LS`.
problem: [
  {name: mw1, residuals: true}, {name: mw2, residuals: true}, {name: mw3, residuals: true},
  {name: mw4, residuals: true}, {name: mw5, residuals: true}, {name: mw6, residuals: true},
  {name: mw7, residuals: true}, {name: mw8, residuals: true}, {name: mw9, residuals: true},
  {name: mw10, residuals: true}, {name: mw11, residuals: true}, {name: mw12, residuals: true},
  {name: mw13, residuals: true}, {name: mw14, residuals: true}, {name: mw15, residuals: true},
  {name: mw16, residuals: true}, {name: mw17, residuals: true}, {name: mw18, residuals: true},
  {name: mw19, residuals: true}, {name: mw20, residuals: true}, {name: mw21, residuals: true},
  {name: mw22, residuals: true}, {name: mw23, residuals: true}, {name: mw24, residuals: true},
  {name: mw25, residuals: true}, {name: mw26, residuals: true}, {name: mw27, residuals: true},
  {name: mw28, residuals: true}, {name: mw29, residuals: true}, {name: mw30, residuals: true},
  {name: mw31, residuals: true}, {name: mw32, residuals: true}, {name: mw33, residuals: true},
  {name: mw34, residuals: true}, {name: mw35, residuals: true}, {name: mw36, residuals: true},
  {name: mw37, residuals: true}, {name: mw38, residuals: true}, {name: mw39, residuals: true},
  {name: mw40, residuals: true}, {name: mw41, residuals: true}, {name: mw42, residuals: true},
  {name: mw43, residuals: true}, {name: mw44, residuals: true}, {name: mw45, residuals: true},
  {name: mw46, residuals: true}, {name: mw47, residuals: true}, {name: mw48, residuals: true},
  {name: mw49, residuals: true}, {name: mw50, residuals: true}, {name: mw51, residuals: true},
  {name: mw52, residuals: true}, {name: mw53, residuals: true},
]
budget: 100*(n + 1)
restart: true

# SciPy's own difference step would see only rounding or noise, so it gets about their root.
experiments:
  - method:
      - adaptive
      - scipy:least_squares
      - &dfo-ls {name: dfo-ls, solver: "dfo_ls.py:solve", takes_residuals: true}
  - noise: {digits: 6}
    method: [adaptive, {name: "scipy:least_squares", diff_step: 1e-3}, *dfo-ls]
  - noise: {relative: 1e-3}
    method:
      - adaptive
      - {name: "scipy:least_squares", diff_step: 0.03}
      - {name: dfo-ls, solver: "dfo_ls.py:solve", takes_residuals: true, noisy: true}
