"""Files in format 1 must open, whole, in every later release. Never regenerate format1/."""

import json
import shutil
import sqlite3
from collections import Counter
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from harness import CSV_FILES

FORMAT1 = Path(__file__).with_name("format1")


def test_results_open(project):
    report = json.loads(
        project.zoopt("report", FORMAT1 / "study", "--format", "json", new_process=True).stdout
    )
    (summary,) = (table for table in report["tables"] if table["title"] == "study: results")
    assert [row["Mean evals"] for row in summary["rows"]] == [6] * 4
    assert "6,0.0,echo," in project.zoopt("export", FORMAT1 / "study").stdout
    project.zoopt("check", FORMAT1 / "study", "--against", FORMAT1 / "study")


def stored_calls(store):
    with closing(sqlite3.connect(store)) as database:
        rows = database.execute("SELECT argument, value, error FROM calls").fetchall()
    calls = Counter()
    for packed, value, error in rows:
        values = np.frombuffer(value)
        for x, f in zip(np.frombuffer(packed).reshape(len(values), -1), values, strict=True):
            calls[tuple(x), error or f] += 1
    return calls


def exported_calls(project):
    return Counter(
        (tuple(float(row[x]) for x in row if x.startswith("x.") and row[x]),
         row["error"] or float(row["f"]))
        for row in project.calls()
    )  # fmt: skip


@pytest.fixture
def store(project):
    """A study that commit d295871 ran, with every kind of objective, and errors."""
    shutil.copytree(FORMAT1 / "paid", project.folder, dirs_exist_ok=True)
    shutil.copytree(FORMAT1 / "paid/result", project.folder / "results/paid")
    (project.folder / "results/paid/.zoopt").mkdir()
    return Path(shutil.copy(FORMAT1 / "paid/store.sqlite", project.folder / "results/paid/.zoopt"))


def test_old_calls_are_exported_without_touching_the_store(project, store):
    before = store.read_bytes()
    exported = exported_calls(project)
    assert store.read_bytes() == before
    assert exported == stored_calls(store) and exported.total() == 114
    assert {row["cell"] for row in project.calls()} >= {
        x["cell"] for x in project.rows(name="paid")
    }


def test_an_unchanged_method_repeats_no_old_call(project, store):
    old = stored_calls(store)
    assert "114 saved calls reused" in project.zoopt("run", "paid.yaml").stdout
    assert project.lines("calls.log") == []
    for name in CSV_FILES:  # every field is as it was, and later columns come after them
        before = (FORMAT1 / "paid/result" / name).read_text().splitlines()
        for was, now in zip(before, project.lines(f"results/paid/{name}"), strict=True):
            assert f"{now},".startswith(f"{was},")
    assert exported_calls(project) == old
    with closing(sqlite3.connect(store)) as database:
        assert database.execute("SELECT count(*) FROM runs").fetchone() == (18 + 18,)


def test_old_calls_outlive_an_edit_that_is_undone(project, store):
    original = (project.folder / "model.py").read_text()
    project.write("model.py", original + "# edited")
    assert "82 saved calls from an earlier zoopt" in project.zoopt("run", "paid.yaml").stderr
    project.write("model.py", original)
    project.zoopt("run", "paid.yaml")
    assert len(project.lines("calls.log")) == 76 + 6  # the plug-in is in that file too


def test_a_method_that_has_changed_since_repeats_only_calls_that_starts_shared(project, store):
    old = stored_calls(store)
    project.edit_product("methods/random_search.py", "task.rng.uniform(", "0.5 * task.rng.uniform(")
    project.zoopt("run", "paid.yaml")
    assert len(project.lines("calls.log")) == 2 * 7  # format 1 did not say whose those were
    assert exported_calls(project) > old


def test_a_store_from_before_the_release_loses_nothing_either(project):
    shutil.copy(FORMAT1 / "study.yaml", project.folder)
    path = project.folder / "results/study/.zoopt/store.sqlite"
    path.parent.mkdir(parents=True)
    with closing(sqlite3.connect(path)) as database:
        database.executescript((FORMAT1 / "store.sql").read_text())
    old = stored_calls(path)
    project.zoopt("run", "study.yaml")
    assert exported_calls(project) >= old and old.total() == 24
