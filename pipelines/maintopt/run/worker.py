"""A worker process, as the process that started it sees it."""

import os
import re
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import PurePath
from typing import IO, cast

from maintopt.run.messages import GREETING, LastWords, Order, Reply, receive, send
from maintopt.run.processes import Keeper, Process, start_python, surroundings

_SECONDS_TO_EXIT = 5


def fresh_process(preload: str = "") -> Process:
    """A worker in an interpreter of its own. `preload` names a module to import while it waits for its first order."""
    return start_python("maintopt.run.serving", preload, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


class Worker:
    """Takes one order at a time. `code` and `run` are those of the order that it was last given, and at first empty."""

    def __init__(self, start: Callable[[], Process] = fresh_process) -> None:
        self.code = self.run = ""
        self._keeper = Keeper(start, afterwards=_end_its_programs)
        self._process = self._keeper.process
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
            send(self._orders, (order, surroundings()))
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
        code = self._keeper.exit_code
        return Reply("died", f"signal {-code}" if code < 0 else f"exit code {code}")


def _end_its_programs(worker: Process) -> None:
    """Any that the work had started."""
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(worker.pid, signal.SIGKILL)


def _innermost_call(traceback: str) -> str:
    """Where the main thread was. faulthandler lists it last, with its innermost call first."""
    call = re.search(r'File "(.*)", line (\d+) in (.*)', traceback.rpartition("most recent call first")[2])
    return f"in {call[3].strip()}, line {call[2]} of {PurePath(call[1]).name}" if call else "at an unknown place"
