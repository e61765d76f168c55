"""What a worker does with one item of a batch: a fleet's histories, or a partition that it reads for itself."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self, TypeVar

from maintopt.config.settings import Plan
from maintopt.fit.pooling.shares import Share
from maintopt.ingest.account import Account
from maintopt.ingest.clean.span import Span
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.log import assemble, map_log
from maintopt.planning.fleet import plan_fleet
from maintopt.planning.keys import fleet_key
from maintopt.planning.nights import carried_forward, standing_advice
from maintopt.planning.partitions import Partition
from maintopt.planning.pools import shares_of, with_pools
from maintopt.planning.records import FleetResult
from maintopt.planning.stored import StoredFleet
from maintopt_core import Registry

Item = TypeVar("Item")

_LARGEST_BATCH = 20
"""Enough to make the trip to a worker cheap."""
_BATCHES_IN_HAND = 4
"""What is left always makes this many batches for each worker."""


@dataclass(frozen=True, kw_only=True)
class FleetInput:
    """A fleet that has been read, and under `[nightly]` the last run's result, to build on."""

    log: FleetLog
    last: StoredFleet | None


@dataclass(frozen=True, kw_only=True)
class FleetOutcome:
    """A fleet's result, and the same as it will be stored."""

    result: FleetResult
    stored: StoredFleet
    is_reused: bool
    """Whether it has the last run's fit."""

    @classmethod
    def of(cls, result: FleetResult, *, is_reused: bool = False) -> Self:
        """Of a result that isn't stored yet."""
        return cls(result=result, stored=StoredFleet.of(result), is_reused=is_reused)


@dataclass(frozen=True, kw_only=True)
class PartitionOutcome:
    """What came of one partition."""

    fleets: tuple[FleetOutcome, ...]
    account: Account
    span: Span


@dataclass(frozen=True, kw_only=True)
class PartitionShares:
    """What the partition of these fleets brings to the pools."""

    fleets: tuple[str, ...]
    shares: tuple[Share, ...]


def in_batches(items: Sequence[Item], workers: int) -> list[Sequence[Item]]:
    """In order. They shrink towards the end, so that the workers finish at about the same time."""
    batches, start = [], 0
    while start < len(items):
        size = min(math.ceil((len(items) - start) / (_BATCHES_IN_HAND * workers)), _LARGEST_BATCH)
        batches.append(items[start : start + size])
        start += size
    return batches


def unchanged(
    last: StoredFleet | None, log: FleetLog, plan: Plan, registry: Registry, code: str
) -> FleetOutcome | None:
    """The last run's result, if it is of the same rows, date, settings and code."""
    if last and last.key == fleet_key(log, plan, code) and (result := last.load(registry)):
        return FleetOutcome(result=result, stored=last, is_reused=True)
    return None


def plan_histories(registry: Registry, fleet: FleetInput, *, plan: Plan, code: str) -> FleetOutcome:
    """Plan a fleet that has been read. It keeps the last run's fit or policy where `[nightly]` allows."""
    last = fleet.last.load(registry) if fleet.last else None
    if carried := carried_forward(last, fleet.log, plan, code):
        return FleetOutcome.of(carried, is_reused=True)
    return FleetOutcome.of(plan_fleet(fleet.log, plan, registry, code, standing_advice(last, plan) if last else None))


def find_span(registry: Registry, partition: Partition, *, plan: Plan) -> Span:
    """The dates that a partition spans."""
    return map_log(plan, part=list(partition.files), registry=registry).span()


def find_shares(registry: Registry, partition: Partition, *, plan: Plan, as_of: dt.date) -> PartitionShares:
    """Read a partition for its pooled fleets."""
    log = assemble(map_log(plan, part=list(partition.files), others=partition.others, registry=registry), plan, as_of)
    return PartitionShares(fleets=partition.fleets, shares=tuple(shares_of(log.fleets.values(), plan)))


def plan_partition(
    registry: Registry, partition: Partition, *, plan: Plan, code: str, as_of: dt.date
) -> PartitionOutcome:
    """Read a partition, and plan those of its fleets that have changed."""
    parsed = map_log(plan, part=list(partition.files), others=partition.others, registry=registry)
    span = parsed.span()
    log = with_pools(assemble(parsed, plan, as_of), partition.borrowed)
    fleets = []
    for fleet in log.fleets.values():
        last = partition.earlier.get(fleet.name)
        given = FleetInput(log=fleet, last=last if plan.nightly else None)
        fleets.append(
            unchanged(last, fleet, plan, registry, code) or plan_histories(registry, given, plan=plan, code=code)
        )
    return PartitionOutcome(fleets=tuple(fleets), account=log.account, span=span)
