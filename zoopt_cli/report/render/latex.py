"""A report as a LaTeX document that pdflatex compiles with the base packages."""

import math
import re
import unicodedata
from itertools import accumulate, groupby

from zoopt_cli.report.build import Report
from zoopt_cli.report.render.panels import panels
from zoopt_cli.report.table import Table

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{array}
\setlength{\parindent}{0pt}
\raggedright
\begin{document}
\small
"""
_LINE_WIDTH = 140  # characters of 0.55 em
_LINES_PER_PAGE = 34

_CHARACTERS = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*`'!?"},  # braces keep them from joining what comes before
    **{c: f"${c}$" for c in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "×": r"$\times$",
    "·": r"$\cdot$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "∞": r"$\infty$",
    "²": "$^2$",
    "♯": r"$^\sharp$",
    "†": r"\dag{}",
    "…": r"\dots{}",
    "ß": r"\ss{}",
    "\n": " ",
    "λ": r"$\lambda$",
    "ε": r"$\varepsilon$",
    "π": r"$\pi$",
    "α": r"$\alpha$",
    "τ": r"$\tau$",
    "±": r"$\pm$",
    "β": r"$\beta$",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))
_SYMBOLS = {
    r"k\_f": "$k_f$",
    r"k\_p": "$k_p$",
    r"f\_best": "$f_{best}$",
    "f{*}": "$f^*$",
    "x{*}": "$x^*$",
}


def latex(report: Report) -> str:
    parts = [*map(_with_symbols, report.conclusions), *map(_table, report.tables)]
    return _PREAMBLE + "\n\n".join(parts) + "\n\\end{document}\n"


def _table(table: Table) -> str:
    lines = [f"\\subsection*{{{_escape(table.title)}}}"]
    for panel, widths in panels(table, _LINE_WIDTH, gap=3):
        kinds = "".join(
            rf">{{\raggedright\arraybackslash}}p{{{0.55 * width + 1:.1f}em}}"
            if name in table.prose
            else "l" if k < table.keys else "r"
            for k, (name, width) in enumerate(zip(panel.columns, widths, strict=True))
        )  # fmt: skip
        heads = [_heading(name, len(panel.columns) > 10) for name in panel.columns]
        rows = [_row([_entry(entry.marked) for entry in row]) for row in panel.rows]
        # A tabular for each page: longtable would need a second pass to align its columns.
        heights = [
            max(math.ceil(len(x.marked) / w) or 1 for x, w in zip(row, widths, strict=True))
            for row in panel.rows
        ]
        pages = zip(accumulate(heights), rows, strict=True)
        for _, page in groupby(pages, lambda item: (item[0] - 1) // _LINES_PER_PAGE):
            lines += [rf"\begin{{tabular}}[t]{{{kinds}}}", r"\hline", _row(heads), r"\hline"]
            lines += [*(row for _, row in page), r"\hline", r"\end{tabular}\par\medskip"]
    return "\n".join([*lines, *(_with_symbols(note) + r"\par" for note in table.all_notes)])


def _row(entries: list[str]) -> str:
    return " & ".join(entries) + r" \\"


def _heading(name: str, stacked: bool) -> str:
    parts = [_with_symbols(word) for word in name.split()]
    return r"\shortstack{" + r"\\".join(parts) + "}" if stacked else " ".join(parts)


def _entry(text: str) -> str:
    escaped = re.sub(r"(?<![\w-])-(?=[\d. (])", "$-$", _escape(text))
    return (
        escaped.replace(";", r";\allowbreak{}").replace("+", r"\allowbreak+")
        if "=" in text
        else escaped
    )


def _with_symbols(text: str) -> str:
    escaped = _escape(text)
    for plain, symbol in _SYMBOLS.items():
        escaped = escaped.replace(plain, symbol)
    return re.sub(r"\{`\}(.*?)\{`\}", r"\\texttt{\1}", escaped)


def _escape(text: str) -> str:
    return "".join(map(_character, text))


def _character(c: str) -> str:
    if c in _CHARACTERS:
        return _CHARACTERS[c]
    if c.isascii() and c.isprintable():
        return c
    base, *accents = list(unicodedata.normalize("NFD", c))
    if base.isascii() and base.isalpha() and len(accents) == 1 and accents[0] in _ACCENTS:
        return f"\\{_ACCENTS[accents[0]]}{{{base}}}"
    return f"{{[}}U+{ord(c):04X}{{]}}"  # pdflatex has no glyph for it
