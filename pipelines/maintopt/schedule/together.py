"""Brings the tasks on one machine's components to one day, where that takes little from any of their waits."""

import heapq
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from maintopt.schedule.all_tasks import AllTasks
from maintopt.schedule.problem import Problem
from maintopt_core import Ints

_SHARE_OF_LEAD, _MOST_DAYS = 0.2, 30
"""That is a tenth of the wait. Near its optimum, a wait that is a tenth shorter costs about 1 % more."""


def together(problem: Problem, tasks: AllTasks, component_of: Mapping[str, str | None]) -> Problem:
    """The same problem, with such tasks aimed at the workday of the first of them."""
    machines = _first_tasks_by_machine(tasks, component_of)
    if not machines or problem.months is None:
        return problem
    gap = problem.gap.copy()
    for firsts in machines:
        _aim(problem, firsts, gap)
    sooner = np.maximum(problem.gap - gap, 0)
    months = np.where(gap == problem.gap, problem.months, 0)
    return replace(problem, gap=gap, lead=np.maximum(problem.lead - sooner, 0), months=months)


def _first_tasks_by_machine(tasks: AllTasks, component_of: Mapping[str, str | None]) -> list[list[int]]:
    """For each machine with several, the tasks that follow no other."""
    if not any(component_of.values()):
        return []
    names = [workload.name for workload in tasks.workloads]
    fleets = [name.removesuffix(f"/{part}") if (part := component_of.get(name)) else None for name in names]
    machines: dict[tuple[str, str], list[int]] = defaultdict(list)
    for task in np.flatnonzero(~tasks.follows).tolist():
        if (fleet := fleets[tasks.owner[task]]) is not None:
            machines[fleet, tasks.asset[task]].append(task)
    return [firsts for firsts in machines.values() if len(firsts) > 1]


def _aim(problem: Problem, firsts: list[int], gap: Ints) -> None:
    """Sets one machine's gaps. Each visit is on the day of the task that is due next, and others may join it."""
    waiting = sorted(_next(problem, task, 0) for task in firsts)
    while waiting:
        due, task, anchor = heapq.heappop(waiting)
        day = _workday(problem, due, anchor + problem.follows[task])
        joining = [each for each in waiting if _may_join(problem, day, *each)]
        waiting = sorted(set(waiting) - set(joining))
        for own_due, own, own_anchor in [(due, task, anchor), *joining]:
            if own_due >= 0:  # overdue work goes first in any case
                gap[own] = day - own_anchor
            if own + 1 < len(gap) and problem.follows[own + 1]:
                heapq.heappush(waiting, _next(problem, own + 1, day))


def _next(problem: Problem, task: int, anchor: int) -> tuple[int, int, int]:
    """Its due day first, by which tasks are ordered."""
    return int(problem.due(np.array([task]), np.array([anchor]))[0]), task, anchor


def _workday(problem: Problem, due: int, earliest: int) -> int:
    """The last one by the due day, if that is within a long weekend of it. If not, placement will find one."""
    at = min(int(np.searchsorted(problem.workdays, max(due, earliest), side="right")), len(problem.workdays) - 1)
    before = int(problem.workdays[max(at - 1, 0)])
    return before if before >= max(due - 3, earliest) else max(due, earliest)


def _may_join(problem: Problem, day: int, due: int, task: int, anchor: int) -> bool:
    return day >= anchor + problem.follows[task] and due - day <= min(_SHARE_OF_LEAD * problem.lead[task], _MOST_DAYS)
