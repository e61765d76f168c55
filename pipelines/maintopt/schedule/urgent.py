"""Lets urgent work take the day of frozen tasks that can better afford to wait."""

import heapq
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from maintopt.schedule.problem import UNPLACED, Problem
from maintopt_core import Ints

_MARGIN = 2.0
"""A day's delay must cost this many times as much for the urgent task as for all those that it displaces.

The job for a finding, which ends no wait and so has no lead, needs no margin: nothing less risky keeps it waiting."""
_SLACK = 1e-9


@dataclass(frozen=True)
class FixedDays:
    """The days that are settled before the other tasks are placed."""

    days: Ints
    """`UNPLACED` for those others."""
    displaced_by: dict[int, int]
    """For each frozen task that has lost its day, the urgent task that took it."""


def make_room(problem: Problem, frozen: Ints, freeze_days: int) -> FixedDays:
    """Work that falls due in the frozen period, and has no day in it, takes the first day that can be cleared for it.

    The task whose delay costs most per crew hour chooses first. One that is displaced takes its own turn in this order.
    """
    if problem.capacity == np.inf or (frozen == UNPLACED).all():
        return FixedDays(frozen, {})
    assert problem.held is not None
    period = _FrozenPeriod(problem, frozen, freeze_days)
    is_due = ~problem.follows & (period.due <= freeze_days)
    urgency = problem.late_cost / np.maximum(problem.hours, _SLACK)
    without_a_day = np.flatnonzero(is_due & (frozen == UNPLACED) & (problem.held <= freeze_days))
    queue = sorted(zip((-urgency[without_a_day]).tolist(), without_a_day.tolist(), strict=True))
    days, displaced_by = frozen.copy(), {}
    while queue:
        _, task = heapq.heappop(queue)
        day, displaced = period.book(task)
        for other in displaced:
            days[task], days[other], displaced_by[other] = day, UNPLACED, task
            if is_due[other]:
                heapq.heappush(queue, (-urgency[other], other))
    # An asset's later tasks count from the one that was displaced, so they are free too.
    later = np.fromiter(displaced_by, np.int64)
    while len(later := problem.with_successor(later) + 1):
        days[later] = UNPLACED
    return FixedDays(days, displaced_by)


class _FrozenPeriod:
    """Its workdays, with their free hours and the frozen tasks that could wait until after it."""

    def __init__(self, problem: Problem, frozen: Ints, freeze_days: int) -> None:
        self._problem, self._workdays = problem, problem.workdays[problem.workdays <= freeze_days]
        self.due, self._first, self._last = problem.window(np.arange(len(frozen)), problem.anchors(frozen))
        self._room = problem.capacity - problem.load(frozen)
        # Even a task with next to no risk doesn't move for a trifle: it weighs at least what a day early would cost.
        self._weight = np.maximum(problem.late_cost, problem.early_cost)
        self._worth = problem.late_cost / np.where(problem.lead == 0, 1, _MARGIN)
        next_workday = problem.workdays[min(len(self._workdays), len(problem.workdays) - 1)]
        movable = np.flatnonzero((frozen != UNPLACED) & (self._last >= next_workday) & (problem.hours > 0))
        self._movable: dict[int, dict[float, list[int]]] = defaultdict(lambda: defaultdict(list))
        """By day and then by their hours, the lightest first."""
        for task in movable[np.argsort(self._weight[movable], kind="stable")].tolist():
            self._movable[int(frozen[task])][problem.hours[task]].append(task)
        self._refused: dict[tuple[float, int, int, int], float] = {}
        """By hours and window, the worth of a task that found no day. One worth no more will find none either."""

    def book(self, task: int) -> tuple[int, list[int]]:
        """The day that now has the task's hours, or `UNPLACED`; and the tasks that had to leave that day."""
        hours, due, first, last = self._problem.hours[task], self.due[task], self._first[task], self._last[task]
        if self._worth[task] <= self._refused.get((hours, due, first, last), -1):
            return UNPLACED, []
        days = self._workdays[(self._workdays >= first) & (self._workdays <= last)].tolist()
        free_in_time = [day for day in days if day <= due and self._room[day] >= hours - _SLACK]
        # If its last day comes before any workday on which it is due, it has to be done early.
        for day in free_in_time[-1:] or [day for day in days if day >= due] or days[-1:]:
            if (displaced := self._to_displace(task, day)) is not None:
                for other in displaced:
                    self._movable[day][self._problem.hours[other]].remove(other)
                self._room[day] += self._problem.hours[displaced].sum() - hours
                return day, displaced
        self._refused[hours, due, first, last] = self._worth[task]
        return UNPLACED, []

    def _to_displace(self, task: int, day: int) -> list[int] | None:
        """Empty if the day has room as it is, and None if no room can be made at a low enough cost."""
        if (short := self._problem.hours[task] - self._room[day] - _SLACK) <= 0:
            return []
        # Either one task that is long enough, or as many as it takes of those that weigh least per hour.
        options = [tasks[:1] for hours, tasks in self._movable[day].items() if tasks and hours >= short]
        if several := self._lightest_per_hour(day, short):
            options.append(several)
        best = min(options, key=lambda tasks: self._weight[tasks].sum(), default=None)
        return best if best and self._weight[best].sum() < self._worth[task] else None

    def _lightest_per_hour(self, day: int, short: float) -> list[int]:
        """Enough tasks to free so many hours; none if the day hasn't enough."""
        hours, tasks = self._problem.hours, []
        for task in heapq.merge(*self._movable[day].values(), key=lambda task: self._weight[task] / hours[task]):
            tasks.append(task)
            if (short := short - hours[task]) <= 0:
                return tasks
        return []
