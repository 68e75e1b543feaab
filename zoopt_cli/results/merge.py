"""Merges result folders: cells with the same problem, budget and starts are compared."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from pathlib import Path

from zoopt_cli.results.cell import CellResult, Trial
from zoopt_cli.results.entrants import name_entrants
from zoopt_cli.results.read import SavedResult
from zoopt_cli.results.terms import Terms, differences, terms_of
from zoopt_cli.text import counted

_MOST_NAMED = 4  # in a note

Cells = list[CellResult]


@dataclass(frozen=True)
class Merged(SavedResult):
    """A result made from several folders. Each cell's `origin` says where its files are."""

    parts: tuple[SavedResult, ...] = ()  # each folder's share, under the labels that it has there
    histories: dict[str, list[Trial]] = field(default_factory=dict)

    @cached_property
    def damage(self) -> list[str]:
        return [text for part in self.parts for text in part.damage]

    @cached_property
    def trials(self) -> dict[str, list[Trial]]:
        return self.histories if any(self.histories.values()) else {}


def merge(results: list[SavedResult]) -> tuple[list[SavedResult], list[str]]:
    """The results to report, and notes on what was kept apart, renamed or left out."""
    merger = _Merger(_named_apart(results))
    shown = merger.results()
    return shown, list(dict.fromkeys([*merger.notes(), *_strangers(shown, merger.sources)]))


class _Merger:
    def __init__(self, sources: list[SavedResult]) -> None:
        self.sources = sources
        self.source = {cell: result for result in sources for cell in result.cells}
        self.terms, self.presumed = terms_of(sources)
        self.names = name_entrants(sources, self.terms)
        self.rivals: dict[Terms, Cells] = {}
        for cell in filter(self.names.__contains__, self.source):
            self.rivals.setdefault(self.terms[cell], []).append(cell)

    def results(self) -> list[SavedResult]:
        """The paper's tables, whole; then the comparisons; then what one folder has alone."""
        tables: list[SavedResult] = []
        for result in filter(_is_published, self.sources):
            if not (self._is_copy(result) and _table(result) in map(_table, tables)):
                tables.append(result)
        merged: list[SavedResult] = []
        alone: list[SavedResult] = []
        for cells in self._joined(self._groups()):
            first, *others = self._sources_of(cells)
            if others:
                merged.append(self._merged(cells, [result.name for result in merged]))
            else:
                alone.append(_narrowed(first, cells))
        return tables + merged + alone

    def _is_copy(self, result: SavedResult) -> bool:
        return not any(cell in self.names for cell in result.cells)

    def _sources_of(self, cells: Cells) -> list[SavedResult]:
        folders = {cell.origin.folder for cell in cells}
        return [result for result in self.sources if result.folder in folders]

    def _groups(self) -> list[Cells]:
        """The cells, grouped by the folders that ran their case, so that no ranking has gaps."""
        groups: dict[object, Cells] = {}
        seen: Counter[object] = Counter()
        for cells in self.rivals.values():
            if all(_is_published(self.source[cell]) for cell in cells):
                continue
            folders, case = frozenset(cell.origin.folder for cell in cells), cells[0].case
            # A case comes again on other terms. Only a config of one's own may compare those.
            seen[folders, case] += len(folders) > 1
            groups.setdefault((folders, seen[folders, case]), []).extend(cells)
        return list(groups.values())

    def _joined(self, groups: list[Cells]) -> list[Cells]:
        """A suite that was run in pieces is made whole: other problems, but all else the same."""
        joined: list[Cells] = []
        for cells in groups:
            if earlier := next((x for x in joined if self._are_pieces(x, cells)), None):
                earlier += cells
            else:
                joined.append(cells)
        return joined

    def _are_pieces(self, first: Cells, second: Cells) -> bool:
        def entries(cells: Cells) -> set[object]:
            return {(self.names[x], x.setup.limit, x.setup.starts, x.setup.success) for x in cells}

        both = first + second
        return (
            {cell["problem"] for cell in first}.isdisjoint(cell["problem"] for cell in second)
            and len({cell.case for cell in both}) == len({self.terms[cell] for cell in both})
            and entries(first) == entries(second)
        )

    def _merged(self, cells: Cells, taken: list[str]) -> Merged:
        parts = tuple(_narrowed(result, cells) for result in self._sources_of(cells))
        stem = name = " + ".join(part.name for part in parts)
        for k in range(2, len(taken) + 2):
            name = f"{stem} ({k})" if name in taken else name
        renamed, histories = [], {}
        for cell in (cell for part in parts for cell in part.cells):
            label = f"{self.names[cell]} {cell.case}"
            measured = cell.measured | {"cell": label}
            renamed.append(replace(cell, algorithm=self.names[cell], measured=measured))
            histories[label] = self.source[cell].trials.get(cell.label, [])
        document = {
            "config": {"name": name, "table": None},
            "cells": [cell.measured for cell in renamed],
            "unfinished": any(part.is_unfinished for part in parts),
        }
        return Merged(Path(os.devnull), document, renamed, None, parts, histories)

    def notes(self) -> Iterator[str]:
        for first, second in combinations(self.sources, 2):
            if not (_is_published(first) and _is_published(second)):
                yield from self._kept_apart(first, second)
            elif _table(first) and _table(first) == _table(second):
                how = "once, being the same" if self._is_copy(second) else "apart, in that order"
                yield f"{first.name} and {second.name} are shown {how}."
        for result in self.sources:
            yield from self._about(result)
        for cells in self.rivals.values():
            seeds = sorted({str(cell.setup.seed) for cell in cells})
            if len(seeds) > 1 and len(sources := self._sources_of(cells)) > 1:
                yield (
                    f"{_listed(x.name for x in sources)}: the seeds differ ({_listed(seeds)}), so "
                    "the runs are compared as independent samples, from other starting points."
                )

    def _kept_apart(self, first: SavedResult, second: SavedResult) -> Iterator[str]:
        """For each case that only one of the two has, how the other's nearest differs from it."""
        ours, theirs = ({self.terms[x]: x for x in result.cells} for result in (first, second))
        pairs = [(a, b) for a in ours if a not in theirs and (b := _nearest(ours[a], a, theirs))]
        pairs += [(a, b) for b in theirs if b not in ours and (a := _nearest(theirs[b], b, ours))]
        problems: dict[str, list[str]] = {}
        for a, b in pairs:
            problems.setdefault(", ".join(differences(a, b)), []).append(ours[a]["problem"])
        for what, names in problems.items():
            yield (
                f"{first.name} and {second.name} are not compared on {_listed(names)} where they "
                f"differ in {what}."
            )

    def _about(self, result: SavedResult) -> Iterator[str]:
        is_table = _is_published(result)
        if repeats := [x for x in result.cells if x not in self.names and not is_table]:
            yield (
                f"{result.name} repeats the runs of an earlier folder in "
                f"{counted(len(repeats), 'cell')} ({_listed(x.algorithm for x in repeats)}). "
                "They count once."
            )
        met = [
            cell
            for cell in result.cells
            if cell in self.names and len(self._sources_of(self.rivals[self.terms[cell]])) > 1
        ]
        if marked := [x for x in map(self.names.get, met) if x and x.endswith(f"[{result.name}]")]:
            versions = ", ".join(f"{k} {x}" for k, x in result.document["versions"].items())
            yield (
                f"{_listed(marked)}: another folder has other runs under the same name. "
                f"These are from {result.folder}, with {versions}."
            )
        if unchecked := [cell["problem"] for cell in met if cell in self.presumed]:
            yield (
                f"{result.name} has no record of the content of its program, data or warm start "
                f"for {_listed(unchecked)}. Files with the same names are taken to be the same."
            )
        if met and not is_table and not result.trials:
            yield f"{result.name} has no history.csv, so its methods are listed but not ranked."


