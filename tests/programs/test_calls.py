"""One call of a real program or function, as a config describes it."""

import json
import math
import multiprocessing
import re
import shutil
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import yaml
from harness import linux_only, posix_only, wait_until
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from zoopt_cli.config.load import load_config
from zoopt_cli.config.problems import problem_for
from zoopt_cli.errors import InfrastructureError, InputError, ObjectiveError, SetupError
from zoopt_cli.ledger.versions import Version
from zoopt_cli.problems.problem import Problem
from zoopt_cli.programs.command import end_running_commands
from zoopt_cli.programs.outputs import Output
from zoopt_cli.tables.numbers import screen_text
from zoopt_cli.user_code import MIRROR, mirrored


@pytest.fixture
def scratch(tmp_path_factory, monkeypatch):
    """Where the calls' folders go."""
    folder = tmp_path_factory.mktemp("calls")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


@pytest.fixture
def objective(project, scratch):
    def read(folder=".", **problem):
        problem = problem if "bounds" in problem else {"variables": {"a": [0, 10]}} | problem
        config = yaml.safe_dump({"method": "random", "problem": problem}, sort_keys=False)
        (cell,) = load_config(project.write(f"{folder}/study.yaml", config)).cells.values()
        return cell.problem.objective

    return read


def at(*numbers):
    return np.array(numbers, dtype=float)


def script(project, name, text):
    project.write(name, f"#!/bin/sh\n{text}\n").chmod(0o755)


@pytest.mark.parametrize(
    ("printed", "value"),
    [
        (b"\033[32m16.58\033[0m\n\033[0m\n", 16.58),
        (b"\033]0;title\a\033[?25l\033(B16.58\033[K", 16.58),
        (b" 10%\r 99%\r16.58\r\n", 16.58),
        (b"-\b\\\b16.58\0\a", 16.58),
        ("16.58\r\n".encode("utf-16"), 16.58),
        ("\ufeff−16.58\xa0".encode(), -16.58),
        (b"  0.1658D+02", 16.58),
        (b"1.658q1", 16.58),
        (b"0.1658E 02", 16.58),
        (b"0.1658-105", 0.1658e-105),
        (b"-.5+101", -0.5e101),
        (b"1.658*^1", 16.58),
        (b"[1] 16.58", 16.58),
        (b"[16.58]", 16.58),
        (b"np.float64(16.58)", 16.58),
        (b"+Infinity", math.inf),
        (b"-1.#INF00", -math.inf),
        (b"-nan(ind)", math.nan),
    ],
)
def test_numbers_as_programs_print_them(printed, value):
    assert Output().read(screen_text(printed)) == pytest.approx(value, 1e-15, 0, nan_ok=True)


@pytest.mark.parametrize("line", ["1,5", "1 2", "10-200", "*******", "1.2.3", "[1, 2]", "5%", "[]"])
def test_a_last_line_that_is_not_one_number_is_refused(line):
    with pytest.raises(SetupError, match="not a number"):
        Output().read(f"1.0\n{line}\n")


@pytest.mark.parametrize(
    ("after", "text", "value"),
    [
        ("gain =", "gain = 1\ngain = 2\nmax_gain = 3\n", 2),
        ("gain =", "gain            =  1.2e-03 at= 5", 1.2e-3),
        ("gain =", "gain=-4dB", -4),
        ("gain", '{"gain": 1.5, "gains": 7}', 1.5),
        ("x1", "x1 = 2.5D0, x10 = 3", 2.5),
        ("Energy (eV):", "Energy (eV):\n\n  -7.25\n", -7.25),
        ("v(out) =", "v(out) = 1.5e-01,2.0e+00", 0.15),
        ("took", "It took 12.5 ms.", 12.5),
        ("cost is", "The cost is 12.", 12),
        *(("gain =", f"gain = 1\ngain = {x}", None) for x in ("failed", "1,5", "1,234.5", "4.7k")),
        *(("gain =", f"gain = {x}", None) for x in ("1:30", "1/3", "0x1F", "\n3 steps", "info")),
    ],
)
def test_the_number_after_the_last_label_or_none(after, text, value):
    output = Output("gain", after=after)
    if value is None:
        with pytest.raises(SetupError, match="`gain` was not found"):
            output.read(text)
    else:
        assert output.read(text) == value


