"""The life of a worker process: it reads orders from its parent, and replies for each item."""

import ctypes
import faulthandler
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import IO, Any

from maintopt.run.memory import tune_memory
from maintopt.run.messages import GREETING, LastWords, Order, Reply, Surroundings, failure_reply, receive, send

_PREPARE_SECONDS = 600
_LONGEST_TIMER = 30 * 86_400  # seconds; Windows can't count much further
_PR_SET_PDEATHSIG = 1  # from <sys/prctl.h>


def serve(preload: str) -> None:
    """Until the parent closes the pipe, or ends."""
    tune_memory()
    end_with_parent()
    orders, replies = _private_pipes()
    if preload:
        with suppress(Exception):  # an order that needs it will say what is wrong
            import_module(preload)
    run, state = "", None
    while not isinstance(message := receive(orders), LastWords):
        order, surroundings = message
        try:
            with _time_limit(_PREPARE_SECONDS, replies):
                if order.run != run:
                    _adopt(surroundings)
                    state, run = pickle.loads(order.prepare)(), order.run
                function = pickle.loads(order.function)  # only now, since it may hold classes that `prepare` loads
        except (Exception, SystemExit) as error:
            send(replies, Reply("unfit", failure_reply(error).reason))
            continue
        send(replies, Reply("done"))
        _work_through(order, function, state, replies)


def _work_through(order: Order, function: Any, state: object, replies: IO[bytes]) -> None:
    for item in order.items:
        try:
            with _time_limit(order.seconds, replies):
                reply = Reply("done", result=_pickled(function(state, pickle.loads(item))))
        except (Exception, SystemExit) as error:
            reply = failure_reply(error)
        sys.stdout.flush()
        send(replies, reply)


def _pickled(result: object) -> bytes:
    """cloudpickle takes twice as long, and is needed only for a class that came by value, as from a notebook."""
    try:
        return pickle.dumps(result, pickle.HIGHEST_PROTOCOL)
    except (pickle.PicklingError, AttributeError, TypeError):
        import cloudpickle

        data: bytes = cloudpickle.dumps(result)
        return data


@contextmanager
def _time_limit(seconds: float, replies: IO[bytes]) -> Iterator[None]:
    """Past the limit, write the traceback in place of a reply and end the process.

    faulthandler's timer is a C thread that needs no interpreter lock, so it also stops a loop in C code.
    """
    faulthandler.dump_traceback_later(min(seconds, _LONGEST_TIMER), file=replies, exit=True)
    try:
        yield
    finally:
        faulthandler.cancel_dump_traceback_later()


def _private_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Take stdin and stdout for the messages, and send to stderr whatever the work prints."""
    sys.stdout.flush()
    orders, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(2 if sys.stderr else nowhere, 1)
    if sys.platform != "win32":  # a fork that held the pipe open would hide this process's death
        os.register_at_fork(after_in_child=replies.close)
    replies.write(GREETING)
    replies.flush()
    return orders, replies


def _adopt(surroundings: Surroundings) -> None:
    os.chdir(surroundings.folder)
    sys.path[:] = surroundings.path
    os.environ.clear()
    os.environ.update(surroundings.environment)


def end_with_parent() -> None:
    """A run that is killed must not leave its workers behind.

    Linux kills them itself. Elsewhere a thread watches, and a worker that C code keeps from it ends at its time limit.
    """
    parent = os.getppid()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))
    elif os.name == "posix":  # on Windows a launcher stands between, and the id outlives the process
        threading.Thread(target=watch, daemon=True).start()
