"""A report in LaTeX: a whole document, or floats to put into a paper."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from zoopt_cli.report.build import Report
from zoopt_cli.report.render.latex_text import escape, with_symbols
from zoopt_cli.report.render.panels import Panel, panels, span_width, wrapped
from zoopt_cli.report.table import Table, TableEntry

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{graphicx}
\IfFileExists{booktabs.sty}{\usepackage{booktabs}}{}
\ifdefined\toprule\else
  \let\toprule\hline \let\midrule\hline \let\bottomrule\hline \def\cmidrule(#1){\cline}
\fi
\setlength{\parindent}{0pt}
\raggedright
\begin{document}
\small
"""
_LINE_WIDTH, _LINES_PER_PAGE = 150, 30  # of the document, in characters and lines

_COLUMN, _PAGE = 225, 465  # points: the narrowest that two-column journals have
_CHARACTER = 0.52  # of the type's size
_HEIGHT, _AROUND = 550, 112  # points: of a page, and of a float's caption, rules and notes
_MOST_LINES = 68  # on a page, in the smallest type
_SHRINK = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"


class _Layout(NamedTuple):
    size: int  # of the type, in points
    width: int  # in points; a table that is wider than the page is scaled to fit

    def panels(self, table: Table) -> list[Panel]:
        return panels(table, int(self.width / (_CHARACTER * self.size)), self.gap)

    @property
    def gap(self) -> int:
        return 1 if self.size == 7 else 2


# From the most welcome. A table is split into panels only in the smallest type.
_IN_ONE_PIECE = [_Layout(8, _COLUMN), _Layout(7, _COLUMN), _Layout(9, _PAGE), _Layout(8, _PAGE)]
_IN_PANELS = [_Layout(7, _PAGE), _Layout(7, 540), _Layout(7, 640)]


def latex(report: Report) -> str:
    parts = [*map(with_symbols, report.conclusions), *map(_section, report.printed)]
    return _PREAMBLE + "\n\n".join(parts) + "\n\\end{document}\n"


def fragment(report: Report) -> str:
    """Each table as a float. Its label is `tab:RESULT-ID`, with a number if that comes again."""
    floats: list[str] = []
    uses: Counter[str] = Counter()
    for table in report.printed:
        label = "tab:" + "-".join(re.findall(r"[A-Za-z0-9]+", f"{table.name} {table.id}"))
        uses[label] += 1
        floats += _floats(table, f"{label}-{uses[label]}" if uses[label] > 1 else label)
    return "% Needs \\usepackage{booktabs,graphicx}\n" + "\n\n".join(floats) + "\n"


def _section(table: Table) -> str:
    lines = [f"\\subsection*{{{with_symbols(table.title)}}}"]
    for panel in panels(table, _LINE_WIDTH, gap=3):
        # A tabular for each page: longtable would need a second pass to align its columns.
        for page in _pages(panel, _LINES_PER_PAGE):
            lines += [_SHRINK + "{%", *_tabular([page], 3), r"}\par\medskip"]
    return "\n".join([*lines, *(with_symbols(note) + r"\par" for note in table.all_notes)])


def _floats(table: Table, label: str) -> Iterator[str]:
    layout = _layout_for(table)
    parts = layout.panels(table)
    if _lines(parts) <= _MOST_LINES:
        pages = [parts]
    else:
        pages = [[page] for part in parts for page in _pages(part, _MOST_LINES - 14)]
    title = table.title.removeprefix(f"{table.name}: ")
    caption = with_symbols(title[:1].upper() + title[1:])
    kind = "table" if layout.width == _COLUMN else "table*"
    for k, page in enumerate(pages):
        skip = f"{1.2 * layout.size:g}pt"
        if 1.2 * layout.size * _lines(page) > _HEIGHT - _AROUND:  # it fills whatever page it gets
            skip = rf"\dimexpr(\textheight-{_AROUND}pt)/{_lines(page)}\relax"
        lines = [
            rf"\begin{{{kind}}}[tp]",
            r"\centering",
            rf"\caption{{{caption} (continued).}}" if k else rf"\caption{{{caption}.}}",
            rf"\label{{{label}{f'-part{k + 1}' if k else ''}}}",
            rf"\fontsize{{{layout.size}pt}}{{{skip}}}\selectfont",
            rf"\setlength{{\tabcolsep}}{{{2 * layout.gap}pt}}",
            r"\providecommand{\resizebox}[2]{}",
        ]
        # Like panels share their columns, so that the methods line up.
        for alike in [page] if table.groups else [[part] for part in page]:
            lines += [r"\smallskip" + _SHRINK + "{%", *_tabular(alike, layout.gap), r"}\par"]
        if notes := " ".join(map(with_symbols, [*table.notes, *table.legend])):
            lines.append(rf"\smallskip\parbox{{\linewidth}}{{\scriptsize\raggedright {notes}}}")
        lines.append(rf"\end{{{kind}}}")
        if k % 10 == 9:
            lines.append(r"\clearpage")  # LaTeX can hold only so many floats back
        yield "\n".join(lines)


