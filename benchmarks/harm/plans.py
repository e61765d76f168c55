"""Asks maintopt for plans, and reads them from its tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

import maintopt
from benchmarks.harm.practice import Practice
from benchmarks.harm.records import date_of

UNPRICED_COLUMNS = ("inspect_at", "replace_after", "replace_every")  # no kind's plan file asks for these


@dataclass(frozen=True)
class PublishedPlan:
    """What the tables say of one log. A refusal has no practice, and its reason as the recommendation."""

    fleet: str
    advice: str
    recommendation: str
    warnings: tuple[str, ...]
    practice: Practice | None = None
    confidence: str | None = None
    cost_rate_lower: float = np.nan
    cost_rate_upper: float = np.nan
    chance_better: float = np.nan


def plan_logs(kind, logs, workers, day=0):
    """Plans the logs, given by name, as the fleets of one call."""
    stacked = pd.concat([log.assign(fleet=name) for name, log in logs.items()], ignore_index=True)
    keys = kind.keys | {"costs": kind.fleet.costs, "fit": {"engine": "newton"} | kind.keys.get("fit", {})}
    results = maintopt.plan(keys, stacked, as_of=date_of(day).date(), workers=workers)
    rows = {row["fleet"]: row for row in results.policies.to_dict("records")}
    return [read_plan(rows[name]) for name in logs]


def read_plan(row):
    warnings = tuple(row["warnings"])
    if row["status"] != "planned":
        return PublishedPlan(row["fleet"], row["status"], row["reason"], warnings)
    return PublishedPlan(
        fleet=row["fleet"],
        advice=row.get("advice") or "unstated",
        recommendation=row["recommendation"],
        warnings=warnings,
        practice=read_practice(row),
        confidence=row.get("confidence"),
        cost_rate_lower=number(row["cost_rate_lower"]),
        cost_rate_upper=number(row["cost_rate_upper"]),
        chance_better=number(row["chance_better"]),
    )


def read_practice(row):
    """Stops at a policy that the true costs don't cover, which would otherwise be priced as another."""
    unpriced = [column for column in UNPRICED_COLUMNS if holds_a_time(row.get(column))]
    unpriced += [column for column in ("inspect_every", "on_finding", "replace_at_age") if np.all(pd.isna(row[column]))]
    if unpriced:
        raise ValueError(f"{row['fleet']}: can't price {row['recommendation']!r}; see its {', '.join(unpriced)}")
    return Practice(
        replace_at_age=float(row["replace_at_age"]),
        inspect_every=tuple(map(float, row["inspect_every"])),
        on_finding=tuple(row["on_finding"]),
        after_failure="renewed" if pd.isna(row["after_failure"]) else row["after_failure"],
    )


def holds_a_time(cell):
    if isinstance(cell, list | tuple | np.ndarray):
        return any(map(holds_a_time, cell))
    return np.isfinite(number(cell))


def number(cell):
    return np.nan if pd.isna(cell) else float(cell)
