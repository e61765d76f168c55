"""The report's lists of tasks, assets and budgets. A long one is cut short, and the workbook has the rest."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import pyarrow as pa

from maintopt.publish.components import labelled
from maintopt.publish.digest.assets import attribute_columns, by_risk, worst_assets
from maintopt.publish.digest.week import Week
from maintopt.publish.tables import Row

_MOST_ROWS = 200
_NEXT_TASKS = 5


@dataclass(frozen=True)
class WeekListing:
    """In a week without work, `rows` are the next few tasks."""

    week: Week
    rows: list[Row]
    attributes: list[str]


def week_listing(schedule: pa.Table, as_of: dt.date) -> WeekListing:
    """By day."""
    week = Week.of(schedule, as_of)
    shown = week.tasks[:_MOST_ROWS] if len(week.tasks) else week.later[:_NEXT_TASKS]
    return WeekListing(week, shown.to_pylist(), attribute_columns("schedule", schedule))


@dataclass(frozen=True)
class ChangeListing:
    """The tasks that differ from the last run's."""

    counts: Counter[str]
    rows: list[Row]


def change_listing(changes: pa.Table) -> ChangeListing:
    """The earliest."""
    return ChangeListing(Counter(changes["change"].to_pylist()), labelled(changes[:_MOST_ROWS]).to_pylist())


@dataclass(frozen=True)
class RiskListing:
    """The rows are those of `worst_assets`."""

    count: int
    rows: list[Row]
    bad_actors: list[Row]
    bad_actor_count: int
    attributes: list[str]


def risk_listing(tables: Mapping[str, pa.Table]) -> RiskListing:
    """The worst first."""
    assets = tables["assets"]
    bad_actors = by_risk(assets.filter(assets["bad_actor"]))
    return RiskListing(
        count=len(assets),
        rows=worst_assets(tables, _MOST_ROWS),
        bad_actors=labelled(bad_actors[:_MOST_ROWS]).to_pylist(),
        bad_actor_count=len(bad_actors),
        attributes=attribute_columns("assets", assets),
    )


@dataclass(frozen=True)
class FleetBudget:
    """A row of the budget for each year."""

    fleet: str
    plan: list[Row]
    today: list[Row]


def fleet_budgets(budget: pa.Table) -> list[FleetBudget]:
    """The dearest in the first year."""
    budgets: dict[str, FleetBudget] = {}
    for row in budget.select(["fleet", "scenario", "cost", "replacements"]).to_pylist():
        own = budgets.setdefault(row["fleet"], FleetBudget(row["fleet"], [], []))
        (own.plan if row["scenario"] == "policy" else own.today).append(row)
    return sorted(budgets.values(), key=lambda own: -(own.plan[0]["cost"] or 0))[:_MOST_ROWS]
