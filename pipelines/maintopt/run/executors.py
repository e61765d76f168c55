"""Runs jobs in this process, in a pool of processes or on Dask, and outlives the death of a worker."""

import gc
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from typing import Any

from maintopt.choose.proposals import describe_error
from maintopt.config.limits import YOUNG_OBJECTS
from maintopt.planning.batches import Job, Output
from maintopt.planning.records import FleetResult
from maintopt_core import InputError

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_NO_WORKERS_SECONDS = 120
_POLL_SECONDS = 2
Function = Callable[[Job], Output]


class Workers:
    """This process alone. Subclasses hand the same jobs to others."""

    count = 1

    def run(self, function: Function, jobs: Iterable[Job]) -> Iterator[Output]:
        """Each job's output, in any order. A fleet that kills its worker comes back as failed."""
        queue, suspects = deque(jobs), deque[Job]()
        running: dict[Future[Output], tuple[Job, bool]] = {}
        while queue or suspects or running:
            # A death takes the jobs beside it down too, so each of their fleets is tried again alone.
            if suspects and not running:
                job = suspects.popleft()
                running[self._submit(function, job)] = job, True
            while queue and not suspects and len(running) < 2 * self.count and not any(a for _, a in running.values()):
                job = queue.popleft()
                running[self._submit(function, job)] = job, False
            done, _ = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
            self._check(idle=not done)
            for future in done:
                job, alone = running.pop(future)
                try:
                    yield future.result()
                except InputError:
                    raise
                except (Exception, CancelledError, SystemExit) as error:
                    if alone:
                        reason = f"its worker died or failed twice: {describe_error(error)}"
                        yield Output(results=[FleetResult(name=job.fleets[0], status="failed", reason=reason)])
                    else:
                        suspects += job.split()

    def close(self) -> None:
        """Let the workers go."""

    def _submit(self, function: Function, job: Job) -> Future[Output]:
        future: Future[Output] = Future()
        try:
            future.set_result(function(job))
        except Exception as error:
            future.set_exception(error)
        return future

    def _check(self, *, idle: bool) -> None:
        """Raise if waiting is hopeless."""


class Processes(Workers):
    """Local processes. loky starts them without importing the caller's script, and can send a notebook's classes."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._pool: Any = None

    def _submit(self, function: Function, job: Job) -> Future[Output]:
        import loky

        while True:
            self._pool = self._pool or loky.ProcessPoolExecutor(
                self.count, env=_ONE_THREAD, initializer=_start_worker, initargs=(os.getpid(),)
            )
            try:
                return self._pool.submit(function, job)  # type: ignore[no-any-return]
            except loky.BrokenProcessPool:
                self.close()

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


def _start_worker(parent: int) -> None:
    gc.set_threshold(YOUNG_OBJECTS)

    def watch() -> None:
        """A run that is killed must not leave its workers behind."""
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    if os.name == "posix":  # on Windows a launcher stands between, and the id outlives the process
        threading.Thread(target=watch, daemon=True).start()


class Cluster(Workers):
    """A Dask cluster, which itself reruns the jobs of a worker that it loses."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask; install maintopt with its dask extra") from None
        try:
            self._client = Client(address, set_as_default=False, timeout=10)
        except (OSError, ValueError) as error:
            raise InputError(f"can't reach the Dask scheduler at {address} ({error}); check the address") from None
        self._address, self._executor = address, self._client.get_executor(pure=False)
        self.count = max(sum(self._client.nthreads().values()), 1)
        self._staffed = time.monotonic()

    def _submit(self, function: Function, job: Job) -> Future[Output]:
        return self._executor.submit(function, job)  # type: ignore[no-any-return]

    def _check(self, *, idle: bool) -> None:
        if self._client.status in ("closing", "closed"):
            raise InputError(f"the Dask scheduler at {self._address} has gone; start it and run again")
        if not idle or (self._client.status == "running" and self._client.nthreads()):
            self._staffed = time.monotonic()
        elif time.monotonic() - self._staffed > _NO_WORKERS_SECONDS:
            raise InputError(f"the Dask cluster at {self._address} has no workers left; start some and run again")

    def close(self) -> None:
        self._client.close()


def hire(workers: int | None, scheduler: str | None, jobs: int) -> Workers:
    """By default all cores, unless there is only one job."""
    if workers is not None and (scheduler or workers < 1):
        raise InputError("give either a number of workers, 1 or more, or a scheduler")
    if scheduler and jobs:
        return Cluster(scheduler)
    if workers == 1 or jobs == 0 or (workers is None and jobs == 1):
        return Workers()
    import loky

    return Processes(min(workers or loky.cpu_count(), jobs))