def _layout_for(table: Table) -> _Layout:
    for layout in _IN_ONE_PIECE:
        parts = layout.panels(table)
        is_unwrapped = sum(_heights(parts[0])) == len(table.rows)
        if (
            len(parts) == 1
            and is_unwrapped
            and 1.2 * layout.size * _lines(parts) < _HEIGHT - _AROUND
        ):
            return layout
    return next((x for x in _IN_PANELS if _lines(x.panels(table)) <= _MOST_LINES), _IN_PANELS[0])


def _heights(panel: Panel) -> list[int]:
    table, widths = panel
    return [max(map(len, map(wrapped, (x.marked for x in row), widths))) for row in table.rows]


def _lines(parts: list[Panel]) -> int:
    return sum(sum(_heights(x)) + 1 + bool(x[0].groups) + bool(x[0].totals) for x in parts)


def _pages(panel: Panel, most: int) -> Iterator[Panel]:
    (table, widths), first, height = panel, 0, 0
    for k, lines in enumerate(_heights(panel)):
        if height and height + lines > most:
            yield replace(table, rows=table.rows[first:k], totals=[]), widths
            first, height = k, 0
        height += lines
    yield replace(table, rows=table.rows[first:]), widths


def _tabular(parts: list[Panel], gap: int) -> Iterator[str]:
    """Panels one under the other, in the columns of the widest."""
    widest = max((table for table, _ in parts), key=lambda table: len(table.columns))
    sides = "".join("l" if widest.is_words(k) else "r" for k in range(len(widest.columns)))
    gaps = {columns[0]: r"@{\hspace{1.5em}}" for heading, columns in widest.spans if heading}
    gaps |= {k: r"@{\,}" for k, name in enumerate(widest.columns) if not name}  # for a mark
    kinds = "".join(gaps.get(k, "") + side for k, side in enumerate(sides))
    yield rf"\begin{{tabular}}[t]{{@{{}}{kinds}@{{}}}}"
    for k, (table, widths) in enumerate(parts):
        yield r"\midrule" if k else r"\toprule"
        if table.groups:
            yield from _group_headings(table, widths, gap)
        heads = [
            wrapped(name, max(width, 10)) for name, width in zip(table.columns, widths, strict=True)
        ]
        stacks = [
            _stack(list(map(with_symbols, x)), y, "b") for x, y in zip(heads, sides, strict=False)
        ]
        yield from (_row(stacks), r"\midrule")
        yield from (_row(list(map(_entry, row, widths))) for row in table.rows)
        if table.totals:
            yield from (r"\midrule", _row(list(map(_entry, table.totals, widths))))
    yield from (r"\bottomrule", r"\end{tabular}%")


def _group_headings(table: Table, widths: list[int], gap: int) -> Iterator[str]:
    headings, rules = [], []
    for heading, columns in table.spans:
        lines = list(map(escape, wrapped(heading, span_width(widths, columns, gap))))
        headings.append(rf"\multicolumn{{{len(columns)}}}{{c}}{{{_stack(lines, 'c', 'b')}}}")
        if heading:
            rules.append(rf"\cmidrule(r){{{columns[0] + 1}-{columns[-1] + 1}}}")
    yield _row(headings) + "".join(rules)


def _row(entries: list[str]) -> str:
    return " & ".join(entries) + r" \\"


def _stack(lines: list[str], side: str, place: str) -> str:
    """Lines that are broken here, as TeX would hyphenate a method's name."""
    if len(lines) == 1:
        return lines[0]
    return rf"\begin{{tabular}}[{place}]{{@{{}}{side}@{{}}}}" + r"\\".join(lines) + r"\end{tabular}"


def _entry(entry: TableEntry, width: int) -> str:
    lines = [
        re.sub(r"(?<![\w-])-(?=[\d. (])", "$-$", escape(x)) for x in wrapped(entry.marked, width)
    ]
    text = _stack(lines, "l", "t")
    return rf"\textbf{{{text}}}" if entry.is_bold else text
