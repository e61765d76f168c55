"""From every fleet's tasks to dates that one crew can work."""

import datetime as dt
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from maintopt.config.limits import MAX_TASKS
from maintopt.config.settings import WEEKDAYS, Plan, ScheduleSettings
from maintopt.config.units import day_number
from maintopt.ingest.rows import firsts
from maintopt.schedule.exact import place_exactly
from maintopt.schedule.problem import GRACE, UNPLACED, Problem
from maintopt.schedule.rolling import place_freely, place_rolling
from maintopt.schedule.tasks import Workload, failure_chance
from maintopt.schedule.visits import too_many_tasks
from maintopt_core import Floats, InputError
from maintopt_core.arrays import Ints

_NO_LIMIT = 10**6  # days
_FIRST_DATE = day_number(dt.date(1, 1, 2))
_BREACH = 10.0
"""The delay of a task that is already past `max_interval` weighs this many times as much."""


def place(problem: Problem) -> Ints:
    """The day of each task, or `UNPLACED`."""
    free = place_freely(problem)
    if problem.load(free).max(initial=0) <= problem.capacity and not problem.total_cost(free):
        return free
    if (exact := place_exactly(problem)) is not None:
        return exact
    return free if problem.load(free).max() <= problem.capacity else place_rolling(problem)


def workdays(settings: ScheduleSettings, as_of: dt.date, count: int) -> Ints:
    """Those of the first `count` days on which the crew works."""
    days = np.arange(count)
    working = np.isin((days + as_of.weekday()) % 7, [WEEKDAYS.index(day) for day in settings.workdays])
    for first, last in settings.blackouts:
        working &= (days < (first - as_of).days) | (days > (last - as_of).days)
    return days[working]


def build_schedule(workloads: Sequence[Workload], plan: Plan, as_of: dt.date) -> pa.Table:
    """The schedule table: overdue work first, then by date, and on one date the riskiest first."""
    sizes = [len(workload.tasks.asset) for workload in workloads]
    if sum(sizes) > MAX_TASKS:
        raise too_many_tasks()

    def column(name: str, kind: Any = float) -> Any:
        return np.fromiter(chain.from_iterable(getattr(w.tasks, name) for w in workloads), kind, sum(sizes))

    owner, asset = np.repeat(np.arange(len(sizes)), sizes), column("asset", object)
    follows, due_day, hours = ~firsts(owner, asset), column("due_day"), _hours(workloads, plan.schedule)
    due = np.floor(due_day + 1e-6).astype(np.int64)
    longest, late = np.floor(np.minimum(column("longest_days"), _NO_LIMIT) + 1e-6).astype(np.int64), column("late_cost")
    early = column("early_cost")
    trace = 1e-6 * max(late.max(initial=0), early.max(initial=0)) or 1.0  # no move is ever quite free
    reach = max(int(due.max(initial=0)), int(plan.horizon_days))
    problem = Problem(
        follows=follows,
        gap=due - np.maximum(np.roll(due, 1), 0) * follows,
        lead=np.ceil(np.minimum(column("early_days"), _NO_LIMIT)).astype(np.int64),
        longest=np.where(longest < 0, _NO_LIMIT, longest),
        hours=np.nan_to_num(hours),
        early_cost=early + trace,
        late_cost=np.where(longest < 0, _BREACH, 1) * late + trace,
        capacity=plan.schedule.crew_hours_per_day or np.inf,
        workdays=workdays(plan.schedule, as_of, 3 * reach + 20 * GRACE),
        horizon=int(plan.horizon_days),
    )
    if not len(problem.workdays):
        raise InputError("schedule.blackouts leave no workday in or near the horizon; shorten them")
    days = place(problem)

    anchors, placed = problem.anchors(days), days != UNPLACED
    new_due = anchors + problem.gap
    moved = np.where(placed, days - np.maximum(new_due, 0), 0)
    chance, per_unit = column("failure_chance"), column("days_per_unit")
    ahead = np.maximum(np.maximum(due_day, 0) - np.maximum(np.roll(due_day, 1), 0) * follows + moved, 0) / per_unit
    if len(changed := np.flatnonzero(moved)):
        grade, spent, survived = column("grade", np.int64), column("spent"), column("survived")
        for at in np.split(changed, np.flatnonzero(np.diff(owner[changed])) + 1):
            if wear := workloads[owner[at[0]]].wear:
                chance[at] = failure_chance(wear, grade[at], spent[at], survived[at], ahead[at])
    short = _hours_short(problem, days, anchors)
    reason = column("reason", object)
    for i in np.flatnonzero(~placed):
        reason[i] += (
            f" No workday open to it has room: {short[i]:g} crew hours are short."
            if short[i]
            else " No workday is open to it."
        )

    today, overdue = day_number(as_of), new_due < 0
    table = pa.table(
        {
            "fleet": pa.array([workload.name for workload in workloads], pa.string()).take(owner),
            "asset": pa.array(asset, pa.string()),
            "task": pa.array(column("task", object), pa.string()),
            "due": pa.array(np.maximum(today + new_due, _FIRST_DATE).astype(np.int32)).cast(pa.date32()),
            "scheduled": pa.array((today + days).astype(np.int32), mask=~placed).cast(pa.date32()),
            "due_age": pa.array(column("due_age"), from_pandas=True),
            "overdue": overdue,
            "reason": pa.array(reason, pa.string()),
            "failure_chance": pa.array(chance, from_pandas=True),
            "hours": pa.array(hours, from_pandas=True),
            "hours_short": pa.array(short, mask=placed),
        }
    )
    day = np.where(placed, days, np.maximum(new_due, 0))
    return table.take(np.lexsort((-late * ~follows, day, ~overdue)))


def _hours(workloads: Sequence[Workload], settings: ScheduleSettings) -> Floats:
    hours = []
    for workload in workloads:
        known = workload.hours
        if settings.crew_hours_per_day and (missing := sorted(set(workload.tasks.task) - set(known))):
            raise InputError(
                f'schedule.crew_hours_per_day needs the hours of each {missing[0]} of "{workload.name}"; '
                f"add {missing[0]} to schedule.task_hours"
            )
        hours += [known.get(task, np.nan) for task in workload.tasks.task]
    return np.array(hours, dtype=float)


def _hours_short(problem: Problem, days: Ints, anchors: Ints) -> Floats:
    """For each task without a day, the hours that the emptiest day open to it lacks."""
    short = np.zeros(len(days))
    if len(tasks := np.flatnonzero(days == UNPLACED)):
        room = problem.capacity - problem.load(days)[problem.workdays]
        _, first, last = problem.window(tasks, anchors[tasks])
        spans = zip(
            np.searchsorted(problem.workdays, first), np.searchsorted(problem.workdays, last, side="right"), strict=True
        )
        short[tasks] = np.maximum(problem.hours[tasks] - [room[a:b].max(initial=0) for a, b in spans], 0)
    return short.round(6)
