"""Workers on a Dask cluster, which need not share a folder with us."""

import logging
import os
import sys
import threading
import time
import uuid
from collections.abc import Callable, Collection
from concurrent.futures import CancelledError
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import distributed

from zoopt_cli.errors import InfrastructureError, InputError
from zoopt_cli.programs.command import end_running_commands
from zoopt_cli.user_code import MIRROR, mirrored, product_digest
from zoopt_cli.workers.executor import Abandoned, WorkerDied, Workers, act_as_a_main_process

T = TypeVar("T")

_CONNECT_SECONDS = 5
_MOST_CALLS = 256
_LOOK_EVERY = 1  # second


class Cluster(Workers):
    def __init__(
        self,
        address: str,
        jobs: int | None,
        files: Collection[Path],
        folders: Collection[Path],
        say: Callable[[str], None],
    ) -> None:
        """`folders` are those that the user's code runs in, or is found in."""
        logging.disable()  # Dask logs a traceback for each failure that we explain
        self._address, self._closed = address, False
        try:
            self._client = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except Exception as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address}: {error}. "
                "Start one with `dask scheduler`, or leave out --scheduler."
            ) from None
        self._plugin = _Plugin(files, folders)
        try:
            if folders:
                self._check_systems()
            if not (has_workers := bool(self._client.nthreads())):
                # Work is submitted all the same: a cluster that scales on demand waits for it.
                say(f"Waiting for a worker to join {address} …")
            self._client.register_plugin(self._plugin)
            # More calls than threads hides the round trip, and leaves room for workers that join.
            self.size = jobs or min(_MOST_CALLS, max(8, 2 * sum(self._client.nthreads().values())))
            self._in_flight = threading.Semaphore(self.size)
        except Exception as error:
            self.close()
            if isinstance(error, InputError):
                raise
            raise InputError(
                f"the cluster at {address} cannot run this config: {error}. "
                "Its scheduler and workers need this version of zoopt."
            ) from None
        threading.Thread(target=self._watch, args=(has_workers, say), daemon=True).start()

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        try:
            work = _Work(self._plugin.name, function, arguments)
            with self._in_flight:
                if self._closed:  # while it waited its turn
                    raise Abandoned
                result: T = self._client.submit(_perform, work, pure=False).result()
            if self._closed:  # it may be the failure of a command that we ended
                raise Abandoned
            return result
        except distributed.KilledWorker:
            raise WorkerDied("every cluster worker that tried it died") from None
        except (InputError, InfrastructureError):
            raise
        except (Exception, CancelledError) as error:
            if self._closed:
                raise Abandoned from None
            raise InfrastructureError(f"lost the cluster at {self._address}: {error}") from None

    def close(self) -> None:
        self._closed = True
        with suppress(Exception):  # the scheduler may be gone
            if self._client.status == "running":
                self._client.unregister_worker_plugin(self._plugin.name)
        with suppress(Exception):
            self._client.close(timeout=_CONNECT_SECONDS)

    def _check_systems(self) -> None:
        versions = self._client.get_versions()
        others = [*versions["workers"].values()] or [versions["scheduler"]]
        if any((x["host"]["OS"] == "Windows") != (sys.platform == "win32") for x in others):
            raise InputError(
                f"your own code cannot run on the cluster at {self._address}, as paths on Windows "
                "and on other systems differ; run zoopt on one of the cluster's machines"
            )

    def _watch(self, had_workers: bool, say: Callable[[str], None]) -> None:
        with suppress(Exception):  # a call will report that the scheduler is gone
            while not self._closed:
                has_workers = bool(self._client.nthreads())
                if had_workers and not (has_workers or self._closed):
                    say(
                        f"Note: no worker is left at {self._address}, so zoopt waits for one to "
                        "join. If none will, press Ctrl-C: the finished calls are saved."
                    )
                had_workers = has_workers
                time.sleep(_LOOK_EVERY)


class _Plugin(distributed.WorkerPlugin):  # type: ignore[misc]
    """Sets up each worker, also one that joins later.

    It copies the user's files if need be, and ends a command whose answer is no longer wanted.
    """

    def __init__(self, files: Collection[Path], folders: Collection[Path]) -> None:
        self.name = f"zoopt-{uuid.uuid4().hex}"
        self.product = product_digest()
        self.files = {path: (path.read_bytes(), path.stat().st_mode) for path in files}
        self.folders, self.is_ending = folders, False
        self.mirror: Path | None = None
        self.threads: dict[str, int] = {}  # those that are doing our work, by its key

    def setup(self, worker: Any) -> None:
        has_files = all(x.is_file() and x.read_bytes() == y for x, (y, _) in self.files.items())
        if has_files and all(map(os.path.isdir, self.folders)):
            return
        self.mirror = Path(worker.local_directory).resolve() / self.name
        token = MIRROR.set(self.mirror)
        for folder in self.folders:
            mirrored(folder).mkdir(parents=True, exist_ok=True)
        for path, (content, mode) in self.files.items():
            copy = mirrored(path)
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(content)
            copy.chmod(mode)
        MIRROR.reset(token)

    def transition(self, key: str, start: str, finish: str, **_: object) -> None:
        if finish == "released" and (thread := self.threads.get(key)):  # as when zoopt is killed
            end_running_commands(thread)

    def teardown(self, worker: Any) -> None:
        self.is_ending = True
        for thread in list(self.threads.values()):
            end_running_commands(thread)


class _Work:
    """A call, wrapped so that Dask does not search its tuples and lists for keys of its own."""

    def __init__(
        self, plugin: str, function: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> None:
        self.plugin, self.function, self.arguments = plugin, function, arguments


def _perform(work: _Work) -> Any:
    worker = distributed.get_worker()
    plugin = worker.plugins[work.plugin]
    if plugin.product != product_digest():
        raise InputError(f"the worker {worker.address} has another version of zoopt's code")
    MIRROR.set(plugin.mirror)
    act_as_a_main_process()
    key = worker.get_current_task()
    plugin.threads[key] = threading.get_ident()
    try:
        result = work.function(*work.arguments)
    finally:
        del plugin.threads[key]
    if (
        plugin.is_ending
    ):  # as at a job's time limit: it may be the failure of a command that we ended
        raise distributed.Reschedule
    return result
