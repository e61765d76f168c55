"""Plans every fleet of a log, in parallel, reusing what an earlier run has already worked out."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

from maintopt.config.settings import Plan
from maintopt.fit.fleet import is_graded
from maintopt.fit.pooling.borrowing import borrow
from maintopt.ingest.account import Account
from maintopt.ingest.clean.span import Span
from maintopt.ingest.log import Log
from maintopt.planning.batches import (
    FleetInput,
    FleetOutcome,
    PartitionOutcome,
    find_shares,
    find_span,
    in_batches,
    plan_histories,
    plan_partition,
    unchanged,
)
from maintopt.planning.execution import Execution, open_executor, why_lost
from maintopt.planning.nights import refuse_if_stale
from maintopt.planning.partitions import Partition, find_partitions
from maintopt.planning.pools import names_a_pool
from maintopt.planning.readiness import missing_prices
from maintopt.planning.records import FleetResult
from maintopt.planning.stages import read_log
from maintopt.planning.stored import StoredFleet
from maintopt.run.executors import Executor, Lost
from maintopt_core import InputError, Registry

Progress: TypeAlias = Callable[[int, int], None]
"""Called with the fleets done and the fleets in all."""


@dataclass(frozen=True, kw_only=True)
class Fleets:
    """Every fleet's result, by name."""

    results: dict[str, FleetResult]
    stored: list[StoredFleet]
    """The same results, for the next run."""
    reused: list[str]
    account: Account
    as_of: dt.date

    @classmethod
    def of(cls, outcomes: list[FleetOutcome], account: Account, as_of: dt.date) -> "Fleets":
        """In an order that doesn't depend on which worker finished first."""
        account.tidy()
        outcomes = sorted(outcomes, key=lambda each: each.result.name)
        return cls(
            results={each.result.name: each.result for each in outcomes},
            stored=[each.stored for each in outcomes],
            reused=[each.result.name for each in outcomes if each.is_reused],
            account=account,
            as_of=as_of,
        )

    @property
    def of_assets(self) -> list[FleetResult]:
        """All but those that are only the history of a system."""
        return [fleet for fleet in self.results.values() if fleet.systems is None]

    @property
    def component_of(self) -> dict[str, str | None]:
        """By name."""
        return {fleet.name: fleet.component for fleet in self.of_assets}


def ingest(plan: Plan, table: Any, earlier: Mapping[str, StoredFleet], registry: Registry) -> Log | list[Partition]:
    """The histories. A log in `fleet=NAME` folders is only listed, and the workers read it a fleet at a time."""
    partitions = find_partitions(plan, earlier, registry) if table is None else []
    return partitions or read_log(plan, table, plugins=registry)


def fit_and_choose(
    log: Log | list[Partition],
    plan: Plan,
    execution: Execution,
    *,
    code: str,
    earlier: Mapping[str, StoredFleet],
    progress: Progress | None,
) -> Fleets:
    """Takes each fleet through `plan_fleet`, unless the `earlier` results, which are by name, have it already."""
    report = progress or (lambda _done, _total: None)
    if isinstance(log, Log):
        return _plan_whole_log(log, plan, execution, code, earlier, report)
    return _plan_partitions(log, plan, execution, code, earlier, report)


def _plan_whole_log(
    log: Log, plan: Plan, execution: Execution, code: str, earlier: Mapping[str, StoredFleet], progress: Progress
) -> Fleets:
    _refuse_if_none_has_prices(log, plan)
    refuse_if_stale(_last_day(log), plan)
    done: list[FleetOutcome] = []
    changed: list[FleetInput] = []
    for name, fleet in log.fleets.items():
        if same := unchanged(earlier.get(name), fleet, plan, execution.registry, code):
            done.append(same)
        else:
            changed.append(FleetInput(log=fleet, last=earlier.get(name) if plan.nightly else None))

    with open_executor(execution, plan, len(changed)) as executor:
        progress(len(done), len(log.fleets))
        batches = _slowest_first(changed, plan, executor.count)
        for outcome in executor.run(partial(plan_histories, plan=plan, code=code), batches):
            done.append(_lost_fleet(outcome) if isinstance(outcome, Lost) else outcome)
            progress(len(done), len(log.fleets))
    return Fleets.of(done, log.account, log.as_of)


def _slowest_first(fleets: list[FleetInput], plan: Plan, workers: int) -> list[Sequence[FleetInput]]:
    """A graded fleet takes many times as long as another, so each goes first and alone."""
    graded, quick = [], []
    for fleet in fleets:
        if is_graded(fleet.log, plan.fleet(fleet.log.name)):
            graded.append([fleet])
        else:
            quick.append(fleet)
    return [*graded, *in_batches(quick, workers)]


def _last_day(log: Log) -> float | None:
    days = [fleet.day for fleet in log.fleets.values() if fleet.day is not None and len(fleet.day)]
    return max((float(each.max()) for each in days), default=None)


def _refuse_if_none_has_prices(log: Log, plan: Plan) -> None:
    gaps = (missing_prices(fleet, plan.fleet(name)) for name, fleet in log.fleets.items())
    if (first := next(gaps, "")) and all(gaps):
        raise InputError(first)


def _lost_fleet(lost: Lost[FleetInput]) -> FleetOutcome:
    log = lost.item.log
    result = FleetResult(
        name=log.name,
        status="failed",
        reason=why_lost(lost),
        clock=log.clock,
        assets=int(log.in_service.sum()),
        component=log.component,
    )
    return FleetOutcome.of(result)


def _plan_partitions(
    partitions: list[Partition],
    plan: Plan,
    execution: Execution,
    code: str,
    earlier: Mapping[str, StoredFleet],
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
    fleets = [fleet for outcome in read for fleet in outcome.fleets]
    if not failed:  # or some partitions' rows were never counted
        account.refuse_if_unusable(plan.log.max_rejected)
        refuse_if_stale(max((day for outcome in read for day in outcome.span.last), default=None), plan)
        if fleets and all(fleet.result.lacks_prices for fleet in fleets):
            raise InputError(min(fleets, key=lambda fleet: fleet.result.name).result.reason)
    return Fleets.of([*fleets, *map(FleetOutcome.of, failed)], account, as_of)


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
