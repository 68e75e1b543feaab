"""Real programs' habits: fixed-width fields, tables, other encodings, children and full disks."""

import os
import signal
import sys

import pytest
from harness import finish, is_alive, posix_only, wait_until

from zoopt_cli.config.load import load_config
from zoopt_cli.errors import InputError, SetupError
from zoopt_cli.programs.outputs import Output
from zoopt_cli.tables.numbers import screen_text


@posix_only
def test_the_point_that_is_saved_is_the_one_that_the_program_was_given(project):
    project.write("e{a}/deck", "{a:8.2f}|{a:.1e}|{b:.1e}|{n:05d}|{n:.1e}|{c:4.1f}|{a:red}\n")
    project.write("e{a}/sim.sh", f"cat deck >> {project.folder}/seen; echo node 7 u = $1\n")
    project.write("e{a}/study.yaml", """
        problem:
          variables:
            a: [0.123, 17.89]
            b: {bounds: [1.26e-9, 1e3], scale: log}
            n: {bounds: [101, 999], type: integer}
            c: {choices: [0.5, 12]}
          command: [sh, sim.sh, "{a:.3f}"]
          templates: [deck]
          outputs: {twice: {formula: 2 * u + n}, u: {after: node, number: 2}, id: {after: node}}
          objective: twice
        method: adaptive
        start: {a: 0.123, b: 1.26e-9, n: 101, c: 12}
        budget: 30
    """)  # fmt: skip
    said = project.zoopt("run", "e{a}/study.yaml", "--jobs", 1).stderr
    assert "u = 0.13 from 'node 7 u = 0.130'" in said
    assert said.count("Note: `id` was 7 at each") == 1 and "`u` was" not in said
    seen, calls = project.lines("seen"), project.calls()
    assert seen[0] == "    0.13|1.3e-01|1.3e-09|00110|1.1e+02|12.0|{a:red}" and len(seen) == 30
    for line, call in zip(seen, calls, strict=True):
        a, b, n, c = (float(call[f"x.{name}"]) for name in "abnc")
        assert list(map(float, line.split("|")[:-1])) == [a, a, b, n, n, c]
        assert 0.123 <= a <= 17.89 and float(call["output.twice"]) == 2 * a + n


@posix_only
def test_formats_with_plain_bounds_and_formulas_of_a_function(project):
    project.write("model.py", "def f(x):\n    return {'cost': x[:, 0] + 1}")
    project.run("""
        problem:
          - name: plain
            command: [sh, -c, 'echo $# >&2; echo $2', sh, "{x:6.2f}"]
            bounds: [[0, 1], [-2, 3]]
          - name: derived
            python: model.py:f
            vectorized: true
            bounds: [[0, 1], [0, 1]]
            outputs: {cost: {}, more: {formula: cost + x2}}
            objective: more
        method: random
        budget: 4
    """)
    calls = project.calls()
    assert len(calls) == 8
    for call in calls:
        x1, x2, f = (float(call[key]) for key in ("x.x1", "x.x2", "f"))
        assert f == x1 + 1 + x2 if call["output.more"] else f == x2 == round(x2, 2)


@pytest.mark.parametrize(
    ("variable", "mark", "outputs", "message"),
    [
        ("[-100, 5]", "8.4f", "{}", "deck:2: .* room for 8 characters, but a can be -100.0000"),
        ("[0, 9.9999]", "1.0g", "{}", "room for 1 characters"),
        ("[0, 5]", "5d", "{}", r"`type: integer`, or write \{a:5.0f\}"),
        ("[0.001, 0.004]", ".2f", "{}", "can write no number"),
        ("{bounds: [0, 5], step: 0.25}", ".1f", "{}", "would write 0.25 as 0.2"),
        ("{choices: [1, 2.5]}", "3d", "{}", "would write 2.5 as 2"),
        ("{choices: [1, b]}", ".1f", "{}", "all numbers"),
        ("[0, 5]", "e", "{number: 0}", "a whole number from 1"),
        ("[0, 5]", "e", "{number: 1, regex: a}", "takes no `regex`"),
        ("[0, 5]", "e", "{formula: a}", "every output is a formula"),
        ("[0, 5]", "e", "{}, v: {formula: u, file: x}", "takes no `file`"),
        ("[0, 5]", "e", "{}, v: {formula: v + 1}", "unknown name 'v'"),
    ],
)
@posix_only
def test_a_bad_format_or_output_is_refused_with_its_place(
    project, variable, mark, outputs, message
):
    project.write("deck", f"title\n{{a:{mark}}}\n")
    keys = f"command: [cat, deck], templates: [deck], outputs: {{u: {outputs}}}, objective: u"
    config = f"method: random\nproblem: {{variables: {{a: {variable}}}, {keys}}}"
    with pytest.raises(InputError, match=f"study.yaml:2: .*{message}"):
        load_config(project.write("study.yaml", config))


