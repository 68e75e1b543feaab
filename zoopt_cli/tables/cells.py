"""How a line of text is parted into cells, or into titles."""

import csv
import re
from collections.abc import Iterator

SPACES = " "  # any run of spaces and tabs, which cannot show that a cell is empty
SEPARATORS = (",", ";", "\t", "|", SPACES)

MISSING = {"", "na", "n/a", "#n/a", "nan", "-", "–", "—"}  # what stands for no value

COMMENT = re.compile(r"[#%!@]+|//|\*+(?= *[^\W\d])")  # at the start of a line
RULE = re.compile(r"[-=_+|:~ \t]*|\*+")
REMARK = re.compile(r"\s[#!]\s.*")  # after a row

_WORD = re.compile(r'"[^"]*"|[(\[][^)\]]*[)\]]\S*|\S+(?: +[(\[][^)\]]*[)\]])?')  # `time (s)` is one
_NUMERAL = re.compile(r"\s*[-+−]?((\d+|\d{1,3}([.,]\d{3})+)([.,]\d*)?|[.,]\d+)([eEdD][-+]?\d+)?\s*")


def is_numeral(cell: str) -> bool:
    """Whether the cell looks like a number, with either decimal mark."""
    return _NUMERAL.fullmatch(cell) is not None


def cells_of(line: str, separator: str) -> list[str]:
    if '"' in line and len(line) < csv.field_size_limit():
        line = line.replace("\t", " ").strip() if separator == SPACES else line
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    if separator == SPACES:
        return line.split()
    return [cell.lstrip(" ") for cell in line.removesuffix("\n").split(separator)]


def ways_to_part_titles(line: str, separator: str) -> Iterator[list[str]]:
    """The titles that a line may hold, above rows that have this separator.

    A comment's mark is never a title. A comment need not use the rows' separator, as NumPy's
    `savetxt` writes whatever header it is given.
    """
    comment = COMMENT.match(line.lstrip())
    text = line.lstrip()[comment.end() :] if comment else line
    for mark in (separator, *SEPARATORS) if comment else (separator,):
        if mark == SPACES:
            for titles in (re.split(r"\s*\t\s*| {2,}", text.strip()), _WORD.findall(text)):
                if not any(title in (",", ";", "|") for title in titles):
                    yield [title.strip('"') for title in titles]
        elif mark == separator or mark in text:
            yield cells_of(text, mark)


def titles_after_a_gap(line: str, row: str) -> list[str] | None:
    """Titles among spaces, if their layout shows that the row's first cell has none.

    So pandas writes its index, and gnucap the source that it sweeps.
    """
    line = line.rstrip("\n")
    if line.startswith(" ") and not row.startswith(" ") and "  " not in line:  # single spaces
        in_titles, in_row = (re.sub(r'"[^"]*"', "", x).count(" ") for x in (line, row))
        return ["", *cells_of(line, SPACES)] if in_titles == in_row else None
    gap = re.match(r"[#%]? {2,}", line)
    if not gap or "\t" in line + row:
        return None
    titles, cells = list(_WORD.finditer(line, gap.end())), list(re.finditer(r"\S+", row))
    if not titles or len(cells) != len(titles) + 1 or cells[0].end() > titles[0].start():
        return None
    pairs = zip(titles, cells[1:], strict=True)
    is_aligned = all(x.start() < y.end() and y.start() < x.end() for x, y in pairs)
    return ["", *(title[0].strip('"') for title in titles)] if is_aligned else None
