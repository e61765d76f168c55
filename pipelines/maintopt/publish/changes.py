"""Sets a run beside the last one: which fleets' advice has changed, and which tasks."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from maintopt.config.settings import Plan
from maintopt.ingest.logged_work import LoggedWork
from maintopt.planning.records import FleetResult, SystemResult
from maintopt.publish.components import labelled
from maintopt.publish.swap import Swap
from maintopt.publish.tables import SCHEMAS, Row, migrated, versioned
from maintopt.schedule.holding import WHY_DISPLACED
from maintopt.schedule.tracking.matching import Tracking
from maintopt.schedule.tracking.news import FleetNews
from maintopt.schedule.tracking.records import TaskChange

_TIMES = ("inspect_every", "replace_at_age", "inspect_at", "replace_after", "replace_every", "overhaul_every")
_WORK = ("on_finding", "max_repairs", "repair_times")
_MOVED = 0.01
"""An interval that moves by less than this share is the same recommendation."""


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
    return {"schedule": schedule, "changes": versioned(pa.Table.from_pylist(rows, SCHEMAS["changes"]))}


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


def changed_advice(folder: Path, policies: pa.Table) -> list[dict[str, str | None]] | None:
    """The fleets whose recommendation differs from the folder's; None if it holds no earlier one."""
    columns = ["fleet", "status", "recommendation", *_WORK, *_TIMES]
    try:
        with pq.ParquetFile(Swap(folder).standing() / "policies.parquet") as file:
            before = {
                row["fleet"]: row for row in labelled(migrated("policies", file.read())).select(columns).to_pylist()
            }
    except (OSError, ValueError, KeyError, pa.ArrowException):
        return None
    after = {row["fleet"]: row for row in policies.select(columns).to_pylist()}
    return [
        {"fleet": name, "before": _words(before.get(name)), "after": _words(after.get(name))}
        for name in sorted({*before, *after})
        if not (name in before and name in after and _same(before[name], after[name]))
    ]


def _words(row: Row | None) -> str | None:
    return str(row["recommendation"] or row["status"]) if row else None


def _same(one: Row, other: Row) -> bool:
    if _words(one) == _words(other):
        return True
    fields = [row[name] for row in (one, other) for name in ("inspect_every", "on_finding", "replace_at_age")]
    if None in fields or _work(one) != _work(other):
        return False
    ours, theirs = _times(one), _times(other)
    return ours.keys() == theirs.keys() and all(math.isclose(ours[at], theirs[at], rel_tol=_MOVED) for at in ours)


def _work(row: Row) -> tuple[Any, ...]:
    """A folder of an earlier version has nulls for the fields on repairs."""
    most = math.inf if row["max_repairs"] is None else row["max_repairs"]
    return row["on_finding"], most, row["repair_times"] or [1] * len(row["on_finding"])


def _times(row: Row) -> dict[str, float]:
    """The policy's finite times, by their place in it."""

    def within(place: str, value: float | list[Any] | None) -> dict[str, float]:
        if isinstance(value, list):
            return {at: time for i, entry in enumerate(value) for at, time in within(f"{place}[{i}]", entry).items()}
        return {} if value is None or math.isinf(value) else {place: value}

    return {place: time for name in _TIMES for place, time in within(name, row[name]).items()}
