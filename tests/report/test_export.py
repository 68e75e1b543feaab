"""The export, read back by the rules of IOHanalyzer's readFiles.R, align.cc and stats.R."""

import csv
import io
import math
import re
import zipfile
from collections import defaultdict
from urllib.parse import unquote

import pytest
from harness import Project

SUCCESS = 0.01


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """Runs of different lengths, some unsolved, and some with no value at first."""
    project = Project(tmp_path_factory.mktemp("export"))
    project.run(f"""
        problem:
          - shubert
          - {{name: "it's half, a bowl", formula: sqrt(x)^2 + y^2, bounds: [-1, 1], optimum: 0}}
        method: [random, hooke-jeeves]
        starts: 8
        budget: 600
        success: {SUCCESS}
    """)
    return project


def our_erts(project):
    names = {x["cell"]: x["algorithm"] for x in project.result()["config"]["cells"]}
    return {(x["problem"], names[x["cell"]]): x["ert"] for x in project.result()["cells"]}


def ert(runs, lengths):
    """Its alignment moves on while the target is below the value, so a gap (NaN) is a hit."""
    hits = [next((n for n, value in run if not value > SUCCESS), None) for run in runs]
    solved = sum(hit is not None for hit in hits)
    spent = sum(hit or length for hit, length in zip(hits, lengths, strict=True))
    return spent / solved if solved else None


def test_pivoted_on_all_its_counts_the_csv_has_no_gaps_and_gives_our_hits(study):
    rows = list(csv.DictReader(io.StringIO(study.zoopt("export").stdout)))
    assert list(rows[0]) == ["evaluations", "error", "function", "algorithm", "dimension", "run"]
    assert any(row["error"] == "Inf" for row in rows)
    cells = defaultdict(lambda: defaultdict(dict))
    for x in rows:
        cells[x["function"], x["algorithm"]][x["run"]][int(x["evaluations"])] = float(x["error"])
    ours = iter(study.rows())
    for runs in cells.values():
        counts = sorted({n for run in runs.values() for n in run})
        for run, row in zip(runs.values(), ours, strict=False):
            column = [(n, run.get(n, math.nan)) for n in counts]
            assert ert([column], [counts[-1]]) == (
                float(row["evaluations_to_success"] or 0) or None
            )
            assert column[-1][1] == float(row["error"])
    assert next(ours, None) is None


def test_the_zip_gives_our_ert(study):
    study.zoopt("export", "--output", "ioh.zip", new_process=True)
    theirs = {}
    with zipfile.ZipFile(study.folder / "ioh.zip") as folder:
        for name in filter(lambda name: name.endswith(".info"), folder.namelist()):
            head, _, record = folder.read(name).decode().splitlines()
            assert ", maximization = F, " in head  # R cannot make a logical of a quoted one
            facts = dict(field.replace("'", "").split(" = ", 1) for field in head.split(", "))
            file, *ends = record.split(", ")
            text = folder.read(file).decode()
            before, *blocks = re.split(r'"function[^"]*" "[^"]*"\n', text)
            assert not before
            runs = [[tuple(map(float, x.split(" "))) for x in y.splitlines()] for y in blocks]
            lengths = [int(end.split(":")[1].split("|")[0]) for end in ends]
            theirs[unquote(facts["funcId"]), facts["algId"]] = ert(runs, lengths)
    assert theirs == our_erts(study)
    assert any(0 < cell["successes"] < 8 for cell in study.result()["cells"])


def test_the_zip_has_what_iohinspector_looks_for(project):
    project.write("model.py", "def f(x):\n    return {'cost': x[0], 'g': x[0]}\n")
    project.run("""
        problem:
          - {name: half, formula: sqrt(x), bounds: [-3, 1]}
          - {name: never, python: "model.py:f", bounds: [0, 1], objective: cost,
             constraints: [g >= 2]}
        method: random
        starts: 4
        budget: 20
    """)
    project.zoopt("export", "--output", "ioh.zip")
    with zipfile.ZipFile(project.folder / "ioh.zip") as folder:
        for k, name in enumerate(["half", "never"], 1):
            _, head, record = folder.read(f"cell{k}.info").decode().splitlines()
            assert (
                head == f"suite = '{name}', funcId = {k}, DIM = 1, Precision = 0, algId = 'random'"
            )
            assert len(re.findall(r" \d:20\|[-+e.\d]+", record)) == 4
            titles, *rows = folder.read(f"data/cell{k}.dat").decode().splitlines()
            assert re.search(r"function evaluation.*\|.*best noise-free fitness", titles)
            # It tells runs apart by their first evaluation, with a value or without.
            assert sum(row.startswith("1 ") for row in rows) == 4 and "1 Inf" in rows
