"""A worker process, as the process that started it sees it.

It is a plain subprocess. The process pools of the standard library and loky lose every task under way when one
worker dies and can't tell whose fault it was, and multiprocessing may not start a process from a Dask worker.
"""

import os
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import suppress
from pathlib import PurePath
from typing import IO, cast

from maintopt.run.messages import GREETING, LastWords, Order, Reply, Surroundings, receive, send

_PROGRAM = "import sys; sys.path[:] = sys.argv[2:]; from maintopt.run.serving import serve; serve(sys.argv[1])"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_SECONDS_TO_EXIT = 5


class Worker:
    """Takes one order at a time. `code` and `run` are those of the order that it was last given, and at first empty."""

    def __init__(self, preload: str = "") -> None:
        """`preload` names a module for it to import while it waits for its first order."""
        self.code = self.run = ""
        started: Future[subprocess.Popen[bytes]] = Future()
        self._keeper = threading.Thread(target=_start_and_outlive, args=(started, preload), daemon=True)
        self._keeper.start()
        self._process = started.result()
        self._orders, self._replies = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)
        self._greeted = False

    @property
    def alive(self) -> bool:
        """Whether it can take another order."""
        return self._keeper.is_alive()

    def carry_out(self, order: Order) -> Iterator[Reply]:
        """A reply for each item, up to the one on which the process ends; or else the one reply "unfit"."""
        if not self._greeted:
            self._greeted = any(line.endswith(GREETING) for line in self._replies)
        with suppress(OSError):  # if it has died, the reply says so
            send(self._orders, (order, _surroundings()))
        if (prepared := self._next_reply()).status != "done":
            yield Reply("unfit", prepared.reason if self.alive else f"it ended as it started ({prepared.reason})")
            return
        for _ in order.items:
            yield (reply := self._next_reply())
            if reply.status in ("died", "late"):
                return

    def kill(self) -> None:
        """From any thread. An order that is under way ends with the reply "died"."""
        self._process.kill()
        self._keeper.join()

    def close(self) -> None:
        """End the process, and let its pipes go."""
        self.kill()
        for pipe in (self._orders, self._replies):
            with suppress(OSError):
                pipe.close()

    def _next_reply(self) -> Reply:
        message: Reply | LastWords = receive(self._replies)
        if isinstance(message, Reply):
            return message
        self._keeper.join(_SECONDS_TO_EXIT)
        self.kill()
        if message.text.startswith("Timeout"):
            return Reply("late", _innermost_call(message.text))
        code = self._process.returncode
        return Reply("died", f"signal {-code}" if code < 0 else f"exit code {code}")


def _start_and_outlive(started: "Future[subprocess.Popen[bytes]]", preload: str) -> None:
    """A thread for each worker, since Linux kills a worker when the thread that started it ends."""
    try:
        surroundings = _surroundings()
        process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, preload, *surroundings.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=surroundings.environment,
            start_new_session=True,  # Ctrl-C is for the parent to handle
        )
    except Exception as error:
        started.set_exception(error)
        return
    started.set_result(process)
    process.wait()
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)  # any program that the work had started


def _surroundings() -> Surroundings:
    path = tuple(entry for entry in sys.path if isinstance(entry, str))
    return Surroundings(folder=os.getcwd(), path=path, environment=os.environ | _ONE_THREAD)  # noqa: PTH109


def _innermost_call(traceback: str) -> str:
    """Where the main thread was. faulthandler lists it last, with its innermost call first."""
    call = re.search(r'File "(.*)", line (\d+) in (.*)', traceback.rpartition("most recent call first")[2])
    return f"in {call[3].strip()}, line {call[2]} of {PurePath(call[1]).name}" if call else "at an unknown place"
