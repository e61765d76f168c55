"""A Dask cluster as an executor.

A Dask worker doesn't run the function itself, but hands it to a worker process of its own pool. So the time limit
holds there too, a crash costs the cluster nothing, and the code that runs is the code now on that machine's disk.
"""

import pickle
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from functools import partial
from typing import Any

from maintopt.run.executors import InWorkers, State, WorkerSetup
from maintopt.run.messages import Order, Reply, failure_reply
from maintopt_core import InputError

_NO_WORKERS_SECONDS = 120
_CONNECT_SECONDS = 10


class DaskCluster(InWorkers[State]):
    """Dask itself reruns the batches of a Dask worker that it loses."""

    def __init__(self, setup: WorkerSetup[State], address: str) -> None:
        super().__init__(setup)
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask; install maintopt with its dask extra") from None
        try:
            self._client = Client(address, set_as_default=False, timeout=_CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(f"can't reach the Dask scheduler at {address} ({error}); check the address") from None
        self._address, self._executor = address, self._client.get_executor(pure=False)
        self.count = max(sum(self._client.nthreads().values()), 1)
        self._last_had_workers = time.monotonic()

    def _submit(self, order: Order) -> Future[list[Reply]]:
        replies: Future[list[Reply]] = Future()
        task = self._executor.submit(_portable_task(), pickle.dumps(order))
        task.add_done_callback(partial(_pass_on, replies, len(order.items)))
        return replies

    def _check(self, *, idle: bool) -> None:
        if self._client.status in ("closing", "closed"):
            raise InputError(f"the Dask scheduler at {self._address} has gone; start it and run again")
        if not idle or (self._client.status == "running" and self._client.nthreads()):
            self._last_had_workers = time.monotonic()
        elif time.monotonic() - self._last_had_workers > _NO_WORKERS_SECONDS:
            raise InputError(f"the Dask cluster at {self._address} has no workers left; start some and run again")

    def close(self) -> None:
        def end_run(run: str, keep: int) -> None:
            with suppress(ImportError):
                from maintopt.run.pool import POOL

                POOL.end_run(run, keep=keep)

        if self._client.status == "running":
            with suppress(OSError):  # a worker that isn't told ends its batch, and its process once that is idle
                self._client.run(
                    end_run, self._run, self._workers_to_keep, on_error="ignore", callback_timeout=_CONNECT_SECONDS
                )
        self._client.close()


def _portable_task() -> Callable[[bytes], tuple[str, bytes | str]]:
    """A nested function is sent whole, so that even a Dask worker without this maintopt can run it and say so."""

    def run_batch(order: bytes) -> tuple[str, bytes | str]:
        from distributed import get_worker

        try:
            from maintopt.run.pool import POOL

            return get_worker().address, pickle.dumps(POOL.carry_out(pickle.loads(order)))
        except Exception as error:
            return get_worker().address, f"it has another maintopt or none ({type(error).__name__}: {error})"

    return run_batch


def _pass_on(replies: Future[list[Reply]], items: int, task: Future[Any]) -> None:
    from distributed import KilledWorker

    try:
        address, answer = task.result()
        found = [Reply("unfit", answer)] if isinstance(answer, str) else pickle.loads(answer)
        if found[0].status == "unfit":
            remedy = "install the same maintopt, plugins and libraries on every worker, and start it again"
            found = [Reply("unfit", f"the Dask worker at {address} is refused: {found[0].reason}; {remedy}")]
    except KilledWorker:
        found = [Reply("raised", "every Dask worker that took it was lost")] * items
    except CancelledError:
        found = [Reply("bad-input", "the Dask scheduler has gone, or has cancelled the run; start it and run again")]
    except Exception as error:
        found = [Reply("bad-input", f"the Dask cluster failed ({failure_reply(error).reason}); check its log")]
    replies.set_result(found)
