"""The check must fail on a broken algorithm, and pass on another processor's last digits."""

import json

import pytest
from harness import ROOT

from zoopt_cli.config.document import parse

DETERMINISTIC = [*ROOT.glob("configs/table[1-7].yaml"), ROOT / "configs/examples.yaml"]


def small_rows_of(project, table, method):
    """A method's two-variable rows of Table 8 or 9, with only their published numbers."""
    config = parse((ROOT / f"configs/{table}.yaml").read_text(), table).plain()
    blocks = []
    for block in config["experiments"]:
        methods = block["method"] if isinstance(block["method"], list) else [block["method"]]
        ours = [m for m in methods if m["name"] == method]
        if ours and "dimension" not in block:
            blocks.append(block | {"method": ours})
    lines = (ROOT / "configs" / config["reference"]).read_text().split("  - where: ")
    kept = [
        row for row in lines[1:] if row.startswith(f"{{method: {method},") and "levy" not in row
    ]
    project.write("numbers.yaml", "  - where: ".join([lines[0], *kept]))
    text = json.dumps(config | {"experiments": blocks, "reference": "numbers.yaml"})
    return [project.write("study.yaml", text)]


def failures(project, configs, status):
    project.zoopt("run", *configs)
    checked = json.loads(project.zoopt("check", "--format", "json", status=status).stdout)
    return [finding for finding in checked["findings"] if finding["verdict"] == "failed"]


FAULTS = {
    "a wrong golden ratio": ("line/golden.py", "(math.sqrt(5) - 1) / 2", "0.62", None),
    "another z update": ("line/parabola.py", "abs(x - z), x, fx", "abs(x - x2), x, fx", None),
    "another first grid": ("line/two_stage.py", "option(3,", "option(4,", None),
    "a dropped pattern move": (
        "hooke_jeeves.py",
        "yield from along(task, base, f_base, direction)",
        "base, f_base",
        ("table8", "hooke-jeeves"),
    ),
    "no rotation of discrete steps": (
        "rosenbrock.py",
        "return rotated",
        "return directions",
        ("table9", "rosenbrock-discrete"),
    ),
    "no rotation": (
        "rosenbrock.py",
        "return rotated",
        "return directions",
        ("table9", "rosenbrock"),
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_broken_algorithm_fails_the_check(project, fault):
    file, old, new, rows = FAULTS[fault]
    configs = small_rows_of(project, *rows) if rows else DETERMINISTIC
    assert not failures(project, configs, status=0)
    project.edit_product(f"methods/{file}", old, new)
    assert any(finding["ours"] for finding in failures(project, configs, status=1))


NOISE = """def _ranked(values: Array) -> Array:
    values = values * (1 + 2.3e-16 * np.sign(np.sin(1e13 * values)))
"""


@pytest.mark.parametrize("rows", [None, ("table8", "hooke-jeeves"), ("table9", "rosenbrock")])
def test_other_last_digits_pass_both_checks(project, rows):
    configs = small_rows_of(project, *rows) if rows else DETERMINISTIC
    project.zoopt("run", *configs, "--out", "here")
    project.edit_product("engine/drivers.py", "def _ranked(values: Array) -> Array:\n", NOISE)
    assert not failures(project, configs, status=0)
    project.zoopt("check", "results", "--against", "here")
    name = "study" if rows else "table7"
    assert project.csv_bytes(name=name) != project.csv_bytes("here", name)
