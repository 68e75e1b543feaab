"""How the time for a front grows from 10,000 calls to 100,000.

    python benchmarks/front_size.py

`sort` is `non_dominated` alone. `run` is all of `minimize` with `random` and a vectorised function,
up to `Result.front`. Each figure is the least CPU time of three tries.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from zoopt_cli import minimize
from zoopt_cli.arrays import Array
from zoopt_cli.pareto import non_dominated

SIZES = 10_000, 100_000


def dtlz2(points: Array, depth: float) -> Array:
    """The front is a sphere. With no depth, every point is on it."""
    angles, ones = points[:, :-1] * np.pi / 2, np.ones((len(points), 1))
    values = np.hstack([ones, np.cos(angles).cumprod(axis=1)]) * np.hstack([np.sin(angles), ones])
    return np.asarray(values * (1 + depth * points[:, -1:]))


def run(m: int, depth: float, calls: int) -> None:
    names = [f"f{k}" for k in range(m)]
    minimize(
        lambda x: dict(zip(names, dtlz2(x, depth).T, strict=True)),
        [(0, 1)] * m,
        "random",
        calls,
        vectorized=True,
        objectives=dict.fromkeys(names, "minimize"),
    )


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def main() -> None:
    print("objectives  on the front  what  10,000 (s)  100,000 (s)  ratio")
    for m in range(2, 6):
        for depth in (1.0, 0.0):
            tables = [dtlz2(np.random.default_rng(0).random((n, m)), depth) for n in SIZES]
            share = non_dominated(tables[-1]).mean()
            timed = {
                "sort": [seconds(partial(non_dominated, values)) for values in tables],
                "run": [seconds(partial(run, m, depth, n)) for n in SIZES],
            }
            for what, (small, large) in timed.items():
                figures = f"{small:10.3f}  {large:11.3f}  {large / small:5.1f}"
                print(f"{m:10}  {share:12.1%}  {what:4}  {figures}", flush=True)


if __name__ == "__main__":
    main()
