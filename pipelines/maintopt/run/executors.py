"""Executors: each calls `function(state, item)` for every item of some batches, and tells what became of each."""

import pickle
import uuid
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from itertools import chain, islice
from typing import Generic, TypeVar

import cloudpickle

from maintopt.run.messages import Order, Reply, failure_reply
from maintopt.run.pool import POOL
from maintopt_core import InputError

State = TypeVar("State")
Item = TypeVar("Item")
Result = TypeVar("Result")

_POLL_SECONDS = 2


class UnfitWorker(InputError):
    """A worker can't do this run's work at all."""


@dataclass(frozen=True)
class Lost(Generic[Item]):
    """In place of the result of an item on which the function raised, died or ran out of time."""

    item: Item
    reason: str
    out_of_time: bool = False


@dataclass(frozen=True, kw_only=True)
class WorkerSetup(Generic[State]):
    """What each worker process of a run needs."""

    prepare: Callable[[], State]
    """Gives the function's first argument, and raises if the worker is unfit. It is called once in each worker."""
    seconds: float
    """The time limit of each item."""
    code: str | None = None
    """Names the code that the workers load. If it is given, a later run of the same code may use one of them."""


class Executor(ABC, Generic[State]):
    """A place to run. Close it when the run is over."""

    count = 1
    """How many batches it runs at once."""

    @abstractmethod
    def run(
        self, function: Callable[[State, Item], Result], batches: Iterable[Sequence[Item]]
    ) -> Iterator[Result | Lost[Item]]:
        """Each item's result, in any order. An `InputError` from the function ends the run."""

    def close(self) -> None:
        """Stop whatever is still under way."""


class InProcess(Executor[State]):
    """This process. It costs nothing to start, and can neither keep a time limit nor outlive a crash."""

    def __init__(self, state: State) -> None:
        self._state = state

    def run(
        self, function: Callable[[State, Item], Result], batches: Iterable[Sequence[Item]]
    ) -> Iterator[Result | Lost[Item]]:
        for batch in batches:
            for item in batch:
                outcome: Result | Lost[Item]
                try:
                    outcome = function(self._state, item)
                except InputError:
                    raise
                except (Exception, SystemExit) as error:
                    outcome = Lost(item, failure_reply(error).reason)
                yield outcome


class InWorkers(Executor[State]):
    """Worker processes. A subclass says how an order reaches the pool of some machine."""

    def __init__(self, setup: WorkerSetup[State]) -> None:
        self._setup, self._run = setup, uuid.uuid4().hex

    def run(
        self, function: Callable[[State, Item], Result], batches: Iterable[Sequence[Item]]
    ) -> Iterator[Result | Lost[Item]]:
        prepare, pickled_function = _pickled(self._setup.prepare), _pickled(function)
        waiting = deque(batches)
        running: dict[Future[list[Reply]], Sequence[Item]] = {}
        while waiting or running:
            while waiting and len(running) < 2 * self.count:  # each worker's next batch is ready, and no more
                batch = waiting.popleft()
                order = Order(
                    run=self._run,
                    code=self._setup.code or self._run,
                    prepare=prepare,
                    function=pickled_function,
                    items=tuple(_pickled(item) for item in batch),
                    seconds=self._setup.seconds,
                )
                running[self._submit(order)] = batch
            done, _ = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
            self._check(idle=not done)
            for future in done:
                for item, reply in zip(running.pop(future), future.result(), strict=True):
                    yield self._outcome(item, reply)

    def _outcome(self, item: Item, reply: Reply) -> Result | Lost[Item]:
        match reply.status:
            case "done":
                result: Result = pickle.loads(reply.result)
                return result
            case "unfit":
                raise UnfitWorker(reply.reason)
            case "bad-input":
                raise InputError(reply.reason)
            case "late":
                reason = f"it was stopped after {self._setup.seconds:g} seconds, {reply.reason}"
                return Lost(item, reason, out_of_time=True)
            case "died":
                return Lost(item, f"its worker died twice ({reply.reason})")
            case "raised":
                return Lost(item, reply.reason)

    @abstractmethod
    def _submit(self, order: Order) -> Future[list[Reply]]:
        """What `WorkerPool.carry_out` replies."""

    def _check(self, *, idle: bool) -> None:
        """Raise if waiting is hopeless."""

    @property
    def _workers_to_keep(self) -> int:
        return 1 if self._setup.code else 0


class LocalProcesses(InWorkers[State]):
    """Worker processes on this machine. They don't import the caller's script, and can take a notebook's classes."""

    def __init__(self, setup: WorkerSetup[State], count: int) -> None:
        super().__init__(setup)
        self.count = count
        self._threads = ThreadPoolExecutor(count)  # each only waits for its worker

    def _submit(self, order: Order) -> Future[list[Reply]]:
        return self._threads.submit(POOL.carry_out, order)

    def close(self) -> None:
        POOL.end_run(self._run, keep=self._workers_to_keep)
        self._threads.shutdown(cancel_futures=True)


class WithFallback(Executor[State]):
    """The first executor, unless its workers prove unfit before any has answered. Then `tell` is given the reason."""

    def __init__(self, first: Executor[State], second: Executor[State], tell: Callable[[str], None]) -> None:
        self._current, self._second, self._tell = first, second, tell
        self.count = first.count

    def run(
        self, function: Callable[[State, Item], Result], batches: Iterable[Sequence[Item]]
    ) -> Iterator[Result | Lost[Item]]:
        batches = list(batches)
        outcomes = self._current.run(function, batches)
        try:
            first = list(islice(outcomes, 1))
        except UnfitWorker as error:
            self._current.close()
            self._current = self._second
            self._tell(str(error))
            first, outcomes = [], self._second.run(function, batches)
        yield from chain(first, outcomes)

    def close(self) -> None:
        self._current.close()


def _pickled(value: object) -> bytes:
    try:
        data: bytes = cloudpickle.dumps(value)
    except Exception as error:
        raise UnfitWorker(f"the work can't be sent to another process ({failure_reply(error).reason})") from None
    return data
