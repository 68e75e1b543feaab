"""The check must fail on a broken algorithm, and pass on another processor's last digits."""

import json
import shutil

import pytest
from harness import ROOT

from zoopt_cli.config.document import parse

DETERMINISTIC = [*ROOT.glob("configs/table[1-7].yaml"), ROOT / "configs/examples.yaml"]


def small_rows_of(project, table, method, budget, only=None):
    """A method's two-variable rows of Table 8 or 9, with only their published numbers.

    The budget is enough for the sound method, and keeps a broken one from crawling for minutes.
    With `only`, no other problem is run.
    """
    config = parse((ROOT / f"configs/{table}.yaml").read_text(), table).plain()
    blocks = []
    for block in config["experiments"]:
        methods = block["method"] if isinstance(block["method"], list) else [block["method"]]
        ours = [m for m in methods if m["name"] == method]
        if ours and "dimension" not in block:
            problems = [name for name in block["problem"] if only in (None, name)]
            if problems:
                blocks.append(block | {"method": ours, "problem": problems})
    lines = (ROOT / "configs" / config["reference"]).read_text().split("  - where: ")
    kept = [
        row for row in lines[1:] if row.startswith(f"{{method: {method},") and "levy" not in row
    ]
    project.write("numbers.yaml", "  - where: ".join([lines[0], *kept]))
    config |= {"experiments": blocks, "reference": "numbers.yaml", "budget": budget}
    return [project.write("study.yaml", json.dumps(config))]


def failures(project, configs, status):
    """Run the configs, with the edit if there is one, and have the sound product check them."""
    project.zoopt("run", *configs)
    if (project.folder / "zoopt_cli").exists():
        shutil.rmtree(project.folder / "zoopt_cli")
    checked = json.loads(project.zoopt("check", "--format", "json", status=status).stdout)
    return [finding for finding in checked["findings"] if finding["verdict"] == "failed"]


NO_ROTATION = ("rosenbrock.py", "return rotated", "return directions")
FAULTS = {
    None: [
        ("line/golden.py", "(math.sqrt(5) - 1) / 2", "0.62"),
        ("line/parabola.py", "abs(x - z), x, fx", "abs(x - x2), x, fx"),
        ("line/two_stage.py", "option(3,", "option(4,"),
    ],
    ("table8", "hooke-jeeves", 10_000): [
        ("hooke_jeeves.py", "yield from along(task, base, f_base, direction)", "(base, f_base)")
    ],
    ("table9", "rosenbrock-discrete", 1000): [NO_ROTATION],
    ("table9", "rosenbrock", 5000): [NO_ROTATION],
}
# One problem is enough to give each fault away.
TELLING = {"table8": "branin", "table9": "rosenbrock"}

CALL = "    values = first.problem.objective(called)\n"
NOISE = CALL + "    values = values * (1 + 2.3e-16 * np.sign(np.sin(1e13 * values)))\n"


@pytest.mark.parametrize("rows", FAULTS, ids=lambda rows: rows[1] if rows else "line-searches")
def test_other_last_digits_pass_both_checks_and_a_broken_algorithm_fails(project, rows):
    configs = small_rows_of(project, *rows) if rows else DETERMINISTIC
    assert not failures(project, configs, status=0)
    (project.folder / "results").rename(project.folder / "here")

    project.edit_product("engine/vectorised.py", CALL, NOISE)
    assert not failures(project, configs, status=0)
    project.zoopt("check", "results", "--against", "here")
    name = "study" if rows else "table7"
    assert project.csv_bytes(name=name) != project.csv_bytes("here", name)

    if rows:
        configs = small_rows_of(project, *rows, only=TELLING[rows[0]])
    for file, old, new in FAULTS[rows]:
        project.edit_product(f"methods/{file}", old, new)
        assert any(finding["ours"] for finding in failures(project, configs, status=1)), new
