"""A user's table comes back the same, however it is written, or is refused with its line."""

import io
import math
import random
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import Workbook

from zoopt_cli.config.fit_data import Columns, read_data
from zoopt_cli.config.node import Node
from zoopt_cli.errors import InputError, SetupError
from zoopt_cli.programs.outputs import Output
from zoopt_cli.tables.sheet import read_sheet
from zoopt_cli.tables.workbook import workbook_of

DATA = {"t": [0, 1, 3, 4], "y": [3.02, 2, 0.91, 0.6], "err": [0.1, 0.1, 0.125, 1234.5]}
FRAME = pd.DataFrame(DATA)
GAP = FRAME.assign(err=[0.1, 0.1, math.nan, 1234.5])


def columns_of(path, names=tuple(DATA)):
    """As a fit reads them, without short rows; and the notes."""
    place = Node("", notes=[])
    data = Columns(place, path.name, read_data(place, path, names, False), None)
    found = {x: data.values(data.named(Node(x)))[~data.is_short].tolist() for x in names}
    return found, "\n".join(place.notes)


@pytest.fixture
def read(tmp_path):
    def columns(text, *names):
        (tmp_path / "data.txt").write_text(text, encoding="utf-8")
        return columns_of(tmp_path / "data.txt", names or tuple(DATA))

    return columns


def assert_same(found, frame):
    for name, values in found.items():
        np.testing.assert_array_equal(values, frame[name])


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";", ", ", "   "])
@pytest.mark.parametrize(
    "header", ["t y err", "t,y,err", "t\ty\terr", "t (s) y (V) err [V]", "y against t\nt y err"]
)
@pytest.mark.parametrize("form", ["%.18e", "%10.4f"])
def test_what_numpy_writes(read, delimiter, header, form):
    stream = io.StringIO()
    np.savetxt(stream, FRAME, form, delimiter, header=header, footer="the end, at last")
    assert read(stream.getvalue()) == (DATA, "")
    assert Output("y", column="y").read(stream.getvalue()).tolist() == DATA["y"]


@pytest.mark.parametrize("index", [True, False])
@pytest.mark.parametrize(
    "options",
    [{}, {"sep": "\t"}, {"sep": ";", "decimal": ","}, {"decimal": ","}, {"quoting": 1}],
    ids=str,
)
def test_what_pandas_writes(read, index, options):
    assert_same(read(GAP.to_csv(index=index, **options))[0], GAP)


def test_what_pandas_writes_with_spaces_or_as_a_workbook(read, tmp_path):
    for text in (
        FRAME.to_csv(sep=" "),
        FRAME.to_string(index=False),
        FRAME.to_string(),
        FRAME.to_markdown(),
    ):
        assert read(text)[0] == DATA
    GAP.to_excel(tmp_path / "data.xlsx")
    assert_same(columns_of(tmp_path / "data.xlsx")[0], GAP)


@pytest.mark.parametrize("name", ["decay.xlsx", "decay.csv", "german.csv", "tabs-utf16.csv"])
def test_what_libreoffice_writes(name):
    """Calc 7.4 saved these from one sheet, which has a heading, formulas and remarks."""
    assert_same(columns_of(Path(__file__).with_name("libreoffice") / name)[0], GAP)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("t y err\n0 3.02 0.1\n1   0.1\n3 0.91 0.1\n", "line 3: there are fewer cells"),
        (GAP.to_csv(sep=" "), "line 4: there are fewer cells"),
        (GAP.assign(err=math.nan)[["t", "err", "y"]].to_csv(sep=" "), "lines 2-5: .* fewer"),
        ("t y err\n7 0 3.02 0.1\n8 1 2 0.1\n", "lines 2-3: there are more cells"),
        ("# t y err\n7 0 3.02 0.1\n8 1 2 0.1\n", "lines 2-3: there are more cells"),
        ("wall time t y err\n7 0 3.02 0.1\n8 1 2 0.1\n", "lines 2-3: there are fewer cells"),
        ("t y err note\n0 3 0.1 ok\n1 0.1 lost\n2 1 0.1 ok\n", "line 3: err is text"),
        ("t y err note\n0 3 0.1 ok\n1 0.1 was lost\n2 1 0.1 ok\n", "line 3: err is text"),
        ("t (s) y err\n0 3.02 0.1 9\n", "line 2: there are more cells"),
        ("t,y,err\n0,3,02,1\n1,2,1\n3,0,91,1\n", "line 3: most other rows have more"),
        ("# err t y\n# t y err\n0 3.02 0.1\n", "lines 1 and 2 .* could each be its titles"),
        ("t,y,err\n0,3.02,0.1\n1,2.u,0.1\n", "line 3: y is '2.u'"),
    ],
)
def test_a_row_that_disagrees_with_its_titles_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_short_row_between_commas_may_lack_only_a_remark(read):
    found, note = read("t,y,err,remark\n0,3,0.1,fine\n1,0.1\n2,1,0.1\n", "t", "y")
    assert found == {"t": [0, 2], "y": [3, 1]} and "line 3: err is empty, or else" in note
    assert read("t y remark\n0 3 fine\n2 1\n", "t", "y") == (found, "")
    assert read("sample,t,y\n# 1,0,3\n# a comment\nref,2,1\n", "t", "y") == (found, "")
    with pytest.raises(InputError, match="unknown column"):
        read("# y vs t\n0 3 0.1\n", "t", "y")
    assert "every row ends before err" in read("t,y,err\n0,3\n", "t", "y")[1]


