"""Keeps the measurements of `figures.py` in build/figures, so that it can stop and carry on.

What `adaptive` did is kept under a digest of its code, so a change to that measures it again.
The peers' runs are kept until you delete the folder.
"""

import ast
import hashlib
import pickle
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import yaml

from zoopt_cli.methods import adaptive
from zoopt_cli.results.read import SavedResult, read_result

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "build" / "figures"
T = TypeVar("T")

# Where the figures take less than the config, so that they can all be measured in a few hours.
SMALLER: dict[str, dict[str, Any]] = {
    "bbob": {"starts": 5, "method": ["adaptive", "cma", "cma:lq", "scipy:dual_annealing"]},
    "bbob-20": {"method": ["adaptive", "cma", "scipy:dual_annealing"]},
    "constrained": {"budget": "200*n", "method": ["adaptive", "scipy:cobyla", "scipy:cobyqa"]},
    "mixed": {"starts": 5, "method": ["adaptive", "cma", "scipy:differential_evolution"]},
    "more-wild": {"method": ["adaptive", "scipy:cobyqa", "nlopt:bobyqa", "cma"]},
    "tuning": {"starts": 5, "budget": 50, "method": ["adaptive", "optuna:tpe", "random"]},
    "univariate": {"method": ["adaptive", "scipy:dual_annealing", "nlopt:bobyqa"]},
    "peers": {
        "method": ["adaptive", "scipy:dual_annealing", "nlopt:sbplx"],
        "experiments": [
            {
                "problem": ["branin", "treccani", "shubert", "camel3", "camel6", "rosenbrock"],
                "starts": 30,
            },
            {"problem": ["levy1", "levy2", "levy3"], "dimension": 5, "starts": 30},
            {"problem": ["levy1", "levy2", "levy3"], "dimension": [50, 100], "starts": 5},
        ],
    },
}


@cache
def folder_for(is_adaptive: bool) -> Path:
    if not is_adaptive:
        return FOLDER / "peers"
    files = sorted(Path(adaptive.__file__).parent.glob("*.py"))
    code = "".join(_without_prose(file.read_text("utf-8")) for file in files)
    return FOLDER / f"adaptive-{hashlib.sha256(code.encode()).hexdigest()[:8]}"


def _without_prose(source: str) -> str:
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = None  # a docstring
    return ast.unparse(tree)


def remembered(name: str, measure: Callable[[], T], is_adaptive: bool = True) -> T:
    """What `measure` returns, or returned the last time."""
    digest = hashlib.sha256(name.encode()).hexdigest()[:16]
    file = folder_for(is_adaptive) / "values" / f"{digest}.pickle"
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        file.with_suffix(".part").write_bytes(pickle.dumps(measure()))
        file.with_suffix(".part").replace(file)
    value: T = pickle.loads(file.read_bytes())
    return value


def results(config: str) -> list[SavedResult]:
    """The results of a file in configs/: those of `adaptive`, and those of its peers."""
    return [x for is_adaptive in (True, False) if (x := result(config, is_adaptive))]


@cache
def result(config: str, is_adaptive: bool, *flags: str) -> SavedResult | None:
    """Run what is left to do of one side of a config. None if it has no such methods."""
    folder = folder_for(is_adaptive)
    whole = yaml.safe_load((ROOT / "configs" / f"{config}.yaml").read_text("utf-8"))
    if not (side := _one_side(whole | SMALLER.get(config, {}), is_adaptive)):
        return None
    text = yaml.safe_dump(side, sort_keys=False)

    def run() -> None:
        shutil.copytree(ROOT / "configs", folder / "configs", dirs_exist_ok=True, ignore=_configs)
        (file := folder / "configs" / f"{config}.yaml").write_text(text, "utf-8")
        command = [sys.executable, "-m", "zoopt_cli", "run", str(file), "--out", str(folder)]
        status = subprocess.run([*command, *flags], stdout=subprocess.DEVNULL).returncode
        if status not in (0, 1):  # 1 says that a run failed, which is a result too
            sys.exit(status)
        read_result(folder / config)

    remembered(f"{config}: {text}", run, is_adaptive)
    return read_result(folder / config)


def _configs(_folder: str, names: list[str]) -> list[str]:
    return [name for name in names if name.endswith(".yaml")]


def _one_side(config: dict[str, Any], is_adaptive: bool) -> dict[str, Any] | None:
    experiments = []
    for experiment in config.get("experiments", [{}]):
        methods = experiment.get("method", config.get("method"))
        methods = methods if isinstance(methods, list) else [methods]
        if kept := [method for method in methods if (method == "adaptive") == is_adaptive]:
            experiments.append(experiment | {"method": kept})
    shared = {key: value for key, value in config.items() if key != "method"}
    return shared | {"experiments": experiments} if experiments else None
