"""The worker processes of this process, which is either the run itself or a Dask worker."""

import atexit
import os
import sys
import threading
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from maintopt.run.forking import ForkServer
from maintopt.run.messages import Order, Reply
from maintopt.run.worker import Worker, fresh_process

_IDLE_SECONDS = 60
"""Starting a worker takes a second or two, so one that is idle waits this long for another batch or run."""


class WorkerPool:
    """Starts workers as they are needed. Any thread may call it."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Start afresh, as a fork must: the workers are its parent's."""
        self._lock = threading.Lock()
        self._busy: set[Worker] = set()
        self._idle: dict[Worker, threading.Timer] = {}
        self._server: ForkServer | None = None
        self._ended_runs: deque[str] = deque(maxlen=1000)

    def start_ahead(self, preload: str) -> None:
        """Have this module imported now, on another core, so that the next run's workers are ready for work.

        On Linux each call adds a module, and all those workers have them. Elsewhere one worker has the first.
        """
        with self._lock, suppress(OSError):
            if self._idle:
                return
            if sys.platform == "linux":
                self._server = self._server or ForkServer()
                self._server.preload(preload)
            else:
                self._let_wait(Worker(partial(fresh_process, preload)))

    def carry_out(self, order: Order) -> list[Reply]:
        """A reply for each item, or else the one reply "unfit".

        If a worker ends, a new one takes over. The item on which it died has a second try, since the cause may have
        lain elsewhere, as when the machine ran out of memory. One that ran out of time has none.
        """
        replies: list[Reply] = []
        died_on: set[int] = set()
        while len(replies) < len(order.items):
            try:
                with self._worker_for(order) as worker:
                    replies += worker.carry_out(replace(order, items=order.items[len(replies) :]))
            except OSError as error:
                return [Reply("unfit", f"it can't start a process ({error})")]
            last = replies[-1]
            died = last.status == "died" or (last.status == "unfit" and not worker.alive)
            if died and len(replies) not in died_on:
                died_on.add(len(replies))
                replies.pop()
            elif last.status == "unfit":
                return [last]
        return replies

    def end_run(self, run: str, *, keep: int) -> None:
        """Stop the run's work, and close all but `keep` of its idle workers."""
        with self._lock:
            self._ended_runs.append(run)
            self._retire_server()
            busy = [worker for worker in self._busy if worker.run == run]
            idle = [worker for worker in self._idle if worker.run == run]
        for worker in busy:
            worker.kill()
        for worker in idle[keep:]:
            self._close_if_idle(worker)

    def close_idle(self) -> None:
        """Close every worker that is waiting for work."""
        with self._lock:
            self._retire_server()
        for worker in list(self._idle):
            self._close_if_idle(worker)

    @contextmanager
    def _worker_for(self, order: Order) -> Iterator[Worker]:
        with self._lock:
            if order.run in self._ended_runs:
                raise CancelledError
            if worker := next((each for each in self._idle if each.code in ("", order.code) and each.alive), None):
                self._idle.pop(worker).cancel()
            worker = worker or self._new_worker()
            worker.code, worker.run = order.code, order.run
            self._busy.add(worker)
        reusable = False
        try:
            yield worker
            reusable = worker.alive
        finally:
            self._take_back(worker, reusable=reusable)

    def _new_worker(self) -> Worker:
        if self._server:
            with suppress(OSError):
                return Worker(self._server.fork)
        return Worker()

    def _retire_server(self) -> None:
        """It serves one run, since the code on the disk may have changed by the next."""
        if self._server:
            self._server.close()
            self._server = None

    def _take_back(self, worker: Worker, *, reusable: bool) -> None:
        with self._lock:
            self._busy.remove(worker)
            if reusable and worker.run not in self._ended_runs:
                self._let_wait(worker)
                return
        worker.close()

    def _let_wait(self, worker: Worker) -> None:
        timer = self._idle[worker] = threading.Timer(_IDLE_SECONDS, self._close_if_idle, [worker])
        timer.daemon = True
        timer.start()

    def _close_if_idle(self, worker: Worker) -> None:
        with self._lock:
            timer = self._idle.pop(worker, None)
        if timer:
            timer.cancel()
            worker.close()


POOL = WorkerPool()
atexit.register(POOL.close_idle)
if sys.platform != "win32":
    os.register_at_fork(after_in_child=POOL.forget)
