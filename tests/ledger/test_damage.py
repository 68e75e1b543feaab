"""Damage is named, the file is kept, and the sound calls are recovered."""

import os
import shutil
import struct

import pytest
from harness import SLOW_MODEL, Project, wait_until
from hypothesis import given, settings
from hypothesis import strategies as st

from zoopt_cli import InputError
from zoopt_cli.ledger.store import copy_of

STUDY = """
    problem: {command: [sh, sim.sh, "{x}"], bounds: [-3, 3], dimension: 3}
    method: random
    budget: %d
"""
STORE = "results/study/.zoopt/store.sqlite"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("finished"))
    project.write("sim.sh", 'echo "$1" >> calls.log; echo "$2"')
    project.run(STUDY % 100)
    (project.folder / "calls.log").unlink()
    return project


@pytest.fixture
def project(finished, tmp_path):
    return Project(shutil.copytree(finished.folder, tmp_path / "copy"))


def calls_in(path):
    with copy_of(path) as store, store.transaction() as db:
        return set(db.execute("SELECT * FROM calls")), store.notes


@settings(max_examples=150)
@given(st.floats(0, 1), st.sampled_from([1, 40, 4096, None]), st.integers(0, 255))
def test_no_damage_changes_a_call_or_loses_one_in_silence(finished, place, length, byte):
    whole, _ = calls_in(finished.folder / STORE)
    data = (finished.folder / STORE).read_bytes()
    at = int(place * (len(data) - 1))
    rest = b"" if length is None else bytes([byte]) * length + data[at + length :]
    path = finished.folder / "results/study/.zoopt/other.sqlite"
    path.write_bytes((data[:at] + rest)[: len(data)])
    try:
        calls, notes = calls_in(path)
    except InputError as error:
        assert "newer zoopt" in str(error) or ("damaged" in str(error) and length is None)
        return
    finally:
        path.unlink()
    assert calls <= whole and (notes or calls == whole)
    assert length is None or len(calls) >= 100 - {1: 50, 40: 50, 4096: 100}[length]


@pytest.mark.parametrize("damage", [100, 3000, 4096, "a digit"])
def test_the_run_keeps_the_file_and_pays_only_for_what_was_lost(project, damage):
    whole, store = project.calls(), project.folder / STORE
    if damage == "a digit":
        value = struct.pack(">d", max(float(row["f"]) for row in whole))
        data = store.read_bytes().replace(value, value[:-1] + bytes([value[-1] ^ 1]))
    else:
        data = store.read_bytes()[:-damage]
    store.write_bytes(data)
    assert "is damaged" in project.zoopt("export", "results", "--evaluations").stderr
    sound = project.calls()
    assert len(sound) >= (99 if damage == "a digit" else 50) and all(x in whole for x in sound)
    said = project.run(STUDY % 101).stderr
    assert "is damaged" in said and "store.sqlite.damaged-1" in said
    assert store.with_name("store.sqlite.damaged-1").read_bytes() == data
    assert len(project.lines("calls.log")) == 101 - len(sound)
    assert "damaged" not in project.run(STUDY % 101).stderr


@pytest.mark.parametrize("loss", ["emptied", "deleted", "folder"])
def test_a_store_that_is_gone_is_named(project, loss):
    store = project.folder / STORE
    {"emptied": lambda: store.write_bytes(b""), "deleted": store.unlink}.get(
        loss, lambda: shutil.rmtree(store.parent)
    )()
    assert project.run(STUDY % 2, new_process=True).stderr.count("paid for again") == 1
    assert "paid for again" not in project.run(STUDY % 2).stderr


def test_a_killed_run_that_is_copied_without_its_log_is_named(tmp_path):
    project = Project(tmp_path)
    project.write("model.py", SLOW_MODEL)
    study = "{problem: {python: 'model.py:loss', bounds: [-1, 1], dimension: 2}, method: random, budget: %d}"  # noqa: E501
    project.write("study.yaml", study % 10_000)
    process = project.start("run", "study.yaml")
    wait_until(lambda: len(project.lines("calls.log")) > 9)
    process.kill()
    process.communicate()
    (project.folder / f"{STORE}-wal").unlink()
    assert "-wal file" in project.run(study % 1).stderr


def test_a_folder_that_cannot_be_written_is_named_with_the_cause(project):
    out = "/proc" if os.geteuid() == 0 else project.folder / "results"  # root may write anywhere
    (project.folder / "results/study/.zoopt").chmod(0o555)
    (project.folder / "results/study").chmod(0o555)
    said = project.run(STUDY % 1, "--out", out, status=2).stderr
    assert f"{out}/study: " in said and "Errno" not in said
