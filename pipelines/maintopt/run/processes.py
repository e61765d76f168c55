"""Starts a process of maintopt's own, which ends when this one does.

It is a plain subprocess. The process pools of the standard library and loky lose every task under way when one
worker dies and can't tell whose fault it was, and multiprocessing may not start a process from a Dask worker.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import IO, Protocol

from maintopt.run.messages import Surroundings

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Process(Protocol):
    """What is needed of a `subprocess.Popen`."""

    pid: int
    stdin: IO[bytes] | None
    stdout: IO[bytes] | None

    def kill(self) -> None:
        """End it at once."""

    def wait(self) -> int:
        """Its exit code once it has ended; or minus the signal that ended it."""


def surroundings() -> Surroundings:
    """Those of this process, with one BLAS thread."""
    path = tuple(entry for entry in sys.path if isinstance(entry, str))
    return Surroundings(folder=os.getcwd(), path=path, environment=os.environ | _ONE_THREAD)  # noqa: PTH109


def start_python(module: str, argument: str = "", *, stdin: int, stdout: int | None) -> Process:
    """A fresh interpreter, which calls the module's `serve(argument)`. Call it from a `Keeper`."""
    program = f"import sys; sys.path[:] = sys.argv[2:]; from {module} import serve; serve(sys.argv[1])"
    around = surroundings()
    return subprocess.Popen(
        [sys.executable, "-c", program, argument, *around.path],
        stdin=stdin,
        stdout=stdout,
        env=around.environment,
        start_new_session=True,  # Ctrl-C is for the parent to handle
    )


class Keeper(threading.Thread):
    """Starts a process and outlives it, since Linux kills a worker when the thread that started it ends."""

    def __init__(self, start: Callable[[], Process], afterwards: Callable[[Process], None] | None = None) -> None:
        super().__init__(daemon=True)
        self.exit_code = 0
        self._start_process, self._afterwards, self._outcome = start, afterwards, Future[Process]()
        self.start()
        self.process = self._outcome.result()

    def run(self) -> None:
        try:
            process = self._start_process()
        except Exception as error:
            self._outcome.set_exception(error)
            return
        self._outcome.set_result(process)
        self.exit_code = process.wait()
        if self._afterwards:
            self._afterwards(process)
