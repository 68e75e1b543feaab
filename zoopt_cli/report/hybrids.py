"""Whether a line search helps a method that can also run without one."""

import re

from zoopt_cli.report.table import (
    Section,
    Table,
    TableEntry,
    factor,
    joined,
    number,
    p_entry,
    words,
)
from zoopt_cli.stats.contest import Contest
from zoopt_cli.stats.hybrids import Effect, effects

_PHRASES = {
    "helps": "helps",
    "hurts": "hurts",
    "no clear difference": "makes no clear difference to",
}
_NOTES = [
    "Each hybrid against the same method with `line_search: none`, at the same budget.",
    "Wins: the chance that a run of the hybrid beats a plain run on the same case. A solved run "
    "beats an unsolved one; otherwise the cheaper success, or the lower final error, wins. "
    "p: a rank-sum test of that over the cases, with Holm's correction for the number of rows. "
    "Better, Worse: the cases on which the same test, uncorrected, is significant.",
]
_SIZE_NOTE = (
    "Solved: the share of runs. Final error: the geometric mean over the cases of the ratio of "
    "the median errors, each taken as at least `success`. ERT: the same for the ERTs, over the "
    "cases that both solve."
)


def section(name: str, contest: Contest) -> Section:
    found = effects(contest)
    keys = ["Transform", "Method", "Line search"]
    verdicts, sizes = [], []
    for x in found:
        row = [words(x.plain.transform.replace("+", " +")), words(_method(x)), words(_search(x))]
        cases = [TableEntry(f"{k}/{x.cases}", k) for k in (x.better, x.worse)]
        test = [number(x.wins, ".0%"), p_entry(x.p_value)]
        verdicts.append([*row, words(x.verdict), *test, *cases])
        if x.solved:
            solved = joined([number(share, ".0%") for share in x.solved], "{} to {}")
            sizes.append([*row, solved, factor(x.error_gain), factor(x.speed_gain)])
    columns = [*keys, "Verdict", "Wins", "p", "Better", "Worse"]
    prose = (*keys, "Verdict")
    size_columns = [*keys, "Solved", "Final error", "ERT"]
    tables = [
        Table(
            name,
            f"{name}: does the line search help",
            columns,
            verdicts,
            _NOTES,
            3,
            prose,
            id="line-search",
        ),
        Table(
            name,
            f"{name}: by how much",
            size_columns,
            sizes,
            [_SIZE_NOTE],
            3,
            prose,
            id="line-search-gain",
        ),
    ]
    return Section(_conclusions(found), tables)


def _conclusions(found: list[Effect]) -> list[str]:
    groups: dict[tuple[str, str], list[Effect]] = {}
    for effect in found:
        groups.setdefault((effect.plain.transform, _search(effect)), []).append(effect)
    texts = []
    for (transform, search), group in groups.items():
        methods = {key: [_method(x) for x in group if x.verdict == key] for key in _PHRASES}
        parts = [f"{_PHRASES[key]} {', '.join(names)}" for key, names in methods.items() if names]
        where = "The" if transform == "none" else f"Under {transform}, the"
        texts.append(f"{where} line search {search} {'; '.join(parts)}.")
    return texts


def _method(effect: Effect) -> str:
    return re.sub(r"\+none(?= |$)", "", effect.plain.algorithm)


def _search(effect: Effect) -> str:
    """The line search's name, with its options as the label has them."""
    name = effect.hybrid.setup.choices[-1].name
    options = re.match(r"\(.*\)", effect.hybrid.algorithm.rpartition(f"+{name}")[2])
    return f"{name}{options[0] if options else ''}"
