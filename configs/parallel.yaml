# adaptive alone and with eight points under way.
# Needs the more-wild and bbob extras.
method: adaptive
success: 1e-8
stop_on_success: true

experiments:
  - &more-wild
    problem: [mw1, mw2, mw3, mw4, mw5, mw6, mw7, mw8, mw9, mw10, mw11, mw12, mw13,
              mw14, mw15, mw16, mw17, mw18, mw19, mw20, mw21, mw22, mw23, mw24, mw25, mw26,
              mw27, mw28, mw29, mw30, mw31, mw32, mw33, mw34, mw35, mw36, mw37, mw38, mw39,
              mw40, mw41, mw42, mw43, mw44, mw45, mw46, mw47, mw48, mw49, mw50, mw51, mw52,
              mw53]
    budget: 300*(n + 1)
  - {<<: *more-wild, parallel: 8}
  - &bbob
    problem: [bbob1, bbob2, bbob3, bbob4, bbob5, bbob6, bbob7, bbob8, bbob9, bbob10,
              bbob11, bbob12, bbob13, bbob14, bbob15, bbob16, bbob17, bbob18, bbob19, bbob20,
              bbob21, bbob22, bbob23, bbob24]
    dimension: 5
    starts: 5
    budget: 3000*n
  - {<<: *bbob, parallel: 8}
