"""What a worker does with one item of a batch: a fleet's histories, or a partition that it reads for itself."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from maintopt.choose.standing import Standing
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
from maintopt_core import Registry

Item = TypeVar("Item")

_LARGEST_BATCH = 20
"""Enough to make the trip to a worker cheap."""
_BATCHES_PER_WORKER = 8
"""Enough for the workers to finish at about the same time."""


@dataclass(frozen=True, kw_only=True)
class PartitionOutcome:
    """What came of one partition."""

    planned: tuple[FleetResult, ...]
    unchanged: tuple[str, ...]
    """The keys of the earlier results that still hold."""
    carried: tuple[FleetResult, ...]
    """Those that have kept their fit."""
    account: Account
    span: Span


@dataclass(frozen=True, kw_only=True)
class PartitionShares:
    """What the partition of these fleets brings to the pools."""

    fleets: tuple[str, ...]
    shares: tuple[Share, ...]


def in_batches(items: Sequence[Item], workers: int) -> list[Sequence[Item]]:
    """In order, and about equal in size."""
    size = min(max(math.ceil(len(items) / (_BATCHES_PER_WORKER * workers)), 1), _LARGEST_BATCH)
    return [items[start : start + size] for start in range(0, len(items), size)]


def plan_histories(
    registry: Registry, fleet: FleetLog, *, plan: Plan, code: str, standing: Mapping[str, Standing | None]
) -> FleetResult:
    """Plan a fleet that has been read."""
    return plan_fleet(fleet, plan, registry, code, standing.get(fleet.name))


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
    planned, unchanged, carried = [], [], []
    for fleet in log.fleets.values():
        last = partition.to_build_on.get(fleet.name)
        if (key := fleet_key(fleet, plan, code)) in partition.earlier_keys:
            unchanged.append(key)
        elif result := carried_forward(last, fleet, plan, code):
            carried.append(result)
        else:
            planned.append(plan_fleet(fleet, plan, registry, code, standing_advice(last, plan) if last else None))
    return PartitionOutcome(
        planned=tuple(planned), unchanged=tuple(unchanged), carried=tuple(carried), account=log.account, span=span
    )
