"""Which kind of the user's own problem a mapping is, and the dimensions that it is run in."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from zoopt_cli.config.node import Node, spelled
from zoopt_cli.config.own_problem import COMMON_KEYS, KEYS_OF_KIND, OwnProblem
from zoopt_cli.config.recipe import Recipe, read_dimensions
from zoopt_cli.config.variables import Bounds, read_bounds, without_bounds
from zoopt_cli.problems.problem import Problem
from zoopt_cli.user_code import Source


def own_recipes(
    item: Node,
    inherited: Node | None,
    start: Node | None,
    folder: Path,
    source: Source | None = None,
) -> list[Recipe]:
    """Empty if it is no problem of the user's own. `source` stands in for its `python` key."""
    entries = item.entries() if item.is_mapping else {}
    kinds = [kind for key in entries if (kind := spelled(key, KEYS_OF_KIND))]
    for key in [key for key in entries if spelled(key, ["external"])]:
        if not entries[key].flag():
            kinds.remove("external")
            item = replace(item, value={k: x for k, x in entries.items() if k != key})
    if len(kinds) > 1:
        item.fail(f"give only one of {' and '.join(kinds)}")
    if not (kinds or any(spelled(key, ["objective", "objectives", "fit"]) for key in entries)):
        return []
    kind = kinds[0] if kinds else "formula"
    fields = _fields(item, kind)
    if "bounds" in fields and "variables" in fields:
        fields["bounds"].fail("give `bounds` or `variables`, not both")
    if "bounds" not in fields and "variables" not in fields:
        missing = "`bounds` is missing; give it, or `variables` with names, or else a `start`"
        fields |= without_bounds(start or item.fail(missing))
    own = OwnProblem(kind, fields, folder, source)
    if kind == "formula" and own.variables_named == 1 and "x1" not in fields[kind].text():
        inherited = None  # a formula in x alone is univariate
    return in_each_dimension(own, fields, inherited, None if kind == "formula" else start)


def in_each_dimension(
    problem: OwnProblem, fields: dict[str, Node], inherited: Node | None, start: Node | None
) -> list[Recipe]:
    """With one pair of bounds and no `dimension`, there are as many variables as are named."""

    def build(sides: Bounds, n: int) -> Problem:
        return problem.over(sides * (n // len(sides)))

    own, given = fields.get("dimension"), fields.get("bounds")
    sides = read_bounds(given) if given else [v.side for v in problem.space.variables]
    dimensions = [len(sides)]
    if given and not given.each()[0].is_list:
        least = max(problem.variables_named, len(start.each()) if start and start.is_list else 1)
        dimensions = read_dimensions(own or inherited or Node(str(least), given.place, "dimension"))
    elif own and given and len(sides) == 1:
        dimensions = read_dimensions(own)
    elif own and read_dimensions(own) != dimensions:
        listed = f"`bounds` has {len(sides)} pairs" if given else f"`variables` has {len(sides)}"
        own.fail(f"{listed}, so the dimension must be {len(sides)}")
    return [Recipe(problem.name, n, partial(build, sides, n)) for n in dimensions]


def _fields(item: Node, kind: str) -> dict[str, Node]:
    allowed = [kind, *COMMON_KEYS, *KEYS_OF_KIND[kind]]
    for key, node in item.entries().items():
        owners = [f"`{other}`" for other, keys in KEYS_OF_KIND.items() if spelled(key, keys)]
        if owners and not spelled(key, allowed):
            node.fail(f"this key is only for a problem that has {' or '.join(owners)}")
    fields = item.fields(allowed)
    if kind == "formula" and "objectives" in fields:
        fields[kind] = _formula_among_objectives(fields)
    elif kind not in fields and "objective" not in fields:  # it has `fit`
        fields[kind] = _formula_among_matches(fields)
    elif kind not in fields:  # `objective` alone is a formula too
        fields[kind] = fields.pop("objective")
    return fields


def _formula_among_matches(fields: dict[str, Node]) -> Node:
    """A fit may match only the outputs. Then the last of them stands in for `formula`."""
    outputs = fields.get("outputs")
    if not (outputs and outputs.is_mapping and outputs.value):
        fields["fit"].fail("there is no model; give the problem `formula`, `python` or `command`")
    return replace(outputs, value=list(outputs.entries())[-1])


def _formula_among_objectives(fields: dict[str, Node]) -> Node:
    """The objectives are all among the outputs, so a constant stands in for `formula`."""
    if "outputs" not in fields:
        fields["objectives"].fail(
            "they name outputs; give the problem `python`, `command` or `external`, or formulas "
            "as in `outputs: {mass: width * depth, sag: 1 / depth^3}`"
        )
    if "formula" in fields:
        fields["formula"].note("it is ignored, as `objectives` names the outputs that count")
    return replace(fields["objectives"], value="0")