@given(st.floats(allow_nan=False), st.sampled_from(["%r", "%.17g", "%+26.17E"]), st.text("ab \n="))
def test_any_printed_float_is_read_back(number, form, log):
    text = f"{log}\ncost = {form % number} units\n{log}"
    assert Output("cost", after="cost =").read(text) == number
    assert Output("cost", regex=r"cost =\s*(\S+)").read(text) == number


@pytest.mark.parametrize(
    "line",
    [
        "echo cost = {a}; echo done",
        "echo 'Total cost:  {a} EUR' >&2",
        "echo RESULT {a}",
        "echo {a} > out.dat",
    ],
)
@posix_only
def test_the_outputs_line_that_an_error_shows_works(objective, line):
    with pytest.raises(SetupError, match=r"ends:[\s\S]*9\.88|file: out.dat") as caught:
        objective(command=["sh", "-c", line])(at(9.88))
    advised = yaml.safe_load(re.search("`(outputs: .*?)`", str(caught.value))[1])
    assert list(objective(command=["sh", "-c", line], **advised)(at(9.88)).values()) == [9.88]


@posix_only
def test_a_misspelt_label_gets_the_one_that_was_printed(objective):
    command = ["sh", "-c", "echo Ripple: {a}; echo mass: 2"]
    with pytest.raises(SetupError, match=r'try `ripple: \{after: "Ripple:"\}`'):
        objective(command=command, outputs={"ripple": {"after": "ripple ="}})(at(1))


@posix_only
def test_an_output_that_went_to_a_file_is_pointed_to(project, objective):
    project.write("deck", "gain = {a}")
    outputs = {"gain": {"after": "gain ="}}
    with pytest.raises(SetupError, match="give the output `file: log`"):
        objective(command=["cp", "deck", "log"], templates="deck", outputs=outputs)(at(1))


@posix_only
def test_an_exit_status_comes_with_what_was_printed(objective):
    with pytest.raises(ObjectiveError, match=r"status 3\n.*output ends: FATAL mesh") as caught:
        objective(command=["sh", "-c", "echo FATAL mesh {a} failed; exit 3"])(at(1))
    assert not isinstance(caught.value, SetupError)
    command = ["sh", "-c", "echo {a}; exit 1"]
    with pytest.raises(ObjectiveError, match=r"`exit_codes: \[0, 1\]`"):
        objective(command=command)(at(2))
    assert objective(command=command, exit_codes=[0, 1])(at(2)) == 2


@pytest.mark.parametrize(
    "command",
    [
        ["sh", "-c", "x={x1}; echo ${x}"],
        ["env", "A=1", "bash", "-ec", 'x1={x1};echo "${x1:-0}"'],
        ["sh", "-c", "x=$1\necho ${x}", "name", "{x}"],
    ],
)
@posix_only
def test_a_shells_own_variable_is_left_to_it(objective, command):
    assert objective(command=command, bounds=[1, 10])(at(3.25)) == 3.25


QUOTINGS = """
    printf %s {kind} > bare  # it's a comment
    printf %s "<{kind}>" > double; printf %s '<{kind}>' > single
    printf %s "$(printf %s. {kind} "{kind}")" > nested; printf %s "$1" > argument; echo 0
"""
AWKWARD = "ab '\"\\$`(){};&|*#~=!-\n é"


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text(AWKWARD, max_size=8) | st.sampled_from(["$(echo no)", "{kind}", r"\1", "1.10", "*"]))
@posix_only
def test_a_choice_stays_text_in_a_script_and_a_template(project, objective, text):
    project.write("deck.txt", "[{kind}] ${kind} {other} {{kind}}")
    line = f"cp deck.txt {project.folder}/filled; cd {project.folder}\n{QUOTINGS}"
    variables = {"kind": {"choices": ["first", text]}}
    objective(
        command=["sh", "-c", line, "sh", "{kind}"], variables=variables, templates="deck.txt"
    )(at(1))
    expected = {
        **dict.fromkeys(["bare", "argument"], text),
        **dict.fromkeys(["double", "single"], f"<{text}>"),
        "nested": f"{text}.{text}.",
        "filled": f"[{text}] ${{kind}} {{other}} {{{text}}}",
    }
    assert {name: (project.folder / name).read_text() for name in expected} == expected