@pytest.mark.parametrize(
    ("text", "after", "number", "value"),
    [
        ("u 1 2\nu (S11, m^2)\n\n 17 1.0E+00-2.5D-01", "u", 3, -0.25),
        ("t,v\n0,1.5\n1,2,3\n", None, 4, 2),
        ("*** TABLE ***\n 1 NaN 3", None, 3, 3),
        ("u = 1 ****** 3", "u", 2, None),
        ("u = 1,25 4", "u", 2, None),
        ("u = 1 4.7k", "u", 2, None),
        ("u = 1 2", "u", 3, None),
    ],
)
def test_numbers_are_counted_across_lines_or_not_at_all(text, after, number, value):
    output = Output("u", after=after, number=number)
    if value is None:
        with pytest.raises(SetupError):
            output.read(text)
    else:
        assert output.read(text) == value


@pytest.mark.parametrize(
    ("label", "encoding"),
    [("Température", "latin-1"), ("Température", "cp850"), ("Масса", "cp1251"), ("温度", "cp932")],
)
def test_a_label_is_found_in_another_encoding(label, encoding):
    assert Output("t", after=label).read(screen_text(f"{label} = 3.5\n".encode(encoding))) == 3.5


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
@pytest.mark.parametrize("ending", ["timeout", "kill"])
def test_children_in_groups_and_sessions_of_their_own_are_ended(project, ending):
    project.write("sim.sh", """
        test -e pids && { echo 1; exit; }
        echo $PPID > worker
        child='echo $$ >> pids; exec sleep 76'
        (setsid sh -c "$child" &)
        env -i timeout 77 sh -c "$child"
    """)  # fmt: skip
    project.write("study.yaml", f"""
        problem:
          command: [sh, sim.sh, "{{x1}}"]
          bounds: [0, 1]
          timeout: {1 if ending == "timeout" else 70}
          on_error: infeasible
        method: random
        budget: 2
    """)  # fmt: skip
    process = project.start("run", "study.yaml", "--jobs", 1)
    wait_until(lambda: len(project.lines("pids")) == 2)
    if ending == "kill":
        os.kill(int(project.lines("worker")[0]), signal.SIGKILL)
    finish(process)
    wait_until(lambda: not any(map(is_alive, project.lines("pids"))), 20)


@pytest.mark.parametrize(
    ("objective", "cause"),
    [
        ("command: [sh, sim.sh, '{x1}', 'yes 99 | head -c 3000000']", "TMPDIR"),
        ("python: model.py:f", "MemoryError"),
    ],
)
@posix_only
def test_a_fault_of_the_machine_is_not_saved(project, objective, cause):
    project.write("sim.sh", 'test -e roomy || eval "$2"; echo $1')
    project.write("model.py", """
        import os
        def f(x):
            return x[0] if os.path.exists("roomy") else len(bytearray(2**60))
    """)  # fmt: skip
    problem = f"{{{objective}, bounds: [0, 1], on_error: infeasible}}"
    project.write("study.yaml", f"{{problem: {problem}, method: random, budget: 3}}")

    def small_disk():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))

    said = project.zoopt("run", "study.yaml", "--jobs", 1, status=1, preexec_fn=small_disk).stderr
    assert cause in said and "not saved" in said
    project.write("roomy", "")
    project.zoopt("run", "study.yaml", "--jobs", 1)
    assert [call["f"] == call["x.x1"] for call in project.calls()] == [True] * 3
