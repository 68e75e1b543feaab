"""Files in format 1 must open, whole, in every later release. Never regenerate format1/."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from zoopt_cli.engine.store import Store

FORMAT1 = Path(__file__).with_name("format1")


def test_results_open(project):
    report = json.loads(project.zoopt("report", FORMAT1 / "study", "--format", "json").stdout)
    (summary,) = (table for table in report["tables"] if table["title"] == "study: results")
    assert [row["Mean evals"] for row in summary["rows"]] == [6] * 4
    assert "6,0.0,echo," in project.zoopt("export", FORMAT1 / "study").stdout
    project.zoopt("check", FORMAT1 / "study", "--against", FORMAT1 / "study")


def test_the_store_opens_and_a_new_run_loses_nothing_in_it(project):
    shutil.copy(FORMAT1 / "study.yaml", project.folder)
    path = project.folder / "results/study/.zoopt/store.sqlite"
    path.parent.mkdir(parents=True)
    with closing(sqlite3.connect(path)) as database:
        database.executescript((FORMAT1 / "store.sql").read_text())
        run_keys = database.execute("SELECT DISTINCT key FROM runs").fetchall()
        call_keys = database.execute("SELECT DISTINCT key, start FROM calls").fetchall()
    project.zoopt("run", "study.yaml")
    with closing(Store(path, fresh=False)) as store:
        assert [x.evaluations for (key,) in run_keys for x in store.records(key, 2)] == [6] * 8
        assert [len(store.journal((key, key), (start,))) for key, start in call_keys] == [6] * 4
