"""What `asynchronous: true` gains over rounds, with 8 workers and log-normal call times.

Name a measure to run only that: target (on a simulated clock) or busy (with real workers).
"""

import heapq
import math
import subprocess
import sys
import tempfile
from collections.abc import Callable
from itertools import count
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
from tabulate import tabulate

from zoopt_cli import Optimizer

ZOOPT = Path(sys.executable).with_name("zoopt")
WORKERS = 8
SEEDS = range(10)
BUDGET = 400  # for each variable
CALLS = 600  # by real workers
MEDIAN_SECONDS = 0.1  # of such a call


class Case(NamedTuple):
    function: Callable[[Any], Any]
    bounds: Any
    target: float
    is_constrained: bool = False  # then the function gives the outputs `cost` and `g`


def ellipsoid(x: Any) -> float:
    n = len(x)
    turn = np.linalg.qr(np.random.default_rng(n).standard_normal((n, n)))[0]
    return float(np.logspace(0, 3, n) @ (turn @ (x - np.linspace(-2, 3, n))) ** 2)


def log_cosh(x: Any) -> float:
    return float(np.log(np.cosh(np.cumsum(x - 1.3))).sum())


def rosenbrock(x: Any) -> float:
    return float((100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum())


def rastrigin(x: Any) -> float:
    return float(((x - 1.7) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1.7))).sum())


def ackley(x: Any) -> float:
    z = x - 3.1
    funnel, ripples = np.sqrt((z * z).mean()), np.cos(2 * np.pi * z).mean()
    return float(20 + math.e - 20 * np.exp(-0.2 * funnel) - np.exp(ripples))


def goldstein_price(x: Any) -> float:
    u, v = x[0] + x[1] + 1, 2 * x[0] - 3 * x[1]
    return float((1 + u * u * (36 - 20 * u + 3 * u * u)) * (30 + v * v * (18 - 16 * v + 3 * v * v)))


def plane_in_ball(x: Any) -> dict[str, float]:
    return {"cost": x.sum() + len(x), "g": x @ x - len(x)}


def cantilever(x: Any) -> dict[str, float]:
    return {"cost": 0.0624 * x.sum(), "g": (np.array([61, 37, 19, 7, 1]) / x**3).sum() - 1}


def tuning(x: Any) -> float:
    rate = math.log10(x["rate"]) + 2 + 0.1 * (x["depth"] - 7)
    return float(rate**2 + 0.2 * abs(x["depth"] - 7) + (x["kind"] != "b") + (x["mix"] - 0.3) ** 2)


def half_whole(x: Any) -> float:
    z = np.array(list(x.values())) - [3, -4, 6, 0.5, -1.2, 2.4]
    return float(z @ z + z.sum() ** 2)


TUNED = {
    "rate": {"bounds": [1e-5, 1], "scale": "log"},
    "depth": {"bounds": [1, 20], "type": "integer"},
    "kind": {"choices": ["a", "b", "c"]},
    "mix": [0, 1],
}
HALF_WHOLE = {
    name: {"bounds": [-10, 10], "type": "integer"} if name in "abc" else [-10, 10]
    for name in "abcdef"
}
CASES = {
    "ellipsoid 5": Case(ellipsoid, [(-5, 5)] * 5, 1e-6),
    "ellipsoid 10": Case(ellipsoid, [(-5, 5)] * 10, 1e-6),
    "log-cosh 8": Case(log_cosh, [(-5, 5)] * 8, 1e-6),
    "Rosenbrock 2": Case(rosenbrock, [(-5, 10)] * 2, 1e-6),
    "Rosenbrock 6": Case(rosenbrock, [(-5, 10)] * 6, 1e-4),
    "Goldstein-Price 2": Case(goldstein_price, [(-2, 2)] * 2, 3 + 1e-4),
    "Rastrigin 3": Case(rastrigin, [(-5, 5)] * 3, 1e-2),
    "Ackley 4": Case(ackley, [(-15, 15)] * 4, 1e-2),
    "plane in a ball 4": Case(plane_in_ball, [(-3, 4)] * 4, 1e-4, is_constrained=True),
    "cantilever 5": Case(cantilever, [(1, 20)] * 5, 1.3401, is_constrained=True),
    "tuning 4": Case(tuning, TUNED, 1e-4),
    "half whole 6": Case(half_whole, HALF_WHOLE, 1e-4),
}


