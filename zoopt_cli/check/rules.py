"""When two numbers count as the same. A rule belongs to a column, never to one number."""

import math
import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from zoopt_cli.config.node import Node
from zoopt_cli.stats.proportions import Rate, fisher
from zoopt_cli.text import as_number

_RATE = re.compile(r"\s*([0-9]{1,8})\s*/\s*([0-9]{1,8})\s*")
_SLACK = 1 + 1e-9  # a difference of exactly one tolerance must not hang on rounding


@dataclass(frozen=True)
class Rule:
    kind: str  # exact, digits, within, ratio or fisher
    size: float = 0.0
    floor: float = 0.0  # for a ratio: values under it count as it

    def accepts(self, expected: str) -> bool:
        """Whether the text is of the kind that the rule compares."""
        if self.kind == "fisher":
            return as_rate(expected) is not None
        return self.kind == "exact" or as_number(expected) is not None

    def holds(self, ours: Any, expected: str) -> bool:
        if self.kind == "fisher":
            theirs = as_rate(expected)
            if not (theirs and isinstance(ours, tuple)):
                return False
            return fisher(ours, theirs) >= self.size
        number = as_number(expected)
        if number is None or not isinstance(ours, int | float):
            return self.kind == "exact" and shown(ours) == expected
        if self.kind == "ratio":
            pair = (
                (max(ours, self.floor), max(number, self.floor)) if self.floor else (ours, number)
            )
            low, high = sorted(map(abs, pair))
            return pair[0] * pair[1] >= 0 and high <= low * self.size * _SLACK
        tolerance = _last_place(expected) if self.kind == "digits" else self.size
        return abs(ours - number) <= tolerance * _SLACK

    def __str__(self) -> str:
        return {
            "exact": "equal",
            "digits": "within 1 in the last printed digit",
            "within": f"within {self.size:g}",
            "ratio": f"within a factor of {self.size:.7g}"
            + (f", with values under {self.floor:g} raised to it" if self.floor else ""),
            "fisher": f"Fisher's exact test, p ≥ {self.size:g} on each side",
        }[self.kind]


def read_rule(node: Node) -> Rule:
    if not node.is_mapping:
        return Rule(node.choice(["exact", "digits"], "rule (or {within|ratio|fisher: NUMBER})"))
    fields = node.fields(["within", "ratio", "fisher", "floor"])
    floor = fields.pop("floor").number(above=0) if {"ratio", "floor"} <= fields.keys() else 0.0
    if len(fields) != 1 or "floor" in fields:
        node.fail("give one of within, ratio (with a floor, if you like) and fisher")
    ((kind, size),) = fields.items()
    limits = {"within": (0, None), "ratio": (1, None), "fisher": (0, 1)}[kind]
    return Rule(kind, size.number(*limits), floor)


def as_rate(text: str) -> Rate | None:
    match = _RATE.fullmatch(text)
    is_rate = match and int(match[1]) <= int(match[2]) > 0
    return (int(match[1]), int(match[2])) if match and is_rate else None


def direction(ours: Any, printed: str, better: str | None) -> str:
    """How our value stands to the printed one: better or worse if the column says which is."""
    rate, number = as_rate(printed), as_number(printed)
    if rate and isinstance(ours, tuple):
        ours, number = ours[0] / ours[1], rate[0] / rate[1]
    if number is None or not isinstance(ours, int | float):
        return "other"
    side = "higher" if ours > number else "lower"
    return side if better is None else "better" if side == better else "worse"


def shown(value: Any) -> str:
    if isinstance(value, tuple):
        return f"{value[0]}/{value[1]}"
    return f"{value:.10g}" if isinstance(value, float) and math.isfinite(value) else str(value)


def _last_place(printed: str) -> float:
    return 10.0 ** min(300, int(Decimal(printed.strip().replace("−", "-")).as_tuple().exponent))