def _strangers(shown: list[SavedResult], sources: list[SavedResult]) -> Iterator[str]:
    for result in (x for x in shown if not (isinstance(x, Merged) or _is_published(x))):
        others = [x for x in sources if x.folder != result.folder]
        problems = {cell["problem"] for other in others for cell in other.cells}
        names = [cell["problem"] for cell in result.cells if cell["problem"] not in problems]
        if others and names:
            yield f"Only {result.name} has {_listed(names)}, so that is reported on its own."


def _nearest(cell: CellResult, terms: Terms, others: dict[Terms, CellResult]) -> Terms | None:
    namesakes = [key for key, other in others.items() if other["problem"] == cell["problem"]]
    return min(namesakes, key=lambda x: (others[x].case != cell.case, len(x ^ terms)), default=None)


def _named_apart(results: list[SavedResult]) -> list[SavedResult]:
    """Results that share a name go by their paths."""
    uses = Counter(result.name for result in results)
    named = []
    for result in results:
        config = result.document["config"]
        if uses[result.name] > 1:
            config = config | {
                "name": str(result.folder),
                "file": f"{config['file']} ({result.folder})",
            }
        named.append(replace(result, document=result.document | {"config": config}))
    return named


def _narrowed(result: SavedResult, cells: Cells) -> SavedResult:
    kept = set(cells)
    return replace(result, cells=[cell for cell in result.cells if cell in kept])


def _table(result: SavedResult) -> object:
    return result.document["config"]["table"]


def _is_published(result: SavedResult) -> bool:
    """Whether it is one of the paper's tables, whose layout and verdicts need all its cells."""
    return bool(_table(result) or result.document.get("reference"))


def _listed(names: Iterable[str]) -> str:
    shown = list(dict.fromkeys(names))
    more = len(shown) - _MOST_NAMED
    return ", ".join(shown[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
