"""What was run, and where: the parts of result.json that are not measurements."""

import os
import platform
from pathlib import Path
from typing import Any

from zoopt_cli import __version__
from zoopt_cli.config.description import cell_to_json
from zoopt_cli.config.labels import algorithm_label
from zoopt_cli.config.plan import Plan
from zoopt_cli.ledger.identity import libraries
from zoopt_cli.results.formats import FORMAT, TOOL


def describe(plan: Plan, folder: Path) -> dict[str, Any]:
    versions = {"zoopt": __version__, "python": platform.python_version()}
    for cell in plan.cells.values():
        versions |= libraries(cell)
    return {
        "format": FORMAT,
        "tool": TOOL,
        "config": {
            "name": plan.name,
            "file": plan.config.name,
            "table": plan.table,
            "cells": [
                {"cell": label, "algorithm": algorithm_label(label, cell), **cell_to_json(cell)}
                for label, cell in plan.cells.items()
            ],
        },
        "reference": plan.reference
        and {
            "path": Path(os.path.relpath(plan.reference.path, folder.resolve())).as_posix(),
            "text": plan.reference.text,
        },
        "versions": versions,
        "platform": {
            "system": platform.system(),
            "machine": platform.machine(),
            "cores": os.cpu_count(),
        },
    }
