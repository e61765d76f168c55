"""The unit of work that goes to a worker: some fleets' histories, or the files from which it reads them itself."""

import datetime as dt
import os
from contextlib import nullcontext
from dataclasses import dataclass, field, replace

from maintopt.config.plugins import Plugin, load_registry
from maintopt.config.settings import Plan
from maintopt.ingest.account import Account
from maintopt.ingest.clean.span import Span
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.log import assemble, map_log
from maintopt.ingest.read.files import File, find_files
from maintopt.ingest.read.headers import header_key
from maintopt.planning.fleet import fleet_key, plan_fleet
from maintopt.planning.records import FleetResult
from maintopt_core import Registry

_registries: dict[str, Registry] = {}
"""A worker loads the plugins once a run."""


@dataclass(frozen=True, kw_only=True)
class Job:
    """Some fleets to plan."""

    plan: Plan
    plugins: tuple[Plugin, ...]
    code: str
    logs: tuple[FleetLog, ...] = ()
    parts: dict[str, list[File]] = field(default_factory=dict)
    as_of: dt.date | None = None
    all_parts: frozenset[str] = frozenset()
    reusable: frozenset[str] = frozenset()
    """The keys of results that the caller already has."""

    @property
    def fleets(self) -> list[str]:
        """The fleets' names."""
        return [*(log.name for log in self.logs), *self.parts]

    def split(self) -> list["Job"]:
        """One job per fleet."""
        singles = [replace(self, logs=(log,)) for log in self.logs]
        return singles + [replace(self, parts={name: files}) for name, files in self.parts.items()]


@dataclass
class Output:
    """What a job gives back."""

    results: list[FleetResult] = field(default_factory=list)
    reused: list[str] = field(default_factory=list)
    account: Account = field(default_factory=Account)
    span: Span = field(default_factory=Span)


def fleet_parts(plan: Plan) -> dict[str, list[File]] | None:
    """Each fleet's files, if the log is Parquet in `fleet=NAME` folders."""
    if plan.log.files or not plan.log.path:
        return None
    named = plan.log.columns.fleet
    keys = {"fleet"} if named is None else {header_key(name) for name in named if len(named) == 1}
    parts: dict[str, list[File]] = {}
    for file in find_files(plan.log.path, "log.path"):
        fleet = next((value.strip() for key, value in file.partitions if header_key(key) in keys), "")
        if not fleet or not file.path.lower().endswith((".parquet", ".parq", ".pq")):
            return None
        parts.setdefault(fleet, []).append(file)
    return parts if len(parts) > 1 else None


def survey(job: Job) -> Output:
    """Find the dates that the parts span."""
    return Output(span=sum((map_log(job.plan, part=files).span() for files in job.parts.values()), Span()))


def work(job: Job) -> Output:
    """Plan the job's fleets, reading one part at a time."""
    if job.code not in _registries:
        _registries.clear()
        _registries[job.code] = load_registry(job.plugins)
    registry, output = _registries[job.code], Output()

    def plan_all(logs: tuple[FleetLog, ...]) -> None:
        for log in logs:
            if (key := fleet_key(log, job.plan, job.code)) in job.reusable:
                output.reused.append(key)
            else:
                output.results.append(plan_fleet(log, job.plan, registry, key))

    with _one_thread():
        plan_all(job.logs)
        for name, files in job.parts.items():
            assert job.as_of is not None
            # The first part also stands for the register's fleets that have no files.
            mapped = map_log(job.plan, part=files, others=job.all_parts if name == min(job.all_parts) else None)
            output.span += mapped.span()
            log = assemble(mapped, job.plan, job.as_of)
            output.account.add(log.account)
            plan_all(tuple(log.fleets.values()))
    return output


def _one_thread() -> nullcontext[None]:
    """Fleets are the unit of parallel work. BLAS threads would fight over the cores, and change the last digits."""
    if os.environ.get("OPENBLAS_NUM_THREADS") == "1":
        return nullcontext()
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)  # type: ignore[no-any-return]
