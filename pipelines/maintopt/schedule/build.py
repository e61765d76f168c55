"""From every fleet's tasks to dates that one crew can work."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from maintopt.config.settings import WEEKDAYS, Plan, ScheduleSettings
from maintopt.config.units import day_number
from maintopt.schedule.all_tasks import AllTasks
from maintopt.schedule.exact import place_exactly
from maintopt.schedule.holding import WHY_DISPLACED, LastNight, frozen_days, held_days, why_displaced, without_frozen
from maintopt.schedule.problem import GRACE, UNPLACED, Problem
from maintopt.schedule.risk import failure_chance
from maintopt.schedule.rolling import place_freely, place_rolling
from maintopt.schedule.tasks import IF_LEFT, Workload
from maintopt.schedule.together import together
from maintopt.schedule.urgent import make_room
from maintopt_core import Bools, Floats, InputError
from maintopt_core.arrays import Ints

_NO_LIMIT = 10**6  # days
_FIRST_DATE = day_number(dt.date(1, 1, 2))
_BREACH = 10.0
"""The delay of a task that is already past `max_interval` weighs this many times as much."""


def place(problem: Problem) -> Ints:
    """The day of each task, or `UNPLACED`."""
    free = place_freely(problem)
    if problem.fits(free) and not problem.total_cost(free):
        return free
    if (exact := place_exactly(problem)) is not None:
        return exact
    return free if problem.fits(free) else place_rolling(problem)


def _place_steadily(problem: Problem, tasks: AllTasks, last: LastNight) -> tuple[Ints, dict[int, int]]:
    """The days, and the task that has displaced each frozen one that lost its own."""
    problem = replace(problem, held=held_days(tasks, last, problem.today))
    fixed = make_room(problem, frozen_days(problem, last.freeze_days), last.freeze_days)
    days = fixed.days.copy()
    days[days == UNPLACED] = place(without_frozen(problem, fixed.days))
    return days, fixed.displaced_by


def workdays(settings: ScheduleSettings, as_of: dt.date, count: int) -> Ints:
    """Those of the first `count` days on which the crew works."""
    days = np.arange(count)
    working = np.isin((days + as_of.weekday()) % 7, [WEEKDAYS.index(day) for day in settings.workdays])
    for first, last in settings.blackouts:
        working &= (days < (first - as_of).days) | (days > (last - as_of).days)
    return days[working]


def build_schedule(
    workloads: Sequence[Workload],
    plan: Plan,
    as_of: dt.date,
    component_of: Mapping[str, str | None],
    last: LastNight | None = None,
) -> pa.Table:
    """The schedule table: overdue work first, then by date, and on one date the riskiest first."""
    tasks = AllTasks(workloads)
    hours = _hours(workloads, plan.schedule)
    problem = _problem(tasks, hours, plan, as_of)
    aimed = together(problem, tasks, component_of)
    days, displaced_by = (place(aimed), {}) if last is None else _place_steadily(aimed, tasks, last)

    anchors, placed = problem.anchors(days), days != UNPLACED
    due, short = problem.due(np.arange(len(days)), anchors), _hours_short(problem, days, anchors)
    chance = _chances_once_moved(tasks, np.where(placed, days - np.maximum(due, 0), 0))
    table = pa.table(
        {
            "fleet": pa.array([workload.name for workload in workloads], pa.string()).take(tasks.owner),
            "asset": pa.array(tasks.asset, pa.string()),
            "task": pa.array(tasks.column("task", object), pa.string()),
            "due": pa.array(np.maximum(problem.today + due, _FIRST_DATE).astype(np.int32)).cast(pa.date32()),
            "scheduled": pa.array((problem.today + days).astype(np.int32), mask=~placed).cast(pa.date32()),
            "due_age": pa.array(tasks.column("due_age"), from_pandas=True),
            "overdue": due < 0,
            "reason": _reasons(tasks, placed, short),
            "failure_chance": pa.array(chance, from_pandas=True),
            "hours": pa.array(hours, from_pandas=True),
            "hours_short": pa.array(short, mask=placed),
            "cost": pa.array(tasks.column("cost"), from_pandas=True),
            "as_of": pa.repeat(pa.scalar(as_of, pa.date32()), len(days)),
        }
    )
    if displaced_by:
        table = table.append_column(WHY_DISPLACED, why_displaced(tasks, displaced_by))
    day = np.where(placed, days, np.maximum(due, 0))
    return table.take(np.lexsort((-tasks.column("late_cost") * ~tasks.follows, day, due >= 0)))


def _reasons(tasks: AllTasks, placed: Bools, short: Floats) -> pa.Array:
    """Why each task is due and, if it has no day, why not."""
    reasons = tasks.column("reason", object)
    for i in np.flatnonzero(~placed):
        if short[i]:
            reasons[i] += f" No workday open to it has room: {short[i]:g} crew hours are short."
        else:
            reasons[i] += " No workday is open to it."
    return pa.array(reasons, pa.string())


def _problem(tasks: AllTasks, hours: Floats, plan: Plan, as_of: dt.date) -> Problem:
    due = np.floor(tasks.column("due_day") + 1e-6).astype(np.int64)
    gap = due - np.maximum(np.roll(due, 1), 0) * tasks.follows
    longest = np.floor(np.minimum(tasks.column("longest_days"), _NO_LIMIT) + 1e-6).astype(np.int64)
    early, late = tasks.column("early_cost"), tasks.column("late_cost")
    dearest = max(late.max(initial=0), early.max(initial=0))
    trace = 1e-6 * dearest or 1.0  # no move is ever quite free
    # A routine may be statutory, so its delay weighs more than any other's.
    late = np.where(tasks.of_workload("is_routine"), _BREACH * (dearest + trace), late)
    reach = max(int(due.max(initial=0)), int(plan.horizon_days))
    if not len(days := workdays(plan.schedule, as_of, 3 * reach + 20 * GRACE)):
        raise InputError("schedule.blackouts leave no workday in or near the horizon; shorten them")
    return Problem(
        follows=tasks.follows,
        gap=gap,
        lead=np.ceil(np.minimum(tasks.column("early_days"), _NO_LIMIT)).astype(np.int64),
        longest=np.where(longest < 0, _NO_LIMIT, longest),
        hours=np.nan_to_num(hours),
        early_cost=early + trace,
        late_cost=np.where(longest < 0, _BREACH, 1) * late + trace,
        capacity=plan.schedule.crew_hours_per_day or np.inf,
        workdays=days,
        horizon=int(plan.horizon_days),
        months=tasks.column("months", np.int64),
        today=day_number(as_of),
    )


def _chances_once_moved(tasks: AllTasks, moved: Ints) -> Floats:
    """Of failing before each task, which is `moved` days from its due date, or from today if that has passed."""
    chance, due = tasks.column("failure_chance"), np.maximum(tasks.column("due_day"), 0)
    if len(changed := np.flatnonzero(moved)):
        days = np.maximum(
            due - np.roll(due, 1) * tasks.follows + moved, np.where((due < 1) & ~tasks.follows, IF_LEFT, 0)
        )
        ahead = days / tasks.column("days_per_unit")
        grade, spent, survived = tasks.column("grade", np.int64), tasks.column("spent"), tasks.column("survived")
        for at in np.split(changed, np.flatnonzero(np.diff(tasks.owner[changed])) + 1):
            if wear := tasks.workloads[tasks.owner[at[0]]].wear:
                chance[at] = failure_chance(wear, grade[at], spent[at], survived[at], ahead[at])
    return chance


def _hours(workloads: Sequence[Workload], settings: ScheduleSettings) -> Floats:
    hours = []
    for workload in workloads:
        known = workload.hours
        if settings.crew_hours_per_day and (missing := sorted(set(workload.tasks.task) - set(known))):
            remedy = (
                f"hours to routines.{missing[0]}" if workload.is_routine else f"{missing[0]} to schedule.task_hours"
            )
            raise InputError(
                f'schedule.crew_hours_per_day needs the hours of each {missing[0]} of "{workload.name}"; add {remedy}'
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