@posix_only
def test_a_program_gets_values_as_the_config_spells_them(project):
    path = project.write("study.yaml", """
        method: random
        problem:
          command: [sh, -c, 'echo {µ} {cells} {kind} >> seen; echo 0']
          variables:
            µ: [-1, 1]
            cells: {bounds: [1, 1e7], type: integer}
            kind: {choices: [1.10, 007, true, no, 1e3, null, 2]}
    """)  # fmt: skip
    (cell,) = load_config(path).cells.values()
    for k in range(7):
        cell.problem.objective(at(-1e-5, 1e7, k))
    kinds = ["1.10", "007", "true", "no", "1e3", "null", "2"]
    assert project.lines("seen") == [f"-0.00001 10000000 {kind}" for kind in kinds]


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
@posix_only
def test_a_template_keeps_its_other_bytes(project, objective, encoding):
    (project.folder / "deck").write_bytes("größe {a}\r\n{b}\r\n".encode(encoding))
    line = f"cp deck {project.folder}/filled; echo 0"
    objective(command=["sh", "-c", line], templates=["deck"])(at(2.5))
    assert (project.folder / "filled").read_bytes() == "größe 2.5\r\n{b}\r\n".encode(encoding)


@pytest.mark.parametrize(
    "command", [["./sim"], ["sh", "sim.sh"], ["bash", "-ec", "./sim"], ["env", "./sim"]]
)
@pytest.mark.parametrize("is_remote", [False, True])
@posix_only
def test_a_fresh_folder_holds_the_templates_and_files(
    project, objective, scratch, tmp_path_factory, request, command, is_remote
):
    body = "test ! -e out && cat in/deck data/n > out && echo spoilt > data/n"
    script(project, "own/sim", body)
    script(project, "own/sim.sh", body)
    project.write("own/in/deck", "a = {a}\n")
    project.write("own/data/n", "n = 7\n")
    project.write("own/out", "a = 99\nn = 99\n")
    outputs = {name: {"file": "out", "after": f"{name[0]} ="} for name in ("area", "n")}
    call = objective(
        "own",
        command=command,
        templates=["in/deck"],
        files=["data"],
        outputs=outputs,
        objective="n",
    )
    if is_remote:  # as a cluster worker that has only copies
        token = MIRROR.set(tmp_path_factory.mktemp("mirror"))
        request.addfinalizer(lambda: MIRROR.reset(token))
        for file in call.own_files():
            mirrored(file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(file, mirrored(file))
        shutil.rmtree(project.folder / "own")
    assert [call(at(a)) for a in (1, 2)] == [{"area": a, "n": 7} for a in (1, 2)]
    assert not list(scratch.iterdir())


@posix_only
def test_a_file_that_a_fresh_folder_lacks_is_named(project, objective):
    project.write("deck.txt", "1")
    with pytest.raises(ObjectiveError, match=r"if it reads deck\.txt, list that under `files`"):
        objective(command=["sh", "-c", ": {a}; cat deck.txt"], workdir="fresh")(at(1))


def _message(call, a):
    with pytest.raises(ObjectiveError) as caught:
        call(at(a))
    return str(caught.value)


@posix_only
def test_only_the_first_failed_folders_are_kept_across_processes(project, objective, scratch):
    project.write("deck", "{a}")
    call = objective(command=["sh", "-c", "echo broke; exit 2"], templates=["deck"])
    children = [
        multiprocessing.get_context("fork").Process(
            target=lambda a=a: project.write(f"said{a}", _message(call, a))
        )
        for a in range(6)
    ]
    for step in ("start", "join"):
        for child in children:
            getattr(child, step)()
    said = {a: (project.folder / f"said{a}").read_text() for a in range(6)}
    kept = {a: Path(x.split("is kept: ")[1]) for a, x in said.items() if "is kept" in x}
    assert len(kept) == 3 and set(kept.values()) == set(scratch.iterdir())
    for a, folder in kept.items():
        assert float((folder / "deck").read_text()) == a
        assert (folder / "zoopt-stdout.txt").read_text() == "broke\n"


@pytest.mark.parametrize(
    "keys", [{}, {"workdir": "shared"}, {"workdir": "fresh", "files": ["out"]}]
)
@posix_only
def test_a_stale_output_file_is_never_read(project, objective, keys):
    project.write("out", "cost = 99\n")
    line = "case {a} in 1*) echo cost = 1 >> out;; 2*) echo diverged >> out;; esac"
    outputs = {"cost": {"file": "out", "after": "cost ="}}
    call = objective(command=["sh", "-c", line], outputs=outputs, **keys)
    assert "did not write out" in _message(call, 3)
    assert project.lines("out") == ["cost = 99"]
    assert call(at(1)) == {"cost": 1}
    assert "did not write out" in _message(call, 3)
    assert "out ends: diverged" in _message(call, 2)


SIMULATOR = {
    "command": ["./sim", "{a}", "{kind}"],
    "variables": {"a": [1, 10], "kind": {"choices": ["u", "v"]}},
    "files": ["table"],
    "outputs": {"cost": {"after": "cost"}, "mass": {"after": "mass"}},
    "objective": "cost",
}
FUNCTION = {"python": "model.py:loss", "variables": SIMULATOR["variables"], "files": ["table"]}
HARMLESS = {
    "name": "other",
    "variables": {"kind": {"choices": ["w", "u"]}, "a": {"bounds": [2, 30], "scale": "log"}},
    "objective": "mass + a",
    "constraints": ["cost <= 3"],
    "direction": "maximize",
    "on_error": "infeasible",
}


@pytest.fixture
def identity(project, objective):
    def of(folder, problem, edited=None):
        for name in ("sim", "table", "model.py"):
            script(project, f"{folder}/{name}", "# edited" if name == edited else "")
        found = objective(folder, **problem)
        return Version.of(Problem("p", found, (0, 0), (1, 1), space=found.space), {})

    return of


@posix_only
def test_an_objective_is_the_same_after_edits_that_change_no_output(identity):
    edits = HARMLESS | {"timeout": 5, "workdir": "fresh"}
    assert identity("one", SIMULATOR).id == identity("moved/two", SIMULATOR | edits).id
    assert identity("one", FUNCTION).id == identity("moved/two", FUNCTION | HARMLESS).id


@pytest.mark.parametrize(
    ("problem", "edits", "part"),
    [
        (SIMULATOR, {}, "sim"),
        (SIMULATOR, {}, "table"),
        (SIMULATOR, {"command": ["./sim", "{kind}", "{a}"]}, "the command"),
        (SIMULATOR, {"outputs": {"cost": {"after": "price"}}}, None),
        (SIMULATOR, {"exit_codes": [0, 1]}, "`exit_codes`"),
        (SIMULATOR, {"templates": ["table"]}, "`templates`"),
        (SIMULATOR | {"command": ["./sim", "{x}"]}, HARMLESS, "the variables that {x} passes"),
        (FUNCTION, {}, "model.py"),
        (FUNCTION, {"python": "model.py:gain"}, "the function"),
    ],
)
@posix_only
def test_the_part_that_changed_is_named(identity, problem, edits, part):
    before, after = identity("one", problem), identity("two", problem | edits, edited=part)
    assert after.id != before.id
    assert after.program_changes(before) == ([part] if part else [])


class Tensor:
    """As one that tracks gradients or is on a GPU."""

    def __init__(self, value):
        self.value = value

    def __array__(self, *arguments, **options):
        raise RuntimeError("detach it first")

    def __float__(self):
        return float(self.value)

    def __iter__(self):
        return map(Tensor, self.value)


def test_tensor_like_values():
    assert problem_for(lambda x: Tensor(2.5), [0, 1]).objective(at(0)) == 2.5
    assert problem_for(lambda x: {"loss": Tensor(2)}, [0, 1]).objective(at(0)) == {"loss": 2}
    vectorized = problem_for(lambda x: Tensor([1, 2]), [0, 1], True).objective
    assert vectorized(np.zeros((2, 1))).tolist() == [1, 2]


@pytest.mark.parametrize("value", ["1.5", 1j, [1, 2], {}, {"loss": None, "time": 3}, b"1"])
def test_what_is_no_number_is_a_set_up_mistake(value):
    with pytest.raises(SetupError, match="the objective returned"):
        problem_for(lambda x: value, [0, 1]).objective(at(0))


@posix_only
def test_a_plain_way_to_give_no_value_is_no_set_up_mistake(objective):
    calls = [
        objective(command=["sh", "-c", f": {{a}}; {x}"]) for x in ("", "echo FAILED in step 3")
    ]
    for call in (*calls, problem_for(lambda x: None, [0, 1]).objective):
        with pytest.raises(ObjectiveError) as caught:
            call(at(1))
        assert not isinstance(caught.value, SetupError)


@posix_only
def test_one_threads_commands_can_be_ended_alone(project, objective, scratch):
    line = f"cd {project.folder}; touch {{a}}; until test -e go; do sleep 0.02; done; echo 7"
    call = objective(command=["sh", "-c", line], workdir="fresh")
    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(1) as other:
        thread = one.submit(threading.get_ident).result()
        ended, spared = one.submit(call, at(1)), other.submit(call, at(2))
        wait_until(lambda: all((project.folder / x).exists() for x in ("1.0", "2.0")))
        wait_until(lambda: end_running_commands(thread) or ended.done())
        project.write("go", "")
    assert "signal 9" in str(ended.exception()) and spared.result() == 7
    assert not list(scratch.iterdir())


def test_a_function_gets_keyword_arguments_of_their_own_types():
    layers, seen = (64, 64), []
    variables = {
        "rate": {"bounds": (1e-4, 1), "scale": "log"},
        "depth": {"bounds": (1, 9), "type": "integer"},
        "shape": {"choices": [None, layers, "2", max]},
    }

    def loss(**values):
        seen.append(values)
        return values["rate"]

    for k in range(4):
        problem_for(loss, variables).objective(at(0.5, 3, k))
    assert [x["shape"] for x in seen] == [None, layers, "2", max]
    assert json.dumps(seen[0]) == '{"rate": 0.5, "depth": 3, "shape": null}'
    problem_for(loss, variables, True).objective(np.array([[0.5, 3, 1], [0.25, 4, 2]]))
    assert seen[-1]["depth"].dtype.kind == "i" and seen[-1]["shape"].tolist() == [layers, "2"]


def test_outputs_name_a_tuple_or_pick_from_a_mapping():
    keys = {"outputs": ["cost", "mass"], "objective": "cost"}
    for value in ((1, 2), {"mass": 2, "cost": 1, "model": object()}):
        call = problem_for(lambda x, value=value: value, [0, 1], **keys).objective
        assert call(at(0)) == {"cost": 1, "mass": 2}


def test_an_output_is_never_taken_for_a_variable():
    call = problem_for(lambda x: {"y": 5}, [[0, 1], [0, 1]], constraints="y <= 1").objective
    with pytest.raises(SetupError, match="`y` is both a variable and an output"):
        call(at(0, 0))


def test_a_function_that_cannot_take_the_variables_is_refused_at_once():
    def loss(x):
        raise AssertionError

    with pytest.raises(InputError, match=r"write it as loss\(a, b\)"):
        problem_for(loss, {"a": (0, 1), "b": (0, 1)})


@linux_only
def test_a_program_that_tells_of_a_full_disk_gives_no_value(objective):
    with pytest.raises(InfrastructureError, match="No space left"):
        objective(command=["sh", "-c", "echo {a}; echo 1 | cat > /dev/full; exit 0"])(at(1))
