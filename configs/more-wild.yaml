# Moré and Wild's 53 problems from their standard starts: exact, printed to 6 digits, and noisy.
# Needs the more-wild and peers extras.
problem: [mw1, mw2, mw3, mw4, mw5, mw6, mw7, mw8, mw9, mw10, mw11, mw12, mw13, mw14, mw15, mw16,
          mw17, mw18, mw19, mw20, mw21, mw22, mw23, mw24, mw25, mw26, mw27, mw28, mw29, mw30, mw31,
          mw32, mw33, mw34, mw35, mw36, mw37, mw38, mw39, mw40, mw41, mw42, mw43, mw44, mw45, mw46,
          mw47, mw48, mw49, mw50, mw51, mw52, mw53]
noise: [none, {digits: 6}, {relative: [1e-3, 0.1]}]
budget: 100*(n + 1)
restart: true

method: [adaptive, scipy:cobyqa, nlopt:bobyqa, scipy:nelder-mead, cma]
