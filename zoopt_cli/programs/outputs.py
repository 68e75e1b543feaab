"""Finding a named number or column in what a program printed or wrote, or saying how to."""

import difflib
import json
import re
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

from zoopt_cli.arrays import Array
from zoopt_cli.errors import ObjectiveError, SetupError
from zoopt_cli.problems.formula import UNNAMED
from zoopt_cli.tables.numbers import (
    number_in,
    number_starting,
    numbers_from,
    spellings,
    why_no_number,
)
from zoopt_cli.tables.printed import column_in

STANDARD_ERROR = "/dev/stderr"  # as an output's `file`

_GAP = " \t=:\"'"  # what may stand between a label and its number
_LABELLED = re.compile(r"([^\W\d][\w()\[\]./ -]{0,40}?\"? *[=:]|[^\W\d]\w*(?= ))\s*(?=[-+]?\.?\d)")
_LIKE_A_VALUE = re.compile(r"\d[.,]\d|\d[eE][-+]\d|(^|[=:])\s*[-+]?\d", re.MULTILINE)


@dataclass(frozen=True)
class Output:
    """Where a value is read. With no `after`, `regex`, `number` or `column`: the last line."""

    name: str = UNNAMED
    file: str | None = None  # None: standard output
    after: str | None = None
    regex: str | None = None
    number: int | None = None  # from 1, after the label or else from the top
    column: str | int | None = None  # of a table: its title, or its number from 1

    @property
    def is_in_a_file(self) -> bool:
        return self.file not in (None, STANDARD_ERROR)

    @property
    def place(self) -> tuple[object, ...]:
        """How it is read. That, and not its name, is what identifies it."""
        return self.file, self.after, self.regex, self.number, self.column

    def read(self, text: str) -> float | Array:
        return self.find(text)[0]

    def find(self, text: str) -> tuple[float | Array, str]:
        """The value and its line. The last match counts, as others may be from iterations."""
        if self.after is None and self.regex is None:
            if self.column:
                return self._column(text, self.column)
            if self.number:
                return self._counted(text, 0, self.number)
            return self._last_line(text), _line_at(text, len(text.rstrip()))
        pattern = self.regex or "|".join(map(_pattern_for, spellings(self.after or "")))
        last = deque(re.finditer(pattern, text, re.MULTILINE), maxlen=1)
        if not last:
            missing = (
                f"{self.after!r} is not in" if self.after else f"'{pattern}' matches nothing in"
            )
            raise self._error(f"{missing} {self._place}", text)
        if self.column:  # the label may be among the titles
            start = text.rfind("\n", 0, last[0].start()) + 1
            label, _, rest = text[start:].partition("\n")
            label_line = text.count("\n", 0, start) + 1
            return self._column(f"# {label.lstrip('#%! ')}\n{rest}", self.column, label_line)
        if self.number:
            return self._counted(text, last[0].end(), self.number)
        if self.regex:
            group = 1 if last[0].re.groups else 0
            found = last[0][group] or ""
            position = last[0].start(group) + len(found) - len(found.lstrip())
            number = number_in(found)
        else:
            line, _, below = text[last[0].end() : last[0].end() + 1000].partition("\n")
            found = line.lstrip(_GAP) or below.lstrip().partition("\n")[0]
            number = number_starting(found) if line.lstrip(_GAP) else number_in(found)
            position = text.find(found, last[0].end())
        if number is None:
            raise self._error(f"{found[:80]!r} is not a number{why_no_number(found)}", "")
        return number, _line_at(text, position)

    def _column(
        self, text: str, column: str | int, label_line: int | None = None
    ) -> tuple[float | Array, str]:
        """A table of one row gives one number."""
        try:
            values, place = column_in(text, column, label_line)
        except SetupError as error:
            where = self._place + (f" after {self.after!r}" if self.after else "")
            raise self._error(f"in {where}, {error}", "") from None
        return values.item() if len(values) == 1 else values, place

    def _counted(self, text: str, start: int, count: int) -> tuple[float, str]:
        numbers = list(islice(numbers_from(text, start), count))
        if numbers and numbers[-1][1] is None:
            found = text[numbers[-1][0] :][:80].split()[0]
            raise self._error(f"{found!r} is not a number{why_no_number(found)}", "")
        if len(numbers) < count:
            where = f" after {self.after!r}" if self.after else ""
            cause = f"it is number {count}{where}, but {self._place} has only {len(numbers)}"
            raise self._error(cause, "")
        position, number = numbers[-1]
        assert number is not None
        return number, _line_at(text, position)

    def advice_on(self, file: str, text: str) -> str:
        """How to read it from another place than standard output, if it seems to be there."""
        if self.name:
            with suppress(ObjectiveError):
                self.read(text)
                return f"; it is in {file}, so give the output `file: {file}`"
        return "" if self.column else _advice(self.name, file, text)

    @property
    def _place(self) -> str:
        return {None: "standard output", STANDARD_ERROR: "standard error"}.get(
            self.file, f"{self.file}"
        )

    def _last_line(self, text: str) -> float:
        line = text.rstrip().rpartition("\n")[2].strip()
        if not line:
            raise self._error(
                f"{self._place} is empty" if self.file else "the command printed nothing", ""
            )
        number = number_in(line)
        if number is None:
            whose = f"the last line of {self._place}" if self.file else "the command's last line"
            raise self._error(f"{whose} is not a number: {line[:200]!r}{why_no_number(line)}", text)
        return number

    def _error(self, cause: str, text: str) -> ObjectiveError:
        message = cause + ("" if self.column else _advice(self.name, self.file, text))
        if self.name:
            return SetupError(f"the output `{self.name}` was not found: {message}")
        # Printing nothing, or FAILED, is how many programs say that a point has no value.
        return (SetupError if _LIKE_A_VALUE.search(text[-4000:]) else ObjectiveError)(message)