def test_a_workbook_has_no_guesses(tmp_path):
    book, path = Workbook(), tmp_path / "data.xlsx"
    for row in (["t", "y"], [1.234, "2,5"], [1, "=A2"], [2, "1,234"], [3, 0.62]):
        book.active.append(row)
    book.active["B5"].number_format = "0%"
    book.save(path)
    assert columns_of(path, ["t"])[0] == {"t": [1.234, 1, 2, 3]}
    with pytest.raises(InputError, match=r"3: y is '=A2'.*\n.*4: .* could mean.*\n.*5: y is '62%'"):
        columns_of(path, ["y"])
    book.copy_worksheet(book.active).title = "B"
    book["B"]["A2"] = 7
    book.save(path)
    with pytest.raises(InputError, match=r"as in data\.xlsx#Sheet"):
        columns_of(path, ["t"])
    assert columns_of(tmp_path / "data.xlsx#B", ["t"])[0]["t"][0] == 7
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match="damaged"):
        columns_of(path)


def test_a_workbook_of_ours_keeps_text_as_text_and_every_digit(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(workbook_of([["a", "b"], ["=1+1", 0.1 + 0.2]]))
    assert read_sheet(tmp_path / "a.xlsx", ["a"]).rows[0].cells == ["=1+1", repr(0.1 + 0.2)]
    assert pd.read_excel(tmp_path / "a.xlsx")["a"][0] == "=1+1"


def test_too_many_rows_are_refused_before_they_are_read(read, monkeypatch):
    monkeypatch.delattr("zoopt_cli.tables.sheet._in_text")
    with pytest.raises(InputError, match="more rows than the limit of 100,000"):
        read("t,y,err\n" + "1,2,3\n" * 3_000_000)


def written(rng, columns, is_printed):
    """A table's text in some style. Also the line of a row that has lost or gained a cell."""
    separator = rng.choice([",", ";", "\t", "|", " ", "   ", ", ", " | "])
    has_commas = rng.random() < 0.4 and (separator == ";" or not (is_printed or "," in separator))
    form = rng.choice(["{!r}", "{:.6e}", "{:.4f}", "{:12.4f}"])
    unit, mark = rng.choice(["", " (s)", " [m/s]", "(V)"]), rng.choice(["", "", "# ", "#", "% "])
    lines = rng.sample(["Results of run 7", "# made on 2026-01-05", "", "-----"], rng.randrange(3))
    between = rng.choice([separator, " ", ","]) if mark else separator
    lines.append(mark + between.join(name + unit for name in columns))
    rows = [[form.format(x) for x in row] for row in zip(*columns.values(), strict=True)]
    # A lone number under a printed table may be the program's result, so that row is spared.
    spoilable = len(rows) - (is_printed and len(columns) == 2)
    spoilt = rng.randrange(spoilable) if rng.random() < 0.4 else None
    bad_line = None
    for k, row in enumerate(rows):
        if k == spoilt:
            place = rng.randrange(len(row))
            row[place : place + 1] = rng.choice([[], [row[place], "8"], ["2.u"]])
            bad_line = len(lines) + 1
        cells = [x.replace(".", ",") if has_commas else x for x in row]
        lines.append(separator.join(cells))
        if not is_printed:
            lines += rng.choice([[], [], [], [""], ["# a remark"]])
    return "\n".join(lines) + rng.choice(["", "\n"]), bad_line


@pytest.mark.parametrize("is_printed", [False, True])
def test_any_table_comes_back_the_same_or_its_bad_line_is_named(read, is_printed):
    rng = random.Random(0)
    for _ in range(400):
        names, count = (
            rng.sample(["t", "y", "err", "V2", "flow"], rng.randint(2, 4)),
            rng.randint(4, 7),
        )
        columns = {x: [rng.randint(-9999, 9999) / 100 for _ in range(count)] for x in names}
        text, bad_line = written(rng, columns, is_printed)
        try:
            if is_printed:
                found, note = {x: Output(x, column=x).read(text).tolist() for x in names}, ""
            else:
                found, note = read(text, *names)
        except (InputError, SetupError) as error:
            assert f"line {bad_line}" in str(error), text
        else:
            assert f"line {bad_line}" in note if bad_line else found == columns, text
