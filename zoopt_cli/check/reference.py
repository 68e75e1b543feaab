"""A reference file: published numbers, as printed, and what is known about each disagreement."""

from dataclasses import dataclass
from typing import Any

from zoopt_cli.check.rules import Rule, read_rule
from zoopt_cli.config.document import parse
from zoopt_cli.config.node import Node, unknown

DIRECTIONS = ("better", "worse", "higher", "lower", "other")


@dataclass(frozen=True)
class Column:
    name: str
    measure: str
    rule: Rule
    pinned_measure: str
    pinned_rule: Rule
    better: str | None
    where: dict[str, Any]


@dataclass(frozen=True)
class Published:
    column: Column
    where: dict[str, Any]  # picks one cell; `item` fills `{item}` in the measure
    printed: str
    corrected: str | None = None  # for an erratum
    pinned: str | None = None  # our own value, where we differ or nearly do
    direction: str | None = None
    reason: str = ""


def read_reference(text: str, file: str) -> list[Published]:
    top = parse(text, file).fields(["source", "columns", "reasons", "rows"], ["columns", "rows"])
    columns = {name: _column(name, node) for name, node in top["columns"].entries().items()}
    reasons = {k: x.text() for k, x in top["reasons"].entries().items()} if "reasons" in top else {}
    numbers = []
    for row in top["rows"].each():
        entries = dict(row.entries())
        where = _where(
            entries.pop("where") if "where" in entries else row.fail("`where` is missing")
        )
        for name, node in entries.items():
            column = columns.get(name) or node.fail(unknown("column", name, columns))
            numbers.append(_published(node, column, column.where | where, reasons))
    return numbers or top["rows"].fail("there is no number in any row")


def _column(name: str, node: Node) -> Column:
    fields = node.fields(["measure", "rule", "pinned", "better", "where"], ["measure", "rule"])
    pinned = fields | (fields["pinned"].fields(["measure", "rule"]) if "pinned" in fields else {})
    return Column(
        name,
        fields["measure"].text(),
        read_rule(fields["rule"]),
        pinned["measure"].text(),
        read_rule(pinned["rule"]),
        fields["better"].choice(["higher", "lower"]) if "better" in fields else None,
        _where(fields["where"]) if "where" in fields else {},
    )


def _where(node: Node) -> dict[str, Any]:
    return {key: value.plain() for key, value in node.entries().items()}


def _published(
    node: Node, column: Column, where: dict[str, Any], reasons: dict[str, str]
) -> Published:
    if not node.is_mapping:
        return Published(column, where, _value(node, column.rule))
    is_erratum = "erratum" in node.entries()
    keys = ["printed", "reason", *(["erratum"] if is_erratum else ["pinned", "direction"])]
    fields = node.fields(keys, required=keys)
    printed = _value(fields["printed"], column.rule)
    reason = reasons.get(fields["reason"].text(), fields["reason"].text())
    if is_erratum:
        return Published(
            column, where, printed, _value(fields["erratum"], column.rule), reason=reason
        )
    pinned = _value(fields["pinned"], column.pinned_rule)
    return Published(
        column, where, printed, None, pinned, fields["direction"].choice(DIRECTIONS), reason
    )


def _value(node: Node, rule: Rule) -> str:
    if not rule.accepts(node.text()):
        node.expected("successes/starts, as in 3/50" if rule.kind == "fisher" else "a number")
    return node.text()
