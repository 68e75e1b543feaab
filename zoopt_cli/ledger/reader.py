"""Reads saved calls, of whichever version, as calls of today's problem."""

import json
import math
from array import array
from itertools import chain
from operator import le
from typing import Any, Literal

import numpy as np

from zoopt_cli.engine.observation import Observation
from zoopt_cli.ledger.schema import StoredCall, loaded_outputs, point_values, stored_point
from zoopt_cli.ledger.versions import Constant, Versions
from zoopt_cli.problems.formula import UNNAMED
from zoopt_cli.problems.problem import Problem
from zoopt_cli.problems.user_objective import External
from zoopt_cli.space import Space

# Why a call cannot be used: it is of another program, has other variables, lies outside the bounds,
# lacks an output that the goal needs, or failed for want of an output that is no longer read.
Obstacle = Literal["program", "variables", "bounds", "outputs", "misread"]


class CallReader:
    def __init__(self, versions: Versions, version: str, problem: Problem) -> None:
        self.version, self.problem = version, problem
        self.translations = versions.translations(version)
        self._versions = versions.by_id
        self._needed = problem.needed_outputs
        self._declared = problem.output_names

    def observation(self, call: StoredCall, is_own: bool = False) -> Observation | Obstacle:
        """A call that the run itself made in this version stands, whatever it gave."""
        translation = self.translations.get(call.version)
        if not translation:
            return "program"
        if translation.added or translation.dropped:
            return "variables"
        outputs = self.outputs(call)
        if not (is_own and translation.is_identity):
            if self.lacking(call, outputs):
                return "outputs"
            if call.kind == "misread" and not self._reads_all_of(call.version):
                return "misread"
        point = self.point(call.version, call.point)
        if point is None:
            return "bounds"
        return Observation(point, outputs, call.error, call.seconds, call.kind)

    def translates(self, version: str) -> bool:
        """Whether that version's calls are of the same program, and have today's variables."""
        translation = self.translations.get(version)
        return translation is not None and not (translation.added or translation.dropped)

    def values(self, version: str, stored: bytes | str) -> dict[str, Any]:
        """A stored point's values, under today's names."""
        values = point_values(stored)
        return {
            name: source.value if isinstance(source, Constant) else values.get(source)
            for name, source in self.translations[version].variables.items()
        }

    def as_stored_in(self, version: str, point: bytes, like: bytes | str) -> bytes | str | None:
        """One of today's points as that version would store it, in the form of `like`.

        None if a variable that the version lacks is not at its `was`.
        """
        values = point_values(stored_point(self.problem.space, point))
        theirs = {}
        for name, source in self.translations[version].variables.items():
            if not isinstance(source, Constant):
                theirs[source] = values[name]
            elif source.value != values[name]:
                return None
        if isinstance(like, str):
            return json.dumps(theirs, sort_keys=True)
        return np.array([theirs[name] for name in point_values(like)], float).tobytes()

    def point(self, version: str, stored: bytes | str, bounded: bool = True) -> bytes | None:
        """A stored point's numbers, or None if it is no point of this problem.

        It may lie between a variable's steps.
        """
        problem = self.problem
        if not self.translates(version):
            return None
        if isinstance(stored, bytes) and not problem.space.variables:
            numbers = array("d", stored)
            comparisons = chain(map(le, problem.lower, numbers), map(le, numbers, problem.upper))
            return stored if not bounded or all(comparisons) else None
        values = self.values(version, stored)
        try:
            found = Space(problem.variables).read(lambda v: v.number(values[v.name]))
        except (KeyError, TypeError, ValueError):  # a choice that is none any more
            return None
        is_inside = all(v.low <= x <= v.high for v, x in zip(problem.variables, found, strict=True))
        return array("d", found).tobytes() if is_inside or not bounded else None

    def outputs(self, call: StoredCall) -> Any:
        """Those of a call's outputs that today's problem has, under today's names."""
        outputs, translation = loaded_outputs(call.outputs), self.translations[call.version]
        objective = self.problem.objective
        if call.error or (translation.is_identity and not isinstance(objective, External)):
            return outputs
        stored = self.by_name(call.version, outputs)
        found = {}
        for name in self._declared or (*stored, UNNAMED):
            source = translation.output(name)
            if source in stored:
                found[name] = stored[source]
            elif list(stored) == [UNNAMED] and len(self._declared) == 1 and source == name:
                found[name] = stored[UNNAMED]  # the function's one number has been given a name
        if isinstance(objective, External):
            return self.problem.as_measured(found)
        is_bare = list(found) == [UNNAMED] and not self.problem.goal.fit
        return found[UNNAMED] if is_bare else found

    def unread_outputs(self, call: StoredCall) -> dict[str, Any]:
        """Those of a call's outputs that are none of today's, unless their names are taken."""
        if not self._declared:
            return {}
        source = self.translations[call.version].output
        taken = {*self._declared, *map(source, self._declared), *dict(self.problem.goal.derived)}
        stored = self.by_name(call.version, loaded_outputs(call.outputs))
        return {name: value for name, value in stored.items() if name not in taken}

    def by_name(self, version: str, outputs: Any) -> dict[str, Any]:
        """A call's outputs under the names that its own version had for them."""
        if isinstance(outputs, dict):
            return outputs
        return {"f" if self._versions[version].is_external else UNNAMED: outputs}

    def lacking(self, call: StoredCall, outputs: Any) -> list[str]:
        """The outputs that the goal needs and the call does not have."""
        if call.error:
            return self.lacking_in(call.version)
        given = self.by_name(self.version, outputs)
        if self.problem.is_external:  # a laboratory may leave a cell empty
            given = {name: x for name, x in given.items() if not math.isnan(x)}
        if not (given or self._needed):
            return ["f"]
        return sorted(self._needed - given.keys())

    def lacking_in(self, version: str) -> list[str]:
        """The outputs that the goal needs and a version did not read."""
        source = self.translations[version].output
        return sorted(name for name in self._needed if source(name) is None)

    def _reads_all_of(self, version: str) -> bool:
        source = self.translations[version].output
        still_read = set(map(source, self._declared or [UNNAMED]))
        return self._versions[version].outputs.keys() <= still_read
