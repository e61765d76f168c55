"""Keeps tasks on the days that the last run gave them: firmly if those are near, and else unless a move pays."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from maintopt.schedule.all_tasks import AllTasks
from maintopt.schedule.problem import UNPLACED, Problem
from maintopt.schedule.tracking.news import FleetNews
from maintopt.schedule.tracking.records import TaskState, TrackedTask
from maintopt_core import Ints

WHY_DISPLACED = "why_displaced"
"""A column that the schedule has only on its way to the table of changes, and only if a frozen task was displaced."""
_SLACK = 1e-9


@dataclass(frozen=True, kw_only=True)
class LastNight:
    """The last run's tasks, and what the log has shown since."""

    state: TaskState
    news: Mapping[str, FleetNews]
    freeze_days: int


def held_days(tasks: AllTasks, last: LastNight, today: int) -> Ints:
    """The day that each task had, or `UNPLACED` if it had none, that day has passed, or its asset has news.

    Without news, an asset's tasks of one kind are the last run's in the same order, just as their ids are.
    """
    old: dict[tuple[str, str, str], list[TrackedTask]] = defaultdict(list)
    for task in sorted(last.state.tasks, key=lambda task: -task.due):
        news = last.news.get(task.fleet)
        if news and not news.has_lapsed(task, today) and not news.has_news(task):
            old[task.fleet, task.asset, task.task].append(task)
    fleets = [tasks.workloads[owner].name for owner in tasks.owner.tolist()]
    held, kinds = np.full(len(fleets), UNPLACED), tasks.column("task", object)
    for row in np.argsort(tasks.column("due_day"), kind="stable").tolist():
        if queue := old.get((fleets[row], tasks.asset[row], kinds[row])):
            day = queue.pop().scheduled
            held[row] = UNPLACED if day is None or day < today else day - today
    return held


def frozen_days(problem: Problem, freeze_days: int) -> Ints:
    """The held days that are near, and `UNPLACED` for the other tasks.

    A day is let go if it now breaks a rule: it is no workday, is over capacity, or is outside its task's window.
    The asset's later tasks are then free as well.
    """
    assert problem.held is not None
    near = (problem.held != UNPLACED) & (problem.held <= freeze_days) & np.isin(problem.held, problem.workdays)
    near &= freeze_days > 0
    overfull = problem.load(np.where(near, problem.held, UNPLACED)) > problem.capacity + _SLACK
    near[near] = ~overfull[problem.held[near]]
    frozen, tasks = np.full(len(near), UNPLACED), np.flatnonzero(~problem.follows)
    while len(tasks):
        _, first, last = problem.window(tasks, np.where(problem.follows[tasks], frozen[tasks - 1], 0))
        tasks = tasks[near[tasks] & (problem.held[tasks] >= first) & (problem.held[tasks] <= last)]
        frozen[tasks] = problem.held[tasks]
        tasks = problem.with_successor(tasks) + 1
    return frozen


def why_displaced(tasks: AllTasks, displaced_by: Mapping[int, int]) -> pa.Array:
    """A sentence for each frozen task that an urgent one has displaced, and null for the others."""
    reasons: list[str | None] = [None] * len(tasks.asset)
    kinds = tasks.column("task", object)
    for task, urgent in displaced_by.items():
        asset = f"{tasks.asset[urgent]} ({tasks.workloads[tasks.owner[urgent]].name})"
        reasons[task] = f"It gave up its day to more urgent work: the {kinds[urgent]} of {asset}."
    return pa.array(reasons, pa.string())


def without_frozen(problem: Problem, frozen: Ints) -> Problem:
    """The other tasks, in the hours that are left. One that followed a frozen task now counts from day 0."""
    assert problem.held is not None and problem.months is not None
    free = frozen == UNPLACED
    gap, lead, longest, months, follows = (
        each.copy() for each in (problem.gap, problem.lead, problem.longest, problem.months, problem.follows)
    )
    heads = np.flatnonzero(free & problem.follows & ~np.roll(free, 1))
    due, first, last = problem.window(heads, frozen[heads - 1])
    gap[heads], lead[heads], longest[heads], months[heads], follows[heads] = due, due - first, last, 0, False
    return replace(
        problem,
        follows=follows[free],
        gap=gap[free],
        lead=lead[free],
        longest=longest[free],
        months=months[free],
        hours=problem.hours[free],
        early_cost=problem.early_cost[free],
        late_cost=problem.late_cost[free],
        held=problem.held[free],
        booked=problem.load(frozen),
    )
