"""Columns of the tables that programs print."""

import pytest

from zoopt_cli.errors import SetupError
from zoopt_cli.programs.outputs import Output
from zoopt_cli.tables.numbers import screen_text

PAGE = "Index   time            v(out)          \n" + "-" * 40 + "\n"
SPICE = (
    f"Node   Voltage\nin     0\n\nNo. of Data Rows : 3\n   rc\n   Transient Analysis  2026\n{PAGE}"
    f"0\t0.0e+00\t1.5e+00\t\n1\t1.0e-03\t-2.0e+00\t\n\f\n{PAGE}2\t2.0e-03\t3.0e+00\t\n"
)
OTHER = SPICE.replace("v(out)", "v(in,out)").replace("1.5e", "9.5e")


@pytest.mark.parametrize(
    ("text", "column", "after"),
    [
        ("t,V\n0,1.5\n1,-2\n2,3\n", "V", None),
        ('\ufeff"t","V, out"\r\n0,1.5\r\n1,-2\r\n2,3\r\n', "V, out", None),
        ("t;V\n0;1,5\n1;-2\n2;3\n", "V", None),
        ("t, V,\n0, 1.5,\n1, -2,\n2, 3,\n", "V", None),
        ("case,V\na,1.5\nb,-2\nc,3\n", "V", None),
        ("case\tV\na\t1.5\nb\t-2\nc\t3\n", "V", None),
        ("wall time\tV out\n0\t1.5\n1\t-2\n2\t3\n", "V out", None),
        ("Run 7\n# t V\n# s mV\n0 1.5\n\n# half way\n1 -2\n2 3\nDone in 3 s\n", "v", None),
        ("time (s) V (mV)\n0 1.5\n1 -2\n2 3\n", "V", None),
        ("| t | V |\n|---|---|\n| 0 | 1.5 |\n| 1 | -2 |\n| 2 | 3 |\n", "V", None),
        (" 0.0D+00 0.15D+01\n 0.1D+01-0.20D+01\n 0.2-105 0.30E+01\n", 2, None),
        ("1.5\n-2\n3\n", 1, None),
        ("t V\n0 1.5\n1 -2\n2 3\n3 rows\n", "V", None),
        ("Number of points\n3\n0 1.5 7\n1 -2 7\n2 3 7\n", 2, None),
        ("sweep of gain\n1st 2nd 3rd\n0 1.5 7\n1 -2 7\n2 3 7\n", "2nd", None),
        ("V\n1.5\n-2\nV\n3\n", "V", None),
        ("0 1.5\n1 -2\nwarning: the step was cut\n2 3\n", 2, None),
        ("0 1.5 ! first\n1 -2\n2 3 # last\n", 2, None),
        ("pass one\nt V\n0 7\n1 8\n2 9\npass two\nt V\n0 1.5\n1 -2\n2 3\n", "V", None),
        ("# t V\n0 7\n1 8\n2 9\n# t V\n0 1.5\n1 -2\n2 3\n", "V", None),
        ("loads\n1 9\n2 9\nsag of set 4\n1 1.5\n2 -2\n3 3\nstress\n1 8\n2 8\n", 2, "sag"),
        ("a b\n1 9\nt V\n0 1.5\n1 -2\n2 3\n", "V", "t V"),
        (" time V time I\n0 1.5 0 7\n1 -2 1 7\n2 3 2 7\n", "V", None),
        (
            "#       v(a)    v(b)\n 0.     1.5     7.\n 0.02  -2.      7.\n 0.04   3.      7.\n",
            "v(a)",
            None,
        ),
        (SPICE, "v(out)", None),
        (SPICE, 3, None),
        (SPICE + SPICE, "V(OUT)", None),
        (SPICE + OTHER, "v(out)", None),
    ],
)
def test_a_column_is_read(text, column, after):
    output = Output("y", column=column, after=after)
    assert output.read(screen_text(text.encode())).tolist() == [1.5, -2, 3]


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("t,V\n0,1\n", "I", "no column has the title 'I'; the titles are t, V"),
        ("t,V\n1,0,5\n2,1,6\n", "V", "no column has the title"),
        ("0 1\n", "I", "give its number, from 1"),
        ("0 1\n", 3, "only 2 column"),
        ("FAILED\n", 1, "no table of numbers"),
        ("0,5 1,25\n", 2, "decimal marks"),
        ("0.0 1.0\n1.0*******\n", 2, "Fortran"),
        ("t V\n0 1.5\n1 NA\n2 3.5\n3 4\n", "V", "line 3: V holds 'NA'"),
        ("t V s\n0 1 a\n1 2 a\n2 bad b\n", "V", "line 4: V holds 'bad'"),
        ("t V\n0 oops\n2 3.5\n3 4\n", "V", "line 2: V holds 'oops'"),
        ("t,V,b\n0,1,2\n1,no,no\n2,3,4\n", "V", "line 3: V holds 'no'"),
        ("f V\n1 1\n10 2\n100 3.5\n1000 ERR\n", "V", "line 5: V holds 'ERR'"),
        ("t a b\n0 9\n1 9\n2 3 4\n3 4 5\n4 5 6\n", 2, "line 2, '0 9', is cut short"),
        ("t,V\n0,1\n1,oops\n", "V", "holds 'oops'"),
        ("t x V\n0 1 2\n1 1 3\n2 1", "V", "cut short"),
    ],
)
def test_a_column_that_cannot_be_read_names_the_cause(text, column, cause):
    with pytest.raises(SetupError, match=cause):
        Output("y", column=column).read(text)


def test_the_place_of_a_number_is_as_the_store_holds_it():
    assert Output("y", "f", "a").place == ("f", "a", None, None, None)
    assert Output("y", number=2).place == (None, None, None, 2, None) != Output("y", column=2).place


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#Time v\n 0. 0.\n 2.u 0.18\n 4.u 0.33\n", "line 3: Time holds '2.u'.* plain numbers"),
        ("#Time v\n 2.u 181.m\n 4.u 330.m\n", "line 2: Time holds '2.u'"),
        ("Time v\n0 1\n1 2\n2\n3 4\n4 5\n5 6\n6 7\n", "line 4, '2', is cut short"),
        ("Time v\n0 1\n1 2\n2\n", "line 4, '2', is cut short"),
        ("Time v w\n0 1\n1 2 3\n2 3 4\n", "line 2, '0 1', is cut short"),
    ],
)
@pytest.mark.parametrize("column", ["Time", 1])
def test_a_table_does_not_end_in_silence(text, cause, column):
    with pytest.raises(SetupError, match=cause):
        Output("t", column=column).read(text)


def test_a_table_of_one_row_gives_a_number():
    polar = " Mach =   0.000     Re =     1.000 e 6\n\n alpha    CL\n ----- -----\n 3.000 0.5927\n"
    assert type(lift := Output("lift", column="CL").read(polar)) is float and lift == 0.5927
