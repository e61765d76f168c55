"""Pooling's place in a run: every pooled fleet is read before any is fitted."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from maintopt.config.pooled import Borrowed
from maintopt.config.settings import Plan
from maintopt.fit.fleet import is_graded
from maintopt.fit.pooling.shares import Share, share_of
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.log import Log


def names_a_pool(plan: Plan) -> bool:
    """Whether any fleet may be pooled."""
    return bool(plan.fit.pool) or any(table.fit.pool for table in plan.override_tables().values())


def shares_of(fleets: Iterable[FleetLog], plan: Plan) -> list[Share]:
    """Of those that are in a pool."""
    if not names_a_pool(plan):
        return []
    own = [(fleet, plan.fleet(fleet.name)) for fleet in fleets if not plan.is_system_history(fleet.name)]
    return [
        share_of(fleet, settings) for fleet, settings in own if settings.fit.pool and not is_graded(fleet, settings)
    ]


def with_pools(log: Log, borrowed: Mapping[str, Borrowed]) -> Log:
    """Each pooled fleet's histories carry what it borrows."""
    pooled = {name: replace(fleet, borrowed=borrowed[name]) for name, fleet in log.fleets.items() if name in borrowed}
    return replace(log, fleets=log.fleets | pooled)
