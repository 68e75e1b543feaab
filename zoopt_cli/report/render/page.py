"""A report as one HTML page that needs no network and runs no script."""

import base64
from html import escape

from zoopt_cli.report.build import Report
from zoopt_cli.report.table import CODE, Table, TableEntry, words
from zoopt_cli.report.verdicts import detail_tables, totals_table
from zoopt_cli.text import counted, printable

_HEAD = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 70rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
h2 { border-bottom: 1px solid #ccc; margin-top: 2.5rem }
nav a { margin-right: 1rem; color: #0060a0 }
.conclusion { border-left: 4px solid #0072b2; background: #f0f6fa; padding: .7rem 1rem }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .7rem; text-align: right; white-space: nowrap; vertical-align: top }
th { border-bottom: 2px solid #444 }
th.group { text-align: center; border: none }
tbody tr:nth-child(even) { background: #f6f6f6 }
.words { text-align: left; white-space: normal }
.erratum { background: #dcecf7 } .differs { background: #fdf0d0 } .failed { background: #f8cfc0 }
code { background: #eee; padding: 0 .2em }
.note, figcaption { color: #555; font-size: .9em; margin: .3rem 0 }
figure { margin: 1.5rem 0 } img { max-width: 100% }
</style>
"""


def page(report: Report, figures: list[tuple[str, bytes]], remark: str = "") -> str:
    """`figures` holds captions and SVG images."""
    sections = {"Conclusion": _conclusions(report), "Tables": "".join(map(_table, report.printed))}
    if report.findings:
        tables = [totals_table(report.findings), *detail_tables(report.findings)]
        sections["Verdicts"] = "".join(map(_table, tables))
    if figures or remark:
        sections["Figures"] = "".join(map(_figure, figures)) + (remark and _note(remark))
    sections["Provenance"] = _table(_provenance(report))
    title = _text(report.results[0].name if len(report.results) == 1 else "Results")
    links = "".join(f'<a href="#{name.lower()}">{name}</a>' for name in sections)
    body = "".join(f'<h2 id="{name.lower()}">{name}</h2>\n{x}' for name, x in sections.items())
    return (
        f"{_HEAD}<title>{title} · zoopt</title></head>\n"
        f"<body><h1>{title}</h1><nav>{links}</nav>\n{body}</body></html>\n"
    )


def _conclusions(report: Report) -> str:
    texts = report.conclusions or [_plain_conclusion(report)]
    return "".join(f'<p class="conclusion">{_prose(text)}</p>\n' for text in texts)


def _plain_conclusion(report: Report) -> str:
    cells = [cell for result in report.results for cell in result.cells]
    if rated := [cell for cell in cells if cell.has_optimum]:
        runs = counted(sum(cell["starts"] for cell in rated), "run")
        return f"{sum(cell['successes'] for cell in rated):,} of {runs} reached the optimum."
    if any(cell["best_x"] for cell in cells):
        return "The first table gives each problem's best point."
    return "No run found a value."


def _provenance(report: Report) -> Table:
    rows = []
    for result in report.results:
        facts = [
            ", ".join(f"{key} {value}" for key, value in result.document[part].items())
            for part in ("versions", "platform", "timings")
        ]
        seeds = ", ".join(sorted({str(cell.setup.seed) for cell in result.cells}))
        rows.append([words(text) for text in (result.document["config"]["file"], seeds, *facts)])
    columns = ["Config", "Seed", "Versions", "Platform", "Timings"]
    return Table("", "How the results were made", columns, rows, prose=tuple(columns))


def _table(table: Table) -> str:
    sides = ["words" if table.is_words(k) else "" for k in range(len(table.columns))]
    head = "".join(
        f'<th class="{side}">{_text(name)}</th>'
        for name, side in zip(table.columns, sides, strict=True)
    )
    if table.groups:
        groups = (f'<th class="group" colspan="{len(y)}">{_text(x)}</th>' for x, y in table.spans)
        head = f"{''.join(groups)}</tr><tr>{head}"
    rows = "".join(f"<tr>{''.join(map(_entry, row, sides))}</tr>\n" for row in table.body)
    return (
        f'<h3>{_text(table.title)}</h3>\n<div class="scroll"><table><thead><tr>{head}</tr></thead>'
        f"<tbody>\n{rows}</tbody></table></div>\n{''.join(map(_note, table.all_notes))}"
    )


def _entry(entry: TableEntry, side: str) -> str:
    printed = ", ".join(finding.published for finding in entry.findings)
    tip = f' title="published: {_text(printed)}"' if printed else ""
    classes = f"{side} {entry.verdict or ''}".strip()
    text = f"<b>{_text(entry.marked)}</b>" if entry.is_bold else _text(entry.marked)
    return f'<td class="{classes}"{tip}>{text}</td>'


def _figure(figure: tuple[str, bytes]) -> str:
    caption, source = _text(figure[0]), base64.b64encode(figure[1]).decode()
    return (
        f'<figure><img alt="{caption}" src="data:image/svg+xml;base64,{source}">'
        f"<figcaption>{_prose(figure[0])}</figcaption></figure>\n"
    )


def _note(text: str) -> str:
    return f'<p class="note">{_prose(text)}</p>\n'


def _prose(text: str) -> str:
    return CODE.sub(r"<code>\1</code>", _text(text))


def _text(text: str) -> str:
    return escape(printable(text))
