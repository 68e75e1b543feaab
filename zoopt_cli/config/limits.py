"""Sizes past which a config is refused at once. docs/config.md lists them."""

LARGEST_DIMENSION = 10_000
LARGEST_BUDGET = 10**12
LARGEST_GRID_IN_NUMBERS = 20_000_000  # grid × dimension: one request's coordinates
MOST_CELLS = 10_000
MOST_RUNS = 10_000_000
MOST_PARALLEL = 10_000


def whole_budget(formula_value: float) -> int:
    return int(formula_value + 1e-9)  # 0.29*100 is a shade under 29
