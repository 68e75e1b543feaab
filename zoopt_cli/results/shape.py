"""The shape that readers rely on in result.json, so that damage is reported, not tripped over."""

from typing import Any

from zoopt_cli.config.limits import LARGEST_DIMENSION
from zoopt_cli.results.formats import FINAL_COLUMNS

# A type or union, a [shape] for each item, {key: shape}, a range, or (shape, None).
# A key that ends in "?" may be absent, and {str: shape} takes any keys.
_Number = int | float
_COUNT = range(1, 10**9)
_CHOICE = {"name": str, "options": dict, "label?": str | None}
_VARIABLE = {"bounds?": ([_Number | None], None), "scale?": str | None, "choices?": list | None}
_PROBLEM = {
    "name": str,
    "dimension": range(1, LARGEST_DIMENSION + 1),
    "bounds": list,
    "outputs?": ([str], None),
    "formula?": str | None,
    "variables?": ({str: _VARIABLE}, None),
    "direction?": str | None,
    "objective?": str | None,
    "objectives?": ({str: str}, None),
    "constraints?": ([str], None),
    "feasibility?": _Number | None,
    "box?": ([[_Number]], None),
    "noisy?": bool | None,
    "fit?": ({"has_sigma": bool}, None),
}
_SETUP = {
    "cell": str,
    "algorithm": str,
    "method": _CHOICE,
    "line_search": (_CHOICE, None),
    "problem": _PROBLEM,
    "budget": int,
    "starts": _COUNT,
    "seed": int,
    "warm_start?": int | None,
    "success": _Number,
    "stop_on_success": bool,
    "transform": [str],
    "parallel?": (_COUNT, None),
    "noise?": str | None,
}
_UNCERTAINTY = {
    "errors?": ({str: _Number | None}, None),
    "correlations?": ([[_Number | None]], None),
    "undetermined": {str: str},
    "scatter?": _Number | None,
    "is_short?": bool | None,
}
_BEST = {
    "start": int,
    "variables": {str: _Number | str | None},
    "outputs": {str: _Number | None},
    "constraints": [
        {
            "text": str,
            "excess": _Number | None,
            "met": bool | None,
            "standard_error?": _Number | None,
        }
    ],
    "feasible": bool,
    "standard_error": _Number | None,
    "measurements": int | None,
    "output_errors?": ({str: _Number | None}, None),
    "earlier_mean?": _Number | None,
    "close_starts?": int | None,
    "failures?": int | None,
    "misfits?": (
        [{"name": str, "points": _COUNT, "squares": _Number, "split_by?": str | None}],
        None,
    ),
    "uncertainty?": (_UNCERTAINTY, None),
}
_EXPLANATION = {
    "on_bound?": ({str: str}, None),
    "active?": ([str], None),
    "matter?": ({str: _Number}, None),
    "hardly_matter?": ([str], None),
    "settled?": ({"since": int, "evaluations": int}, None),
    "improving?": ({"gain": _Number, "last": int}, None),
}
_PATTERN = {"low": _Number, "high": _Number}
_MEASURED = {
    "cell": str,
    "method": str,
    "line_search": str | None,
    "problem": str,
    "dimension": _COUNT,
    "starts": _COUNT,
    "successes": (range(10**9), None),
    "best_error": _Number | None,
    "mean_evaluations": _Number,
    "ert": _Number | None,
    **{f"{name}?": _Number | None for name in FINAL_COLUMNS},
    "first_runs?": ({"values": str, "evaluations": str}, None),
    "best_f": _Number | None,
    "best_x": [_Number],
    "best?": (_BEST, None),
    "explanation?": (_EXPLANATION, None),
    "front?": ({"points": int, "hypervolume": _Number | None}, None),
    "feasible_runs?": int | None,
    "checks?": int | None,
    "outside_box?": int | None,
    "optimum": _Number | None,
    "below_optimum": bool,
    "failures": [{"start": int, "message": str}],
    "infeasible": int,
    "incidents": [{"x": str, "message": str}],
    "trace": ({"patterns?": ([_PATTERN], None)}, None),
    "landscape?": ({"minimizers": [_Number]}, None),
}
RESULT_SHAPE = {
    "format": _COUNT,
    "config": {
        "name": str,
        "file": str,
        "table": str | None,
        "left_out?": ({str: str}, None),
        "cells": [_SETUP],
    },
    "reference": ({"path": str, "text": str}, None),
    "versions": dict,
    "platform": dict,
    "timings": dict,
    "sha256": {"runs.csv": str, "history.csv": str, "front.csv?": str | None},
    "cells": [_MEASURED],
}


def mismatch(value: Any, shape: Any, path: str = "") -> str | None:
    """Where `value` first departs from `shape`, if it does."""
    if isinstance(shape, tuple):
        return None if value is None else mismatch(value, shape[0], path)
    parts: list[tuple[Any, Any, str]] = []
    if isinstance(shape, dict) and isinstance(value, dict) and str in shape:
        parts = [(item, shape[str], f"{path}.{key}") for key, item in value.items()]
    elif isinstance(shape, dict) and isinstance(value, dict):
        absent = [key for key in shape if key not in value and not key.endswith("?")]
        if absent:
            return f"{path}.{absent[0]} is missing".lstrip(".")
        parts = [
            (value.get(key.rstrip("?")), part, f"{path}.{key.rstrip('?')}")
            for key, part in shape.items()
        ]
    elif isinstance(shape, list) and isinstance(value, list):
        parts = [(item, shape[0], f"{path}.{k}") for k, item in enumerate(value, 1)]
    elif not _fits(value, shape):
        return f"{path.lstrip('.') or 'the top level'} has an impossible value"
    return next(filter(None, (mismatch(*part) for part in parts)), None)


def _fits(value: Any, shape: Any) -> bool:
    if isinstance(shape, range):
        return isinstance(value, int) and value in shape
    return not isinstance(shape, dict | list) and isinstance(value, shape)
