"""Plans every fleet of a log, in parallel, reusing what an earlier run has already worked out."""

import datetime as dt
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

from maintopt.config.settings import Plan
from maintopt.fit.fleet import is_graded
from maintopt.fit.pooling.borrowing import borrow
from maintopt.ingest.account import Account
from maintopt.ingest.clean.span import Span
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.log import Log
from maintopt.planning.batches import (
    PartitionOutcome,
    find_shares,
    find_span,
    in_batches,
    plan_histories,
    plan_partition,
)
from maintopt.planning.execution import Execution, open_executor, why_lost
from maintopt.planning.keys import fleet_key
from maintopt.planning.nights import carried_forward, refuse_if_stale, standing_advice, to_build_on
from maintopt.planning.partitions import Partition, find_partitions
from maintopt.planning.pools import names_a_pool
from maintopt.planning.readiness import missing_prices
from maintopt.planning.records import FleetResult
from maintopt.planning.stages import read_log
from maintopt.run.executors import Executor, Lost
from maintopt_core import InputError, Registry

Progress: TypeAlias = Callable[[int, int], None]
"""Called with the fleets done and the fleets in all."""


@dataclass(frozen=True, kw_only=True)
class Fleets:
    """Every fleet's result, by name."""

    results: dict[str, FleetResult]
    reused: list[str]
    account: Account
    as_of: dt.date

    @classmethod
    def of(cls, planned: list[FleetResult], reused: list[FleetResult], account: Account, as_of: dt.date) -> "Fleets":
        """In an order that doesn't depend on which worker finished first."""
        account.tidy()
        results = {result.name: result for result in sorted(planned + reused, key=lambda result: result.name)}
        return cls(results=results, reused=sorted(result.name for result in reused), account=account, as_of=as_of)

    @property
    def of_assets(self) -> list[FleetResult]:
        """All but those that are only the history of a system."""
        return [fleet for fleet in self.results.values() if fleet.systems is None]

    @property
    def component_of(self) -> dict[str, str | None]:
        """By name."""
        return {fleet.name: fleet.component for fleet in self.of_assets}


def ingest(plan: Plan, table: Any, earlier: Mapping[str, FleetResult], registry: Registry) -> Log | list[Partition]:
    """The histories. A log in `fleet=NAME` folders is only listed, and the workers read it a fleet at a time."""
    partitions = find_partitions(plan, earlier, registry) if table is None else []
    return partitions or read_log(plan, table, plugins=registry)


def fit_and_choose(
    log: Log | list[Partition],
    plan: Plan,
    execution: Execution,
    *,
    code: str,
    earlier: Mapping[str, FleetResult],
    progress: Progress | None,
) -> Fleets:
    """Takes each fleet through `plan_fleet`, unless the `earlier` results, which are by key, have it already."""
    report = progress or (lambda _done, _total: None)
    if isinstance(log, Log):
        return _plan_whole_log(log, plan, execution, code, earlier, report)
    return _plan_partitions(log, plan, execution, code, earlier, report)


def _plan_whole_log(
    log: Log, plan: Plan, execution: Execution, code: str, earlier: Mapping[str, FleetResult], progress: Progress
) -> Fleets:
    _refuse_if_none_has_prices(log, plan)
    refuse_if_stale(_last_day(log), plan)
    reused, changed, last = [], [], to_build_on(earlier.values(), plan)
    for fleet in log.fleets.values():
        same = earlier.get(fleet_key(fleet, plan, code)) if earlier else None
        if result := same or carried_forward(last.get(fleet.name), fleet, plan, code):
            reused.append(result)
        else:
            changed.append(fleet)

    planned: list[FleetResult] = []
    with open_executor(execution, plan, len(changed)) as executor:
        progress(len(reused), len(log.fleets))
        # A graded fleet takes many times as long as another, so each goes first and alone.
        graded = {fleet.name: fleet for fleet in changed if is_graded(fleet, plan.fleet(fleet.name))}
        quick = [fleet for fleet in changed if fleet.name not in graded]
        batches = [*([fleet] for fleet in graded.values()), *in_batches(quick, executor.count)]
        standing = {fleet.name: standing_advice(last[fleet.name], plan) for fleet in changed if fleet.name in last}
        for outcome in executor.run(partial(plan_histories, plan=plan, code=code, standing=standing), batches):
            planned.append(_lost_fleet(outcome) if isinstance(outcome, Lost) else outcome)
            progress(len(reused) + len(planned), len(log.fleets))
    return Fleets.of(planned, reused, log.account, log.as_of)