def time_to_target(case: Case, seed: int, asynchronous: bool) -> tuple[float, bool]:
    """When a call first returns the target or the budget is spent, and whether it was the target.

    A free worker takes a point whenever one is ready. The k-th call is as long in either mode.
    """
    goal: Any = {"objective": "cost", "constraints": ["g <= 0"]} if case.is_constrained else {}
    budget = BUDGET * len(case.bounds)
    optimizer = Optimizer(
        case.bounds, budget=budget, seed=seed, parallel=WORKERS, asynchronous=asynchronous, **goal
    )
    rng, order, now = np.random.default_rng([seed, *map(ord, case.function.__name__)]), count(), 0.0
    running: list[tuple[float, int, Any]] = []
    while not optimizer.done:
        while len(running) < WORKERS and optimizer.ready:
            heapq.heappush(running, (now + rng.lognormal(0, 1), next(order), optimizer.ask()))
        now, _, x = heapq.heappop(running)
        optimizer.tell(x, value := case.function(x))
        if case.is_constrained:
            value = value["cost"] if value["g"] <= 0 else math.inf
        if value <= case.target:
            return now, True
    return now, False


def target() -> None:
    """A miss counts against `asynchronous`: it is given the time that rounds take for the budget.

    A run in rounds that misses is given the time at which it ended, as if it had succeeded then.
    """
    rows, ratios = [], []
    round_time = np.random.default_rng(0).lognormal(0, 1, (10**5, WORKERS)).max(axis=1).mean()
    for name, case in CASES.items():
        rounds, free = ([time_to_target(case, s, mode) for s in SEEDS] for mode in (False, True))
        whole = BUDGET * len(case.bounds) / WORKERS * round_time
        slow = geometric_mean(time for time, _ in rounds)
        fast = geometric_mean(time if is_hit else whole for time, is_hit in free)
        ratios.append(fast / slow)
        misses = [sum(not is_hit for _, is_hit in runs) for runs in (rounds, free)]
        rows.append((name, slow, fast, fast / slow, *misses))
    titles = "problem", "rounds", "asynchronous", "ratio", "misses, rounds", "misses, asynchronous"
    print(tabulate(rows, titles, floatfmt=".2f"))
    print(f"\nTime to target: {geometric_mean(ratios):.2f} of that with rounds (at most 0.6)\n")


SLEEPER = """
import random, time

def f(x):
    began = time.time()
    time.sleep({median} * random.Random(x.tobytes()).lognormvariate(0, {sigma}))
    with open({log!r}, "a") as log:
        log.write(f"{{began}} {{time.time()}}\\n")
    return float((100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum())
"""
CONFIG = """
method: adaptive
problem: {{python: "sleeper.py:f", bounds: {bounds}}}
budget: {calls}
starts: 1
parallel: {workers}
asynchronous: {asynchronous}
"""


def busy_share(sigma: float, asynchronous: bool) -> float:
    """The time spent in calls, over the workers' time from the first call to the last return."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        log = folder / "calls.txt"
        sleeper = SLEEPER.format(median=MEDIAN_SECONDS, sigma=sigma, log=str(log))
        config = CONFIG.format(
            bounds=[[-5, 10]] * 6, calls=CALLS, workers=WORKERS, asynchronous=asynchronous
        )
        (folder / "sleeper.py").write_text(sleeper)
        (folder / "study.yaml").write_text(config)
        command = [str(ZOOPT), "run", "study.yaml", "--jobs", str(WORKERS)]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        began, ended = np.loadtxt(log).T
    return float((ended - began).sum() / (WORKERS * (ended.max() - began.min())))


def busy() -> None:
    rows = [(sigma, busy_share(sigma, False), busy_share(sigma, True)) for sigma in (0.5, 1.0)]
    titles = "sigma", "busy, rounds", "busy, asynchronous (at least 90%)"
    print(tabulate(rows, titles, floatfmt=(".1f", ".1%", ".1%")))


if __name__ == "__main__":
    measures = {"target": target, "busy": busy}
    for measure in sys.argv[1:] or measures:
        measures[measure]()
