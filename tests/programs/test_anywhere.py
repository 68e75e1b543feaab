"""Programs, with no shell, so that these tests hold on Windows too."""

import os
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from harness import finish, linux_only

from zoopt_cli.config.load import load_config
from zoopt_cli.errors import InputError, ObjectiveError, SetupError
from zoopt_cli.installation import about_missing
from zoopt_cli.programs.windows import command_line
from zoopt_cli.text import quoted

IS_WINDOWS = sys.platform == "win32"
windows_only = pytest.mark.skipif(not IS_WINDOWS, reason="needs Windows")


def call(project, keys, x=0.5):
    config = f"{{method: random, problem: {{bounds: [0, 1], {keys}}}}}"
    (cell,) = load_config(project.write("own/study.yaml", config)).cells.values()
    return cell.problem.objective(np.array([x]))


@pytest.mark.parametrize("name", ["scratch.csv", ".cache/notes.md"])
def test_calls_never_read_one_another_s_scratch_file(project, name):
    project.write(".cache/other", "")
    project.write("sim.py", f"""
        import sys, time
        x = sys.argv[1]
        if float(x) > 0.5:
            with open("{name}", "w") as file:
                file.write(x)
            time.sleep(0.1)
            x = open("{name}").read()
        print(x)
    """)  # fmt: skip
    said = project.run("""
        problem: {command: [python, -S, sim.py, "{x1}"], bounds: [0, 1]}
        method: {name: atsa, grid: 7}
        parallel: 2
        budget: 8
    """, "--jobs", 2).stderr  # fmt: skip
    calls = project.calls()
    assert f"the command writes {Path(name)}" in said
    assert len(calls) == 8 and all(x["f"] == x["x.x1"] for x in calls)


@pytest.mark.parametrize("path", [Path(sys.executable).parent, "nowhere"], ids=["venv", "none"])
def test_python_is_that_of_the_path_or_else_our_own(project, monkeypatch, path):
    monkeypatch.setenv("PATH", str(path))
    project.write("own/sim.py", f"import sys; print(int(sys.prefix == {sys.prefix!r}))")
    assert call(project, "command: [python, sim.py, '{x1}']") == 1


@pytest.mark.parametrize("workdir", ["shared", "fresh"])
def test_a_program_beside_the_config_runs_from_any_folder(project, monkeypatch, workdir):
    def refuse(*_):
        raise OSError("a privilege is not held")

    monkeypatch.setattr(Path, "symlink_to", refuse)
    project.write("own/study.yaml", "")
    if IS_WINDOWS:
        shutil.copy(os.environ["COMSPEC"], project.folder / "own/solver.exe")
    else:
        project.write("own/solver", "#!/bin/sh\necho $3").chmod(0o755)
    for name in ["./solver", "./solver.exe"][: 1 + IS_WINDOWS]:
        assert call(project, f"command: [{name}, /c, echo, '{{x1}}'], workdir: {workdir}") == 0.5


def test_a_failed_call_s_folder_is_kept(project, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    project.write("own/deck", "{x1}")
    with pytest.raises(ObjectiveError, match="status 2") as caught:
        call(project, "command: [python, -c, 'print(7); exit(2)'], templates: [deck]")
    kept = Path(str(caught.value).partition("is kept: ")[2])
    assert (kept / "deck").read_text() == "0.5" and "7" in (kept / "zoopt-stdout.txt").read_text()


def test_a_batch_file_gets_its_arguments_as_text():
    assert command_line(["run.BAT", "a&b", "1.5", ""]) == 'run.BAT "a&b" 1.5 ""'
    assert command_line(["run.exe", 'a "b"']) == r'run.exe "a \"b\""'
    with pytest.raises(SetupError, match="cannot be given '%PATH%'"):
        command_line(["run.cmd", "%PATH%"])


@windows_only
def test_a_batch_file_on_the_path_runs(project, monkeypatch):
    monkeypatch.setenv("PATH", str(project.write("tools/sim.bat", "@echo %1").parent), os.pathsep)
    assert call(project, "command: [sim, '{x1}']") == 0.5


def test_windows_has_its_own_quotes_and_forbidden_names(project, monkeypatch):
    config = project.write("study.yaml", "{name: con, method: golden, problem: uni1}")
    load_config(project.write("other.yaml", "{method: golden, problem: uni1}"))  # its imports
    monkeypatch.setattr(sys, "platform", "win32")
    assert [quoted(x) for x in (r"results\a", r"my results\a")] == [r"results\a", r'"my results\a"']
    with pytest.raises(InputError, match="Windows allows no folder to be called 'con'"):
        load_config(config)


def test_a_pipe_in_a_western_code_page_gets_plain_signs(project):
    project.run("{method: [hooke-jeeves, random], problem: branin, starts: 3, budget: 20}")
    project.environment["PYTHONIOENCODING"] = "cp1252"
    process = project.start("report", "results")
    process.stdout.reconfigure(encoding="cp1252")
    with process:
        text = " ".join(process.stdout.read().split())
    assert "p >= 0.05" in text and "?" not in text and "\\u" not in text


@pytest.mark.parametrize(
    ("mark", "advice"),
    [("uv-receipt.toml", "uv tool install --with"), ("pipx_metadata.json", "pipx runpip")],
)
def test_an_isolated_install_says_how_to_add_to_it(project, monkeypatch, mark, advice):
    monkeypatch.setattr(sys, "prefix", str(project.write(mark, "").parent))
    assert advice in about_missing("scipy")


def test_a_missing_module_comes_with_the_python_that_lacks_it(project):
    project.write("model.py", "import not_installed.part")
    config = "{problem: {python: 'model.py:f', bounds: [0, 1]}, method: golden}"
    said = project.run(config, status=2).stderr
    assert f"zoopt runs in {sys.executable}. To add the package that has `not_installed`" in said


@linux_only
def test_a_gigabyte_of_address_space_is_enough(project):
    import resource

    project.write("study.yaml", "{method: adaptive, problem: branin, budget: 50}")
    cap = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (10**9, 10**9))}
    finish(project.start("run", "study.yaml", **cap))
    assert project.rows()[0]["evaluations"] == "50"