def _line_at(text: str, position: int) -> str:
    """The line at a position, or if it is long, the part around that."""
    before = text[max(0, position - 100) : position].rpartition("\n")[2]
    return " ".join((before + text[position : position + 60].partition("\n")[0]).split())


def _advice(name: str, file: str | None, text: str) -> str:
    """The `outputs` line that would read a labelled number near the end of `text`."""
    labels = [x.strip() for line in text[-4000:].splitlines() for x in _LABELLED.findall(line)]
    if name:
        lowered = {" ".join(x.lower().split()): x for x in labels}
        labels = [lowered[x] for x in difflib.get_close_matches(name.lower(), lowered, 1, 0.6)]
    elif file and number_in(text.rstrip().rpartition("\n")[2]) is not None:
        return f"; to read it, give the problem `outputs: {{value: {{file: {file}}}}}`"
    else:  # a bare word before a number is a poor sign, and counts only where it was printed
        labels = [x for x in labels if x[-1] in "=:"] or ([] if file else labels)
    if not labels:
        return ""
    where = f"file: {file}, " if file else ""
    entries = {}
    for label in labels[-3:]:
        key = name or re.sub(r"\W+", "_", label).strip("_").lower()
        after = json.dumps(" ".join(label.split()), ensure_ascii=False)
        entries[key] = f"{key}: {{{where}after: {after}}}"
    if name:
        return f"; under `outputs`, try `{entries[name]}`"
    choice = f" and `objective: {key}`" if len(entries) > 1 else ""
    line = f"outputs: {{{', '.join(entries.values())}}}"
    return f"; to read a number there, give the problem `{line}`{choice}"


def label_words(after: str) -> list[str]:
    """The parts of a label, between which any spacing matches."""
    return re.findall(r"[=:]|[^\s=:]+", after)


def _pattern_for(after: str) -> str:
    """A regex for a label, with any spacing and in whole words: `gain` is not `max_gain`."""
    words = r"[ \t]*".join(map(re.escape, label_words(after)))
    start, end = (re.fullmatch(r"\w", x, re.ASCII) for x in (after.strip()[0], after.strip()[-1]))
    return ("(?<![A-Za-z0-9_])" if start else "") + words + ("(?![A-Za-z0-9_])" if end else "")
