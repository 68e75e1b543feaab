"""Splits a table that is too wide into panels, so that no number is ever cut or wrapped."""

from rich.cells import cell_len

from zoopt_cli.report.table import Table

_NARROWEST_PROSE = 14
_COMFORTABLE_PROSE = 24


def panels(table: Table, width: int, gap: int) -> list[tuple[Table, list[int]]]:
    """Each panel, with the widths of its columns. The key columns are repeated in each."""
    keys = list(range(table.keys))
    for prose_width in (_COMFORTABLE_PROSE, _NARROWEST_PROSE):
        least = [_least_width(table, k, prose_width) for k in range(len(table.columns))]
        if sum(least) + gap * (len(least) - 1) <= width:
            break
    else:
        prose_width = max(_NARROWEST_PROSE, min(_COMFORTABLE_PROSE, width // 4))
        least = [_least_width(table, k, prose_width) for k in range(len(table.columns))]
    groups = [list(keys)]
    for k in range(table.keys, len(table.columns)):
        if groups[-1] != keys and sum(least[j] + gap for j in groups[-1]) + least[k] > width:
            groups.append(list(keys))
        groups[-1].append(k)
    return [(table.select(g), _widen(table, {k: least[k] for k in g}, width, gap)) for g in groups]


def _full_width(table: Table, k: int) -> int:
    texts = [*table.columns[k].split(), *(row[k].marked for row in table.rows)]
    return max(map(cell_len, texts))


def _least_width(table: Table, k: int, prose_width: int) -> int:
    full = _full_width(table, k)
    return min(full, prose_width) if table.columns[k] in table.prose else full


def _widen(table: Table, widths: dict[int, int], width: int, gap: int) -> list[int]:
    """Share the spare room among the columns that would wrap."""
    full = {k: _full_width(table, k) for k in widths}
    for _ in range(width - sum(widths.values()) - gap * (len(widths) - 1)):
        if wrapping := [k for k in widths if widths[k] < full[k]]:
            widths[min(wrapping, key=widths.__getitem__)] += 1
    return list(widths.values())