def _last_day(log: Log) -> float | None:
    days = [fleet.day for fleet in log.fleets.values() if fleet.day is not None and len(fleet.day)]
    return max((float(each.max()) for each in days), default=None)


def _refuse_if_none_has_prices(log: Log, plan: Plan) -> None:
    gaps = (missing_prices(fleet, plan.fleet(name)) for name, fleet in log.fleets.items())
    if (first := next(gaps, "")) and all(gaps):
        raise InputError(first)


def _lost_fleet(lost: Lost[FleetLog]) -> FleetResult:
    fleet = lost.item
    assets = int(fleet.in_service.sum())
    return FleetResult(
        name=fleet.name,
        status="failed",
        reason=why_lost(lost),
        clock=fleet.clock,
        assets=assets,
        component=fleet.component,
    )


def _plan_partitions(
    partitions: list[Partition],
    plan: Plan,
    execution: Execution,
    code: str,
    earlier: Mapping[str, FleetResult],
    progress: Progress,
) -> Fleets:
    read: list[PartitionOutcome] = []
    failed: list[FleetResult] = []
    with open_executor(execution, plan, len(partitions)) as executor:
        as_of = plan.schedule.as_of or _last_date(partitions, plan, executor)
        if names_a_pool(plan):
            partitions = _with_borrowed(partitions, plan, as_of, executor)
        progress(0, len(partitions))
        function = partial(plan_partition, plan=plan, code=code, as_of=as_of)
        for done, outcome in enumerate(executor.run(function, in_batches(partitions, executor.count)), start=1):
            if isinstance(outcome, Lost):
                failed += [FleetResult(name=n, status="failed", reason=why_lost(outcome)) for n in outcome.item.fleets]
            else:
                read.append(outcome)
            progress(done, len(partitions))

    account = _whole_account(read, plan)
    planned = [result for outcome in read for result in outcome.planned]
    reused = [earlier[key] for outcome in read for key in outcome.unchanged]
    reused += [result for outcome in read for result in outcome.carried]
    if not failed:  # or some partitions' rows were never counted
        account.refuse_if_unusable(plan.log.max_rejected)
        refuse_if_stale(max((day for outcome in read for day in outcome.span.last), default=None), plan)
        if planned and not reused and all(result.lacks_prices for result in planned):
            raise InputError(min(planned, key=lambda result: result.name).reason)
    return Fleets.of(planned + failed, reused, account, as_of)


def _last_date(partitions: list[Partition], plan: Plan, executor: Executor[Registry]) -> dt.date:
    """Every fleet's histories run up to it, so it takes a reading of its own."""
    spans = executor.run(partial(find_span, plan=plan), in_batches(partitions, executor.count))
    return sum((span for span in spans if isinstance(span, Span)), Span()).as_of(plan, Account())


def _with_borrowed(
    partitions: list[Partition], plan: Plan, as_of: dt.date, executor: Executor[Registry]
) -> list[Partition]:
    """The workers read the log once more, and send back only each fleet's share."""
    outcomes = executor.run(partial(find_shares, plan=plan, as_of=as_of), in_batches(partitions, executor.count))
    shares = {outcome.fleets: outcome.shares for outcome in outcomes if not isinstance(outcome, Lost)}
    borrowed = borrow(share for own in shares.values() for share in own)
    return [
        replace(each, borrowed={share.name: borrowed[share.name] for share in shares.get(each.fleets, ())})
        for each in partitions
    ]


def _whole_account(outcomes: list[PartitionOutcome], plan: Plan) -> Account:
    account = Account()
    for outcome in outcomes:
        account.add(outcome.account)
    sum((outcome.span for outcome in outcomes), Span()).as_of(plan, account)  # for its warnings on the log's end
    return account
