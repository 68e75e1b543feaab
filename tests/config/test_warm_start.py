"""Earlier evaluations, from an export and from spreadsheets as people save them."""

import contextlib

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from zoopt_cli import InputError
from zoopt_cli.config.load import load_config

CONFIG = """
    method: random
    warm_start: earlier.csv
    problem:
      name: filter
      command: [echo, "{x}"]
      variables:
        r1: {bounds: [1, 1e6], scale: log}
        order: {bounds: [2, 8], type: integer}
        kind: {choices: [größe, "-O2", 1.10]}
      outputs: {ripple: {after: r}, power: {after: p}}
      objective: ripple + order
      constraints: [power <= 1]
"""
ROWS = [
    ((1234.0, 2.0, 0.0), 2.5, (("ripple", 0.5), ("power", 0.125))),
    ((47.25, 3.0, 1.0), 1.75, (("ripple", -1.25), ("power", 2.0))),
]
PLAIN = "r1,order,kind,ripple,power\n1234,2,größe,0.5,0.125\n47.25,3,-O2,-1.25,2\n"


def read(project, content, config=CONFIG):
    data = content if isinstance(content, bytes) else content.encode()
    (project.folder / "earlier.csv").write_bytes(data)
    plan = load_config(project.write("study.yaml", config))
    (cell,) = plan.cells.values()
    return [(x.numbers, x.f, x.outputs) for x in cell.warm_start], "\n".join(plan.notes)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        *(PLAIN.replace("\n", "\r\n").encode(x) for x in ("utf-8-sig", "utf-16", "cp1252")),
        *(PLAIN.replace(",", x) for x in (";", "\t", " | ", ", ", "   ")),
        "sep=;\n" + PLAIN.replace(",", ";").replace(".", ",").replace("1234", "1.234"),
        PLAIN.replace(",", ";").replace("1234", "1'234.0"),
        PLAIN.replace(",", "\t").replace(".", ",").replace("1234", "1\u202f234,0"),
        PLAIN.replace("1234", '"1,234"').replace("-1.25", "−1.25E+00"),
        'Trials, by r1; May\n,,\n\n,R1,Order ,KIND,Ripple,Power,Note\n,1234,2.0,GRÖSSE,"0,5",'
        '"0,125"\n,,,,,\n,"47,25",3,\'-O2,"-1,25",2,"two\nlines"\n\n',
        PLAIN.replace("ö", "o\u0308").replace("1234", "１２３４").replace("-1.25", "(1.25)"),
        "# " + PLAIN.replace("\n47", "\n# r1,order,kind,ripple,power\n47"),
    ],
    ids=range(16),
)
def test_a_spreadsheet_as_people_save_it(project, content):
    assert read(project, content) == (ROWS, "")


def test_an_export_gives_this_problems_calls_under_todays_objective(project):
    rows, note = read(project, """\
cell,start,evaluation,x.r1,x.order,x.kind,f,output.ripple,output.power,feasible,error,seconds
random filter n=3,0,1,1234.0,2,größe,0.5,0.5,0.125,true,,0.1
random filter n=3,0,2,5.0,2,1.10,,,,false,"it broke
  badly",0.1
cma filter n=3 seed=1,0,1,47.25,3,'-O2,-1.25,-1.25,2.0,false,,0.1
cma other filter2 n=3,0,1,7.0,3,1.10,0,0,0,true,,0.1
cma filter n=3 (earlier version),0,1,7.0,3,1.10,0,0,0,true,,0.1
""")  # fmt: skip
    assert rows == ROWS
    assert "line 3: it has no value" in note and "line 6: it is from another problem" in note
    assert "line 7: it is from an earlier version" in note


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("0.99999999,2,größe,1,1", "r1 = 0.99999999 is outside the bounds [1, 1e+06]"),
        ("5,2.5,größe,1,1", "order = 2.5 is not a whole number"),
        ("5,2,bessel,1,1", "kind is 'bessel', which is none of its choices"),
        ("5,2,größe,#DIV/0!,1", "ripple is '#DIV/0!', not a finite number"),
        ("5,2,größe,1", "power is empty"),
        ("5,2,größe,1,5,1", "there are more cells than titles"),
        ("Mean,,,3,4", "r1 is 'Mean'"),
    ],
)
def test_an_unusable_row_is_named(project, row, reason):
    rows, note = read(project, f"{PLAIN}{row}\n{row}\n")
    assert rows == ROWS
    assert f"2 of the 4 rows of earlier.csv cannot be used\n  lines 4-5: {reason}" in note


LINE = "{method: random, warm_start: earlier.csv, problem: {formula: x, bounds: [0, 1e4]}}"


def test_a_number_that_could_mean_two_things_is_not_guessed(project):
    rows, note = read(project, "x;f\n1,234;1\n1.234;1\n5;2\n", LINE)
    assert rows == [((5,), 2, ())]
    assert "line 2: x1 is 1,234, which could mean 1234 or 1.234" in note and "line 3" in note


def test_a_unit_in_a_title_is_noted(project):
    rows, note = read(project, "x1 [mm],f(x)\n1.234,2\n", LINE)
    assert rows == [((1.234,), 2, ())] and "'x1 [mm]' are taken as they stand" in note


def test_a_variable_may_share_a_name_with_a_column_of_the_export(project):
    config = LINE.replace("x, bounds: [0, 1e4]", "f*start, variables: {f: [0, 9], start: [0, 9]}")
    assert read(project, "start,x.f,x.start,f\n0,2,3,6\n", config)[0] == [((2, 3), 6, ())]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("r1,order,kind,ripple,power\n", "no row that can be used"),
        (PLAIN.replace("order", "n"), "no column for order; .* has: r1, n, kind"),
        (PLAIN.replace("ripple", "cost"), r"no column for f \(or ripple\)"),
        (PLAIN.replace("ripple", "power"), "2 columns for power"),
    ],
)
def test_a_file_that_cannot_be_used_is_refused(project, content, message):
    with pytest.raises(InputError, match=f"study.yaml:2: warm_start: earlier.csv .*{message}"):
        read(project, content)


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.binary(max_size=30) | st.text('12,.;"\n\t -eE', max_size=30).map(str.encode), st.booleans()
)
def test_any_file_ends_in_rows_or_a_clean_error(project, content, has_header):
    with contextlib.suppress(InputError):
        rows, _ = read(project, b"x,f\n" * has_header + content, LINE)
        assert all(0 <= x <= 1e4 for (x,), _, _ in rows)
