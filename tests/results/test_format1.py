"""Files in format 1 must open, whole, in every later release. Never regenerate format1/."""

import json
from pathlib import Path

FORMAT1 = Path(__file__).with_name("format1")


def test_results_open(project):
    report = json.loads(project.zoopt("report", FORMAT1 / "study", "--format", "json").stdout)
    (summary,) = (table for table in report["tables"] if table["title"] == "study: results")
    assert [row["Mean evals"] for row in summary["rows"]] == [6] * 4
    assert "6,0.0,echo," in project.zoopt("export", FORMAT1 / "study").stdout
    project.zoopt("check", FORMAT1 / "study", "--against", FORMAT1 / "study")
