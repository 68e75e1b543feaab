"""The mark that keeps a second run out where file locks do not."""

import os
import socket
from contextlib import closing

import pytest

from zoopt_cli.errors import InfrastructureError
from zoopt_cli.ledger import locks
from zoopt_cli.ledger.store import held


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_BEAT", 0.02)
    return tmp_path / "store.sqlite"


@pytest.mark.parametrize("host", [socket.gethostname(), "another-node"])
def test_a_live_mark_keeps_a_run_out_though_no_file_is_locked(store, monkeypatch, host):
    with monkeypatch.context() as patch:
        patch.setattr(socket, "gethostname", lambda: host)
        mark = locks.Mark(store, True)
    with closing(mark), pytest.raises(locks.Busy, match=host), held(store, wait=0):
        pass
    assert not store.exists()
    with held(store):
        assert store.with_name("in-use").exists()
    assert not store.with_name("in-use").exists()


@pytest.mark.parametrize(
    "mark",
    [
        "7 another-node\n55\nelsewhere\n12",
        f"{os.getpid()} {socket.gethostname()}\n1\n{locks._machine()}\n3",  # its id is used again
        "",
    ],
    ids=["another node's", "this node's", "empty"],
)
def test_a_dead_mark_is_taken_over(store, monkeypatch, mark):
    monkeypatch.setattr(locks, "_SILENCE", 0.05)
    store.with_name("in-use").write_text(mark)
    with held(store, wait=0):
        assert store.with_name("in-use").read_text().startswith(f"{os.getpid()} ")


def test_a_run_that_has_lost_the_folder_writes_no_more(store, monkeypatch):
    monkeypatch.setattr(locks, "_BEAT", 60)
    with held(store) as opened:
        store.with_name("in-use").write_text("7 another-node\n55\nelsewhere\n12")
        opened.mark._confirmed -= 3600  # as if it had been suspended
        with pytest.raises(InfrastructureError, match="taken over"), opened.transaction():
            pass
    assert store.with_name("in-use").exists()
