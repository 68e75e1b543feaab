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

from zoopt_cli.engine.fingerprint import product_digest
from zoopt_cli.engine.workers import Abandoned, WorkerDied, Workers
from zoopt_cli.errors import InfrastructureError, InputError
from zoopt_cli.user_code import MIRROR, mirrored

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
        self._files = _Files(files)
        try:
            if not self._client.nthreads():
                say(f"Waiting for a worker to join {address} …")
                self._client.wait_for_workers(1)
            self._client.register_plugin(self._files)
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
            work = _Work(self._files.name, function, arguments)
            with self._in_flight:
                return self._client.submit(_perform, work, pure=False).result()  # type: ignore[no-any-return]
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
                self._client.unregister_worker_plugin(self._files.name)
        with suppress(Exception):
            self._client.close(timeout=_CONNECT_SECONDS)


class _Files(distributed.WorkerPlugin):  # type: ignore[misc]
    """Reaches every worker, also one that joins later, and copies the user's files if need be."""

    def __init__(self, files: Iterable[Path]) -> None:
        self.name = f"zoopt-{uuid.uuid4().hex}"
        self.product = product_digest()
        self.files = {path: (path.read_bytes(), path.stat().st_mode) for path in files}
        self.mirror: Path | None = None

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


class _Work:
    """Opaque to Dask, which would search tuples and lists for keys of its own."""

    def __init__(
        self, plugin: str, function: Callable[..., Any], arguments: tuple[Any, ...]
    ) -> None:
        self.plugin, self.function, self.arguments = plugin, function, arguments


def _perform(work: _Work) -> Any:
    worker = distributed.get_worker()
    files = worker.plugins[work.plugin]
    if files.product != product_digest():
        raise InputError(f"the worker {worker.address} has another version of zoopt's code")
    MIRROR.set(files.mirror)
    return work.function(*work.arguments)
