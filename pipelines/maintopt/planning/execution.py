"""Chooses where fleets and systems are planned, and makes sure that a worker has the run's own code."""

import logging
import os
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass
from functools import cached_property, partial
from importlib import import_module
from typing import Any

from maintopt.config.code import Code
from maintopt.config.plugins import Plugin, load_registry
from maintopt.config.settings import Plan
from maintopt.run.cluster import DaskCluster
from maintopt.run.executors import Executor, InProcess, LocalProcesses, Lost, UnfitWorker, WithFallback, WorkerSetup
from maintopt_core import InputError, Registry

_log = logging.getLogger("maintopt")
_SHORT_LIMIT = 60  # seconds; against a limit below this, the time that lifelines takes to load would count


@dataclass(frozen=True, kw_only=True)
class Execution:
    """How the caller wants a run carried out, and with which plugins."""

    registry: Registry
    plugins: tuple[Plugin, ...] = ()
    """Those in the registry that aren't installed."""
    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and (self.scheduler or self.workers < 1):
            raise InputError("give either a number of workers, 1 or more, or a scheduler")

    @cached_property
    def code(self) -> Code:
        """Of this process."""
        return Code.of(self.registry)


@contextmanager
def open_executor(execution: Execution, plan: Plan, items: int) -> Iterator[Executor[Registry]]:
    """Worker processes, even for a single item, since only they can be stopped or outlived.

    `workers=1` asks for this process, and has it unless the plan sets a time limit of its own.
    """
    in_process = InProcess(execution.registry)
    if not items or (execution.workers == 1 and not plan.run.sets_time_limit):
        with _one_thread():
            yield in_process
        return
    executor: Executor[Registry]
    setup = _worker_setup(execution, plan)
    if execution.scheduler:
        with closing(DaskCluster(setup, execution.scheduler)) as executor:
            yield executor
        return
    executor = LocalProcesses(setup, min(execution.workers or _usable_cores(), items))
    if execution.workers is None and not plan.run.sets_time_limit:
        executor = WithFallback(executor, in_process, _warn_of_fallback)
    try:
        with closing(executor), _one_thread():
            yield executor
    except UnfitWorker as error:
        remedy = "mend that, or use one worker and leave out run.max_fleet_seconds"
        raise InputError(f"a worker process can't do this run's work: {error}; {remedy}") from None


def why_lost(lost: Lost[Any]) -> str:
    """The reason of a fleet or system that has no result."""
    return lost.reason + ("; if it needs longer, raise run.max_fleet_seconds" if lost.out_of_time else "")


def _usable_cores() -> int:
    """loky's count heeds a container's quota, and that of `os` doesn't."""
    from loky import cpu_count

    return int(cpu_count())


def _worker_setup(execution: Execution, plan: Plan) -> WorkerSetup[Registry]:
    code, seconds = execution.code, plan.run.max_fleet_seconds
    return WorkerSetup(
        prepare=partial(_prepare_worker, execution.plugins, code, load_lifelines=seconds < _SHORT_LIMIT),
        seconds=seconds,
        code=None if execution.plugins else code.digest(),  # the digest doesn't cover what a plugin file imports
    )


def _prepare_worker(plugins: tuple[Plugin, ...], expected: Code, *, load_lifelines: bool) -> Registry:
    """Results are cached under the run's digest of the code, so no other code may give them."""
    registry = load_registry(plugins)
    if differences := Code.of(registry).differences(expected):
        raise InputError(", ".join(differences[:5]) + "".join(f" ({problem})" for problem in registry.problems))
    if load_lifelines:
        import_module("lifelines")
    return registry


def _warn_of_fallback(reason: str) -> None:
    _log.warning("planning in one process, without a time limit, since a worker can't do it: %s", reason)


def _one_thread() -> nullcontext[None]:
    """Fleets are the unit of parallel work. BLAS threads would fight over the cores, and change the last digits."""
    if os.environ.get("OPENBLAS_NUM_THREADS") == "1":
        return nullcontext()
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)  # type: ignore[no-any-return]
