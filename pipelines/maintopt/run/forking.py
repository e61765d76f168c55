"""A process that imports modules once, and then forks workers that have them loaded. It is for Linux.

The run's own process can't be forked safely, since Arrow has started threads in it. The fork server has done no work.
Between it and each worker stands a small process that reports the worker's id, and later its exit code.
"""

import gc
import os
import signal
import socket
import subprocess
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import IO

from maintopt.run import serving
from maintopt.run.memory import tune_memory
from maintopt.run.processes import Keeper, Process, start_python

_FORK = b"+"
"""The request for a worker. Any other request is the name of a module to import."""
_LONGEST_REQUEST = 1000


class ForkServer:
    """The server, as the process that started it sees it. It answers requests in order."""

    def __init__(self) -> None:
        self._requests, its_end = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with its_end:
            try:
                Keeper(partial(start_python, __name__, stdin=its_end.fileno(), stdout=subprocess.DEVNULL))
            except OSError:
                self.close()
                raise

    def preload(self, module: str) -> None:
        """Have it import the module, and don't wait for that."""
        self._requests.send(module.encode(), socket.MSG_NOSIGNAL)

    def fork(self) -> Process:
        """A new worker. Raises an `OSError` if the server has ended."""
        (its_orders, orders), (replies, its_replies), (reports, its_reports) = (os.pipe() for _ in range(3))
        worker = _ForkedProcess(os.fdopen(orders, "wb"), os.fdopen(replies, "rb"), os.fdopen(reports, "rb"))
        its_ends = [its_orders, its_replies, its_reports]
        with suppress(OSError):  # no report will come then
            socket.send_fds(self._requests, [_FORK], its_ends, socket.MSG_NOSIGNAL)
        for descriptor in its_ends:
            os.close(descriptor)
        worker.wait_for_start()
        return worker

    def close(self) -> None:
        """It ends with the last of its workers."""
        self._requests.close()


class _ForkedProcess:
    """A worker that is no child of this process. `reports` brings a line with its id, and one with its exit code."""

    def __init__(self, orders: IO[bytes], replies: IO[bytes], reports: IO[bytes]) -> None:
        self.stdin: IO[bytes] | None = orders
        self.stdout: IO[bytes] | None = replies
        self._pipes, self._reports = (orders, replies, reports), reports

    def wait_for_start(self) -> None:
        if not (report := self._reports.readline()):
            for pipe in self._pipes:
                pipe.close()
            raise OSError("the fork server has ended")
        self.pid = int(report)

    def kill(self) -> None:
        if not self._reports.closed:
            with suppress(ProcessLookupError):
                os.kill(self.pid, signal.SIGKILL)

    def wait(self) -> int:
        with self._reports:
            return int(self._reports.readline() or -signal.SIGKILL)  # without a report, it died with its parent


def serve(_: str) -> None:
    """The life of the server: until the parent closes the socket and the workers have ended, or the parent ends."""
    tune_memory()
    serving.end_with_parent()
    requests = socket.socket(fileno=0)
    while True:
        request, pipes, _flags, _address = socket.recv_fds(requests, _LONGEST_REQUEST, 3)
        if not request:
            break
        if request == _FORK:
            signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # a child that ends leaves no zombie
            gc.freeze()  # or each worker's collector would copy the pages of every module
            _in_a_fork(partial(_start_and_report, *pipes))
            for descriptor in pipes:
                os.close(descriptor)
        else:
            with suppress(Exception):  # an order that needs it will say what is wrong
                import_module(request.decode())
    with suppress(ChildProcessError):
        os.wait()  # with SIGCHLD ignored, this waits for every child
    os._exit(0)


def _start_and_report(orders: int, replies: int, reports: int) -> None:
    serving.end_with_parent()
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    os.dup2(orders, 0)
    os.dup2(replies, 1)
    os.close(orders)
    os.close(replies)
    worker = _in_a_fork(partial(_work, reports))
    os.closerange(0, 2)  # a pipe that stayed open here would hide the worker's death
    os.write(reports, b"%d\n" % worker)
    os.write(reports, b"%d\n" % os.waitstatus_to_exitcode(os.waitpid(worker, 0)[1]))


def _work(reports: int) -> None:
    os.close(reports)
    os.setsid()  # so that any program that it starts can be ended with it
    serving.serve("")


def _in_a_fork(function: Callable[[], None]) -> int:
    """The id of a child that calls the function and then ends."""
    sys.stdout.flush()
    if child := os.fork():
        return child
    try:
        function()
    except BrokenPipeError:
        pass  # the run has ended
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)
