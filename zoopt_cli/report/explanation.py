"""Puts into words what the calls show about an answer, and what to try next."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from zoopt_cli.results.cell import CellResult
from zoopt_cli.results.explain import HARDLY, MOVE

_MOST_NAMED = 8


class Insight(NamedTuple):
    fact: str
    advice: str
    basis: str


def insights(cell: CellResult) -> Iterator[Insight]:
    facts, f = cell.measure("explanation") or {}, cell.objective
    idle = facts.get("hardly_matter") or []
    bounds = [f"{x} ({side})" for x, side in (facts.get("on_bound") or {}).items() if x not in idle]
    if bounds:
        yield Insight(
            f"On a bound: {_listed(bounds)}",
            "Widen the range if you can, as the best point may lie beyond.",
            "The answer's value is the bound.",
        )
    if active := facts.get("active"):
        yield Insight(
            f"Active {'constraints' if len(active) > 1 else 'constraint'}: {_listed(active)}",
            f"A looser limit is likely to give a better {f}.",
            "It has next to nothing to spare, or it alone forbids a better neighbouring step.",
        )
    if effects := facts.get("matter"):
        sizes = _listed(f"{size:.2g} for {name}" for name, size in effects.items())
        yield Insight(
            f"Clearly matters: {_listed(effects)}",
            "Take the most care there.",
            f"By a fit to the calls, a move of {MOVE:.0%} of the range changes {f} by roughly "
            f"{sizes}.",
        )
    if idle:
        yield Insight(
            f"Hardly matters here: {_listed(idle)}",
            "Fixing a convenient value nearby saves calls.",
            f"A move of {MOVE:.0%} of its range does under {HARDLY:.0%} of what another's does.",
        )
    if settled := facts.get("settled"):
        yield Insight(
            f"Settled by evaluation {settled['since']:,} of {settled['evaluations']:,}",
            "To look for a better point elsewhere, add `starts`; to save calls, set `patience`.",
            f"Since then, {f} has changed by under a millionth of its size or its earlier gain.",
        )
    if improving := facts.get("improving"):
        yield Insight(
            "Still improving, by {gain:.2g} in the last {last:,} evaluations".format(**improving),
            "Let it go on."
            if "unfinished" in cell["statuses"]
            else "Raise `budget` and run again.",
            "Those are the last quarter of the run.",
        )


def _listed(names: Iterable[str]) -> str:
    shown = list(names)
    more = len(shown) - _MOST_NAMED
    return ", ".join(shown[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
