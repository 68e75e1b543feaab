"""The keys `objective`, `direction`, `objectives` and `constraints`; the names formulas may use."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from zoopt_cli.config.node import Node, unknown
from zoopt_cli.config.variables import named
from zoopt_cli.problems.arithmetic import CONSTANTS, comparisons, plain
from zoopt_cli.problems.formula import Expression
from zoopt_cli.problems.goal import Constraint, Goal
from zoopt_cli.space import Space

_DIRECTIONS = ("minimize", "maximize", "minimise", "maximise", "min", "max")
_MOST_OBJECTIVES = 5
_OF_ONE_OBJECTIVE = {
    "objective": "`objectives` takes its place",
    "direction": "`objectives` gives each its own",
    "optimum": "several `objectives` have a front, and no one optimum",
    "fit": "a fit has one objective, so it takes no `objectives`",
    "residuals": "a fit has one objective, so it takes no `objectives`",
}


class Names:
    """What a problem's formulas may use, and which variables they have used."""

    def __init__(self, space: Space, dimension: int) -> None:
        self.space = space
        self.variables = list(space.columns(np.zeros((0, dimension))))
        self.outputs: list[str] | None = []  # None: only a call of the function will tell
        self.used: set[str] = set()
        self.definitions: dict[str, str] = {}  # of the outputs that need no call

    def add_output(self, name: str, node: Node) -> None:
        if name in self.variables:
            if self.space.variables or name not in ("x", "y", "z"):
                node.fail(f"`{name}` is a variable; give the output another name")
            self.variables.remove(name)  # x1, x2 and x3 still name the variables
        self.outputs = [*(self.outputs or ()), name]

    def expression(self, node: Node, text: str) -> Expression:
        expression = Expression(text)
        with node.blamed():
            expression.check()
        known = [*self.variables, *(self.outputs or ())]
        for name in expression.names:
            if self.outputs is not None and name not in known and name not in CONSTANTS:
                node.fail(expression.unknown(name, known))
        for v in self.space.variables:
            is_used = v.name in expression.names
            if is_used and np.isnan(v.column(np.arange(len(v.choices), dtype=float))).any():
                node.fail(f"a formula cannot use `{v.name}`, as its choices are not all numbers")
        self.used |= set(expression.names) & set(self.variables)
        return expression

    def are_outputs(self, names: Collection[str]) -> bool:
        """Whether any of the names is an output, and not a variable or a constant."""
        constants = CONSTANTS.keys() - set(self.outputs or ())
        return bool(set(names) - set(self.variables) - constants)


def read_goal(fields: dict[str, Node], names: Names) -> Goal:
    node = fields.get("objective")
    objective = names.expression(node, node.text()) if node else None
    direction = fields["direction"].choice(_DIRECTIONS) if "direction" in fields else "minimize"
    given = fields.get("constraints")
    items = given.each() if given and given.value else []
    feasibility = read_feasibility(fields.get("feasibility"))
    constraints = [x for item in items for x in _constraints(item, names, feasibility)]
    if feasibility is not None and not constraints:
        fields["feasibility"].note("it is ignored, as there are no `constraints`")
    if "objectives" in fields:
        (first, sign), *_ = several = _objectives(fields["objectives"], names)
        return Goal(Expression(first), sign < 0, tuple(constraints), objectives=several)
    return Goal(objective, direction.startswith("max"), tuple(constraints))


def read_feasibility(node: Node | None) -> float | None:
    return None if node is None or node.value is None else node.non_negative()


def check_objectives_keys(fields: dict[str, Node]) -> None:
    for key, reason in _OF_ONE_OBJECTIVE.items() if "objectives" in fields else ():
        if key in fields and (key != "residuals" or fields[key].flag()):
            fields[key].fail(f"{reason}; leave out one of the two")


def _objectives(node: Node, names: Names) -> tuple[tuple[str, float], ...]:
    if not node.is_mapping:
        node.expected("outputs and their directions, as in {mass: minimize, stiffness: maximize}")
    entries = named(node)
    if not 2 <= len(entries) <= _MOST_OBJECTIVES:
        hint = "; for one, use `objective` and `direction`" if len(entries) == 1 else ""
        node.fail(f"give 2 to {_MOST_OBJECTIVES} outputs, not {len(entries)}{hint}")
    for name, item in entries.items():
        if name in names.variables:
            item.fail(f"`{name}` is a variable; make an output of it, under another name")
        if names.outputs == []:
            item.fail(f"the problem has no named outputs; declare `{name}` under `outputs`")
        if names.outputs and name not in names.outputs:
            item.fail(unknown("output", name, names.outputs))
    return tuple(
        (name, -1.0 if item.choice(_DIRECTIONS, "direction").startswith("max") else 1.0)
        for name, item in entries.items()
    )


def _constraints(node: Node, names: Names, feasibility: float | None) -> list[Constraint]:
    """The constraints in one text: `1 <= a <= 2` gives two."""
    if not isinstance(node.value, str) or node.value.startswith("<function"):
        node.fail('write a constraint as text, as in "power <= 0.5"')
    sides, signs = comparisons(node.value)
    if not signs or not all(sides):
        has_comma = node.value.count("(") != node.value.count(")")
        hint = "; put a formula that holds a comma in quotes" if has_comma else ""
        node.fail(f"expected <=, >= or == between two formulas, got {node.value[:80]!r}{hint}")
    constraints = []
    for (left, right), sign in zip(pairwise(sides), signs, strict=True):
        if sign == "!=":
            node.fail(f"say how far apart they must be, as in `abs({left} - ({right})) >= 0.1`")
        if plain(sign) not in ("<=", ">=", "=="):
            better = "<=" if "<" in sign else ">=" if ">" in sign else "=="
            node.fail(f"write {better} in place of {sign}")
        one, other = (names.expression(node, x).using(names.definitions) for x in (left, right))
        needs_call = names.are_outputs([*one.names, *other.names])
        text = node.value.strip() if len(signs) == 1 else f"{left} {sign} {right}"
        constraints.append(Constraint.between(text, (one, sign, other), needs_call, feasibility))
    return constraints
