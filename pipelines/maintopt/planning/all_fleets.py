"""Plans every fleet of a log, in parallel, reusing what an earlier run has already worked out."""

import datetime as dt
import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from maintopt.config.plugins import Plugin
from maintopt.config.settings import Plan
from maintopt.fit.fleet import is_graded
from maintopt.ingest.account import Account
from maintopt.ingest.clean.span import Span
from maintopt.ingest.log import read_histories
from maintopt.planning.batches import Job, Output, fleet_parts, survey, work
from maintopt.planning.fleet import fleet_key
from maintopt.planning.readiness import missing_prices
from maintopt.planning.records import FleetResult
from maintopt.run.executors import Workers, hire
from maintopt_core import InputError

Progress: TypeAlias = Callable[[int, int], None]
"""Called with the fleets done and the fleets in all."""

_BATCH = 20
"""The most fleets in one job: enough to make the trip to a worker cheap."""


@dataclass(frozen=True, kw_only=True)
class Fleets:
    """Every fleet's result, by name."""

    results: dict[str, FleetResult]
    reused: list[str]
    account: Account
    as_of: dt.date


def plan_fleets(
    plan: Plan,
    table: Any,
    *,
    plugins: tuple[Plugin, ...],
    code: str,
    earlier: Mapping[str, FleetResult],
    workers: int | None,
    scheduler: str | None,
    progress: Progress,
) -> Fleets:
    """`earlier` has results by key. A log in `fleet=NAME` folders is read by the workers, a fleet at a time."""
    blank = Job(plan=plan, plugins=plugins, code=code)
    total = Output()
    if parts := None if table is not None else fleet_parts(plan):
        count, as_of = len(parts), plan.schedule.as_of
        with closing(hire(workers, scheduler, count)) as crew:
            jobs = [replace(blank, parts=dict(batch)) for batch in _batches(list(parts.items()), crew)]
            if as_of is None:
                as_of = sum((output.span for output in crew.run(survey, jobs)), Span()).as_of(plan, Account())
            jobs = [replace(job, as_of=as_of, all_parts=frozenset(parts), reusable=frozenset(earlier)) for job in jobs]
            _collect(crew, jobs, total, count, progress)
        total.span.as_of(plan, total.account)
        if not any(result.clock is None for result in total.results):  # else some parts' rows were never counted
            total.account.refuse_if_unusable(plan.log.max_rejected)
        if total.results and not total.reused and all(result.lacks_prices for result in total.results):
            raise InputError(total.results[0].reason)
    else:
        log = read_histories(plan, table)
        log.account.refuse_if_unusable(plan.log.max_rejected)
        gaps = (missing_prices(fleet, plan.fleet(name)) for name, fleet in log.fleets.items())
        if (first := next(gaps, "")) and all(gaps):
            raise InputError(first)
        count, as_of, total.account = len(log.fleets), log.as_of, log.account
        keys = {name: fleet_key(fleet, plan, code) if earlier else "" for name, fleet in log.fleets.items()}
        total.reused = [key for key in keys.values() if key in earlier]
        new = [fleet for name, fleet in log.fleets.items() if keys[name] not in earlier]
        with closing(hire(workers, scheduler, len(new))) as crew:
            slow = {fleet.name for fleet in new if is_graded(fleet, plan.fleet(fleet.name))}
            batches = [[fleet] for fleet in new if fleet.name in slow] + _batches(
                [f for f in new if f.name not in slow], crew
            )
            _collect(crew, [replace(blank, logs=tuple(batch)) for batch in batches], total, count, progress)
    reused = [earlier[key] for key in total.reused]
    total.account.tidy()
    return Fleets(
        results={result.name: result for result in sorted(total.results + reused, key=lambda result: result.name)},
        reused=sorted(result.name for result in reused),
        account=total.account,
        as_of=as_of,
    )


def _batches(items: Sequence[Any], crew: Workers) -> list[list[Any]]:
    size = min(max(math.ceil(len(items) / (8 * crew.count)), 1), _BATCH)
    return [list(items[start : start + size]) for start in range(0, len(items), size)]


def _collect(crew: Workers, jobs: list[Job], total: Output, count: int, progress: Progress) -> None:
    progress(len(total.reused), count)
    for output in crew.run(work, jobs):
        total.results += output.results
        total.reused += output.reused
        total.account.add(output.account)
        total.span += output.span
        progress(min(len(total.results) + len(total.reused), count), count)
