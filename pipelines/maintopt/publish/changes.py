"""The table of the tasks that have changed since the last run, and the news that explains them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pyarrow as pa

from maintopt.config.settings import Plan
from maintopt.ingest.logged_work import LoggedWork
from maintopt.planning.records import FleetResult, SystemResult
from maintopt.publish.tables import SCHEMAS, Row, table_of, versioned
from maintopt.schedule.holding import WHY_DISPLACED
from maintopt.schedule.tracking.matching import Tracking
from maintopt.schedule.tracking.news import FleetNews
from maintopt.schedule.tracking.records import TaskChange


def gather_news(
    plan: Plan, fleets: Mapping[str, FleetResult], systems: Sequence[SystemResult], advice: Sequence[Row]
) -> dict[str, FleetNews]:
    """For each name in the schedule. `advice` is what `changed_advice` gives."""
    changed = {row["fleet"] for row in advice}
    news = {
        name: replace(
            FleetNews.of(fleet.logged, fleet.wear),
            advice_changed=name in changed,
            why_unplanned=_why_unplanned(fleet),
            routines={routine.name: routine.logged_as for routine in fleet.routines},
        )
        for name, fleet in fleets.items()
    }
    for system in systems:
        history = fleets.get(plan.systems[system.name].history or "")
        logged = history.logged if history else LoggedWork()
        news.setdefault(system.name, FleetNews(logged=logged, why_unplanned=_why_unplanned(system)))
    return news


def _why_unplanned(result: FleetResult | SystemResult) -> str:
    return "" if result.status == "planned" else f"There is no plan for {result.name}: {result.reason}."


def tracked_tables(tracking: Tracking) -> dict[str, pa.Table]:
    """The schedule, and the changes: one row for each task that was added, moved, done or dropped."""
    schedule, rows = tracking.schedule, [_change_row(change) for change in tracking.changes]
    if WHY_DISPLACED in schedule.column_names:
        reasons = dict(zip(schedule["task_id"].to_pylist(), schedule[WHY_DISPLACED].to_pylist(), strict=True))
        for row in rows:
            row["reason"] = reasons.get(row["task_id"]) or row["reason"]
        schedule = schedule.drop_columns(WHY_DISPLACED)
    return {"schedule": schedule, "changes": versioned(table_of(rows, SCHEMAS["changes"]))}


def _change_row(change: TaskChange) -> Row:
    old, new = change.old, change.new
    task = new or old
    assert task is not None
    return {
        "task_id": task.task_id,
        "change": change.change,
        "fleet": task.fleet,
        "asset": task.asset,
        "task": task.task,
        "old_due": old and old.due,
        "new_due": new and new.due,
        "old_scheduled": old and old.scheduled,
        "new_scheduled": new and new.scheduled,
        "reason": change.reason,
    }
