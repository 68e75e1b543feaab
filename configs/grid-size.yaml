# How much hangs on N, the number of cells in ATSA's grid?
# On [-10, 10] the Levy minimiser x = 1 is a grid node whenever 20 divides N.
method: {name: coordinate-descent, tolerance: 1e-4}
line_search: {name: atsa, grid: [5, 7, 10, 20, 50, 99, 100, 101, 200], tolerance: 1e-4}
problem: [shubert, levy1, levy2, levy3]
dimension: 5
budget: 1e5
starts: 200

experiments:
  - {transform: none}
  - {transform: shift}
  # Section 3's claims, in one variable. Problems 4 and 17 cannot be shifted.
  - &univariate
    method:
      - {name: atsa, grid: [5, 7, 10, 20, 50, 99, 100, 101, 200], tolerance: 0.001}
      - {name: golden, tolerance: 0.001}
    problem: [uni1, uni2, uni3, uni4, uni5, uni6, uni7, uni8, uni9,
              uni10, uni11, uni12, uni13, uni14, uni15, uni16, uni17]
    starts: 1
    success: 0.01
  - <<: *univariate
    problem: [uni1, uni2, uni3, uni5, uni6, uni7, uni8, uni9,
              uni10, uni11, uni12, uni13, uni14, uni15, uni16]
    transform: shift
    starts: 50
