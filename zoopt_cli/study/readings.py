"""Lets the user see early whether the right numbers are read from what a command prints."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from zoopt_cli.engine.observation import Observation, unpacked
from zoopt_cli.problems.formula import UNNAMED

# Points before an output counts as constant: few once every variable has moved, or else many.
_FEW, _MANY = 6, 25
_MOST_SHOWN = 8


class Readings:
    """Shows one command's first readings, and notes any output that never changes."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say, self._lock = say, threading.Lock()
        self._points: set[bytes] = set()
        self._unchanged: dict[str, Any] = {}

    def add(self, observation: Observation, lines: dict[str, str]) -> None:
        outputs = observation.outputs
        values = outputs if isinstance(outputs, dict) else {UNNAMED: outputs}
        with self._lock:
            if not self._points:
                self._unchanged = {x: values[x] for x in lines if not np.ndim(values[x])}
                read = [
                    f"{x or 'f'} = {_shown(values[x])} from {line!r}" for x, line in lines.items()
                ]
                self._say("\n  ".join(["The first call read:", *read[:_MOST_SHOWN]]))
            self._unchanged = {name: x for name, x in self._unchanged.items() if values[name] == x}
            if self._unchanged or not self._points:
                self._points.add(observation.point)
                self._note_constants(lines)

    def _note_constants(self, lines: dict[str, str]) -> None:
        have_all_moved = np.ptp(unpacked(list(self._points)), axis=0).all()
        if len(self._points) < (_FEW if have_all_moved else _MANY):
            return
        for name, value in self._unchanged.items():
            self._say(
                f"Note: {f'`{name}`' if name else 'the value'} was {value:.10g} at each of the "
                f"first {len(self._points)} points. It is read from {lines[name]!r}. If that is "
                "the wrong number, say which with `after` and `number` under `outputs`."
            )
        self._unchanged = {}


def _shown(value: Any) -> str:
    if np.ndim(value):
        return f"{value[0]:.10g} … {value[-1]:.10g} ({len(value):,} values)"
    return f"{value:.10g}"
