"""`make bench`: zoopt's speed and memory, as ratios measured side by side. Needs Linux.

Name some measures to run only those:
throughput share cost long solvers workers starts large ledger help.
"""

import json
import os
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing
from itertools import product
from pathlib import Path
from typing import NamedTuple

from tabulate import tabulate

HERE = Path(__file__).parent
ZOOPT = Path(sys.executable).with_name("zoopt")
CORES = sorted(os.sched_getaffinity(0))

Row = tuple[str, str, str, str, bool]  # measure, figure, must reach, aim, whether it is reached


class Usage(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measure(*command: object, cores: int = 1) -> Usage:
    os.sched_setaffinity(0, CORES[:cores])  # the child inherits it
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        began = time.perf_counter()
        child = subprocess.Popen(
            list(map(str, command)), stdout=output, stderr=errors, env=environment
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        if status:
            sys.exit(f"{command} failed:\n{errors.read()}")
        return Usage(seconds, usage.ru_maxrss / 1024, output.read())


def descent_config(folder: Path, n: int, starts: int) -> Path:
    config = folder / "descent.yaml"
    config.write_text(
        "method: {name: coordinate-descent, tolerance: 1e-4}\n"
        "line_search: {name: atsa, grid: 100, tolerance: 1e-4}\n"
        f"problem: levy1\ndimension: {n}\nstarts: {starts}\n"
    )
    return config


def run(config: Path, folder: Path, jobs: int = 1) -> Usage:
    out = tempfile.mkdtemp(dir=folder)
    usage = measure(ZOOPT, "run", config, "--out", out, "--jobs", jobs, cores=jobs)
    return usage._replace(output=Path(out, config.stem, "result.json").read_text())


def throughput(folder: Path) -> Iterator[Row]:
    for n, starts, must, aim in ((5, 10_000, 50, 100), (100, 100, 15, 30)):
        ours, theirs = [], []
        for _ in range(3):  # in turns, so that both meet the same load
            usage = run(descent_config(folder, n, starts), folder)
            (cell,) = json.loads(usage.output)["cells"]
            ours.append(cell["mean_evaluations"] * starts / usage.seconds)
            usage = measure(sys.executable, HERE / "powell_loop.py", n, 200_000)
            theirs.append(int(usage.output) / usage.seconds)
        ratio = max(ours) / max(theirs)
        figure = f"{ratio:.0f}× ({max(ours):,.0f} against {max(theirs):,.0f})"
        yield (
            f"Evaluations a second against Powell, n = {n}",
            figure,
            f"{must}×",
            f"{aim}×",
            ratio >= must,
        )


def share(folder: Path) -> Iterator[Row]:
    config = descent_config(folder, 100, 100)
    part = float(measure(sys.executable, HERE / "in_process.py", "share", config, folder).output)
    yield "Time in the objective, n = 100", f"{part:.0%}", "75%", "90%", part >= 0.75


def cost(_folder: Path) -> Iterator[Row]:
    script = sys.executable, HERE / "in_process.py"
    for rival, span, limit in (("cobyqa", "100n", 0.5), ("annealing", "1000n", 3)):
        for n in (5, 20):
            ratio = float(measure(*script, "cost", n, rival).output)
            name = f"adaptive's time per evaluation against {rival}'s, over {span}, n = {n}"
            yield name, f"{ratio:.2f}×", f"{limit}×", "", ratio <= limit
    megabytes = measure(*script, "memory", 1000).megabytes
    yield "adaptive at n = 1,000", f"{megabytes:.0f} MB", "500 MB", "", megabytes < 500


def long(_folder: Path) -> Iterator[Row]:
    script = sys.executable, HERE / "solver_costs.py"
    for function in (5, 15, 25):
        ours, theirs = map(float, measure(*script, "adaptive", function).output.split())
        name = f"`adaptive`'s time for a call against L-SHADE's, on cec2017:{function}"
        figure = f"{ours / theirs:.1f}× ({ours:.1f} against {theirs:.1f} µs)"
        yield name, figure, "10×", "", ours <= 10 * theirs


def solvers(folder: Path) -> Iterator[Row]:
    script = sys.executable, HERE / "solver_costs.py"
    for function, flags in product((1, 5, 21), ([], ["stop"])):
        ours, theirs = map(float, measure(*script, "lshade", function, *flags).output.split())
        name = f"L-SHADE on cec2017:{function} against a direct call"
        name += ", with stop_on_success" if flags else ""
        figure = f"{ours / theirs:.1f}× ({ours:.1f} against {theirs:.1f} µs)"
        yield name, figure, "3×", "", ours <= 3 * theirs
    for cores in (1, 2):
        lines, python = map(float, measure(*script, "protocol", folder, cores=cores).output.split())
        name = f"A call by the line protocol, in all, on {cores} core(s)"
        figure = f"{lines:.0f} µs, {lines / python:.1f}× a Python solver's"
        yield name, figure, "100 µs", "", lines <= 100


def workers(folder: Path) -> Iterator[Row]:
    one, two = (run(HERE.parent / "configs/table8.yaml", folder, jobs).seconds for jobs in (1, 2))
    figure = f"{one / two:.2f}× ({one:.0f} s, {two:.0f} s)"
    yield "Two workers against one, Table 8", figure, "1.7×", "1.9×", one / two >= 1.7


def starts(folder: Path) -> Iterator[Row]:
    few, many = (run(descent_config(folder, 5, count), folder) for count in (5000, 50_000))
    slower, larger = many.seconds / few.seconds, many.megabytes / few.megabytes
    yield "Ten times the starts: time", f"{slower:.1f}×", "11×", "", slower <= 11
    yield "Ten times the starts: peak memory", f"{larger:.2f}×", "1.5×", "", larger <= 1.5


def large(folder: Path) -> Iterator[Row]:
    usage = run(descent_config(folder, 1000, 2), folder)
    figure = f"{usage.megabytes:.0f} MB"
    yield "Coordinate descent at n = 1,000", figure, "500 MB", "", usage.megabytes < 500


def ledger(folder: Path) -> Iterator[Row]:
    few, many = (saved_calls(folder, count) for count in (100_000, 1_000_000))
    for name, usage in many.items():
        slower = usage.seconds / few[name].seconds
        figure = f"{usage.seconds:.1f} s, {slower:.1f}× a tenth's; {usage.megabytes:.0f} MB"
        is_met = slower <= 11 and usage.megabytes < 500
        yield f"A million saved calls: {name}", figure, "11×; 500 MB", "", is_met


def saved_calls(folder: Path, count: int) -> dict[str, Usage]:
    """One run in five variables, as a kill after its last call would leave it."""
    (folder / "model.py").write_text("def loss(x):\n    return (x * x).sum(axis=1)\n")
    config, out = folder / "saved.yaml", Path(tempfile.mkdtemp(dir=folder))
    problem = "{python: 'model.py:loss', vectorized: true, bounds: [-1, 1], dimension: 5}"
    text = f"problem: {problem}\nmethod: random\nsave_calls: true\nbudget: "
    config.write_text(f"{text}{count}")
    usages = {"saving": measure(ZOOPT, "run", config, "--out", out)}
    with closing(sqlite3.connect(out / "saved/.zoopt/store.sqlite")) as db, db:
        db.execute("DELETE FROM runs")
    (out / "saved/.zoopt/unfinished").touch()
    usages["live report"] = measure(ZOOPT, "report", out)
    usages["export"] = measure(ZOOPT, "export", out, "--evaluations", "--output", out / "calls.csv")
    usages["resuming"] = measure(ZOOPT, "run", config, "--out", out)
    config.write_text(f"{text}{count + 10_000}")
    usages["resuming with a larger budget"] = measure(ZOOPT, "run", config, "--out", out)
    return usages


def start_up(_folder: Path) -> Iterator[Row]:
    commands = (ZOOPT, "--help"), (sys.executable, "-c", "import numpy")
    times = [[measure(*command).seconds for command in commands] for _ in range(15)]
    ours, numpy = map(min, zip(*times, strict=True))
    yield (
        "zoopt --help against importing NumPy",
        f"{ours / numpy:.2f}×",
        "2×",
        "1×",
        ours <= 2 * numpy,
    )


MEASURES = {"help": start_up} | {
    f.__name__: f for f in (throughput, share, cost, long, solvers, starts, large, ledger, workers)
}


def rows_of(name: str) -> list[Row]:
    try:
        with tempfile.TemporaryDirectory() as scratch:
            return list(MEASURES[name](Path(scratch)))
    finally:
        os.sched_setaffinity(0, CORES)


if __name__ == "__main__":
    rows = []
    for name in sys.argv[1:] or MEASURES:
        print(f"Measuring {name} …", file=sys.stderr)
        rows += [(*row[:4], "yes" if row[4] else "NO") for row in rows_of(name)]
    print(tabulate(rows, ["Measure", "Figure", "Must reach", "Aim", "Reached"], "github"))
