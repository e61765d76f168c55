"""Asks maintopt for plans, and reads them from its tables."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import maintopt
from benchmarks.harm.practice import Practice
from benchmarks.harm.records import date_of

UNPRICED_COLUMNS = ("inspect_at", "replace_after", "replace_every")  # no kind's plan file asks for these


@dataclass(frozen=True)
class PublishedPlan:
    """What the tables say of one part of a log. A refusal has no practice, and its reason as the recommendation."""

    fleet: str
    advice: str
    recommendation: str
    warnings: tuple[str, ...]
    practice: Practice | None = None
    confidence: str | None = None
    cost_rate_lower: float = np.nan
    cost_rate_upper: float = np.nan
    chance_better: float = np.nan
    named: frozenset[str] = frozenset()
    """The assets named as bad actors."""


def plan_logs(kind, logs, workers, day=0):
    """Plans the logs, given by name, as the fleets of one call. Returns a plan for each part of each log."""
    fleets = [log.assign(fleet=name + log.get("fleet", "")) for name, log in logs.items()]
    stacked = pd.concat(fleets, ignore_index=True)
    wanted = [(name + part.suffix, part.component) for name in logs for part in kind.parts]
    try:
        results = maintopt.plan(plan_keys(kind, logs), stacked, as_of=date_of(day).date(), workers=workers)
    except maintopt.InputError as error:
        return [PublishedPlan(fleet, "rejected", str(error), ()) for fleet, _ in wanted]
    policies, assets = rows_by_part(results.policies), rows_by_part(getattr(results, "assets", pd.DataFrame()))
    return [
        with_assets(read_plan(*policies[part]), assets.get(part, []))
        if part in policies
        else PublishedPlan(part[0], "missing", "The policies table has no row for it.", ())
        for part in wanted
    ]


def plan_keys(kind, names):
    keys = kind.keys | {"costs": kind.fleet.costs, "fit": {"engine": "newton"} | kind.keys.get("fit", {})}
    if kind.pooled:
        keys["fleets"] = {name + part.suffix: {"fit": {"pool": name}} for name in names for part in kind.parts}
    return keys


def rows_by_part(table):
    rows = defaultdict(list)
    for row in table.to_dict("records"):
        rows[row["fleet"], None if pd.isna(row.get("component")) else row["component"]].append(row)
    return rows


def with_assets(plan, rows):
    """Adds the bad actors, and the ages that are not the fleet's, from its rows of the assets table."""
    if plan.practice is None:
        return plan
    ages = {row["asset"]: number(row.get("replace_at_age")) for row in rows}
    own = tuple((name, age) for name, age in ages.items() if age > 0 and age != plan.practice.replace_at_age)
    named = frozenset(row["asset"] for row in rows if number(row.get("bad_actor")) == 1)
    return replace(plan, practice=replace(plan.practice, asset_ages=own), named=named)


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
        overhaul_every=limit(row.get("overhaul_every")),
        max_repairs=limit(row.get("max_repairs")),
        repair_times=tuple(map(int, row.get("repair_times", ()))),
    )


def holds_a_time(cell):
    if isinstance(cell, list | tuple | np.ndarray):
        return any(map(holds_a_time, cell))
    return np.isfinite(number(cell))


def limit(cell):
    return np.inf if pd.isna(cell) else float(cell)


def number(cell):
    return np.nan if pd.isna(cell) else float(cell)
