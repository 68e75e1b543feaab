"""Imports zoopt and its libraries once, and then runs each command in a fork of itself.

Most commands of the tests would spend longer on their imports than on their work. A fork has its
own folder, environment, session, pipes and exit status, and leaves nothing behind in the server.
"""

import atexit
import gc
import importlib
import json
import os
import pkgutil
import runpy
import signal
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

LIBRARIES = (
    "cma",
    "importlib.metadata",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
    "matplotlib.backends.backend_svg",
    "matplotlib.figure",
    "multiprocessing.popen_fork",
    "optuna",
    "rich.progress",
    "scipy.optimize",
    "scipy.stats",
)
TIMEOUT = 300


class ForkServer:
    """The tests' end. The server ends when this process does."""

    def __init__(self):
        self._one_at_a_time = threading.Lock()
        self._socket, theirs = socket.socketpair()
        with theirs:
            command = [sys.executable, __file__, str(theirs.fileno())]
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,  # a fork's sys.stdout remembers what kind of file it was
                stderr=subprocess.PIPE,
                pass_fds=[theirs.fileno()],
                start_new_session=True,
            )
        self._replies = self._socket.makefile()
        assert self._replies.readline() == "ready\n", self._process.stderr.read().decode()

    def run(self, arguments, folder, environment):
        request = json.dumps([arguments, str(folder), environment]).encode() + b"\n"
        readers, writers = zip(os.pipe(), os.pipe(), strict=True)
        with self._one_at_a_time, ThreadPoolExecutor() as threads:
            socket.send_fds(self._socket, [b"!"], writers)
            self._socket.sendall(request)
            for writer in writers:
                os.close(writer)
            pid = int(self._replies.readline())
            try:
                stdout, stderr = threads.map(read_all, readers)
            except BaseException:
                os.kill(pid, signal.SIGKILL)
                raise
            finally:
                status = int(self._replies.readline())
        return subprocess.CompletedProcess(arguments, status, stdout, stderr)


def read_all(descriptor):
    with os.fdopen(descriptor, encoding="utf-8") as pipe:
        return pipe.read()


def import_everything():
    import zoopt_cli

    ours = [module.name for module in pkgutil.walk_packages(zoopt_cli.__path__, "zoopt_cli.")]
    ours.remove("zoopt_cli.__main__")
    ours.remove("zoopt_cli.workers.cluster")  # it would bring Dask
    for name in (*ours, *LIBRARIES):
        importlib.import_module(name)
    gc.freeze()  # or a collection in a fork would copy every page


def serve(connection):
    """Returns only in a fork, with its request."""
    connection.sendall(b"ready\n")
    while pipes := socket.recv_fds(connection, 1, 2)[1]:
        with connection.makefile() as lines:
            request = json.loads(lines.readline())
        pid = os.fork()
        if pid == 0:
            os.dup2(pipes[0], 1)
            os.dup2(pipes[1], 2)
        for pipe in pipes:
            os.close(pipe)
        if pid == 0:
            connection.close()
            return request
        connection.sendall(b"%d\n" % pid)
        connection.sendall(b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))
    sys.exit()


def run_command(arguments, folder, environment):
    """As `python -m zoopt_cli` would."""
    os.setsid()
    signal.alarm(TIMEOUT)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.path[0], sys.argv[1:] = folder, arguments
    sys.modules["numpy"].random.seed()
    runpy.run_module("zoopt_cli", run_name="__main__", alter_sys=True)


def leave_at_once():
    """The last exit handler. Taking the libraries apart would take longer than most commands."""
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)


if __name__ == "__main__":
    status = 1
    atexit.register(leave_at_once)
    import_everything()
    try:
        run_command(*serve(socket.socket(fileno=int(sys.argv[1]))))
    except SystemExit as ending:
        status = ending.code or 0
