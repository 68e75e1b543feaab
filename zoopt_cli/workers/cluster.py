"""Workers on a Dask cluster, which need not share a folder with us."""

import logging
import threading
import uuid
from collections.abc import Callable, Iterable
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


class Cluster(Workers):
    def __init__(
        self, address: str, jobs: int | None, files: Iterable[Path], say: Callable[[str], None]
    ) -> None:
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
        self._plugin = _Plugin(files)
        try:
            if not self._client.nthreads():
                # Work is submitted all the same: a cluster that scales on demand waits for it.
                say(f"Waiting for a worker to join {address} …")
            self._client.register_plugin(self._plugin)
            # More calls than threads hides the round trip, and leaves room for workers that join.
            self.size = jobs or min(_MOST_CALLS, max(8, 2 * sum(self._client.nthreads().values())))
            self._in_flight = threading.Semaphore(self.size)
        except Exception as error:
            self.close()
            raise InputError(
                f"the cluster at {address} cannot run this config: {error}. "
                "Its scheduler and workers need this version of zoopt."
            ) from None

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


class _Plugin(distributed.WorkerPlugin):  # type: ignore[misc]
    """Sets up each worker, also one that joins later.

    It copies the user's files if need be, and ends a command whose answer is no longer wanted.
    """

    def __init__(self, files: Iterable[Path]) -> None:
        self.name = f"zoopt-{uuid.uuid4().hex}"
        self.product = product_digest()
        self.files = {path: (path.read_bytes(), path.stat().st_mode) for path in files}
        self.mirror: Path | None = None
        self.threads: dict[str, int] = {}  # those that are doing our work, by its key

    def setup(self, worker: Any) -> None:
        if all(path.is_file() and path.read_bytes() == x for path, (x, _) in self.files.items()):
            return
        self.mirror = Path(worker.local_directory).resolve() / self.name
        token = MIRROR.set(self.mirror)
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
        return work.function(*work.arguments)
    finally:
        del plugin.threads[key]
