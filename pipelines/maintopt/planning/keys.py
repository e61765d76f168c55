"""Digests of all that a fleet's result depends on, by which a later run knows what it can reuse."""

import hashlib

from maintopt.config.settings import Plan
from maintopt.ingest.histories import FleetLog

_ROWS = (
    "assets",
    "in_service",
    "age_known",
    "start",
    "attributes",
    "asset",
    "age",
    "event",
    "grade",
    "reading",
    "downtime",
    "cost",
    "day",
)


def fleet_key(log: FleetLog, plan: Plan, code: str) -> str:
    """Equal keys give equal results."""
    return _digest(log.fingerprint(), log.name, plan, code)


def rows_key(log: FleetLog, plan: Plan, code: str) -> str:
    """It stays the same from one date to the next, until the fleet gains a row or its silence becomes suspect."""
    return _digest(log.fingerprint((*_ROWS, "clock", "silent_since")), log.name, plan, code)


def _digest(fingerprint: str, name: str, plan: Plan, code: str) -> str:
    settings = [
        code,
        plan.seed,
        plan.horizon_days,
        plan.results.budget_years,
        plan.nightly and plan.nightly.min_gain,
        plan.is_system_history(name),
        plan.fleet(name).model_dump_json(),
    ]
    return hashlib.sha256(f"{fingerprint}{settings}".encode()).hexdigest()
