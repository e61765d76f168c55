"""The placement problem: which day each task gets, and what a choice costs.

Days count from `as_of`. A task falls due `gap` days after its *anchor*, the day given to the same asset's previous
task, so a move carries over to all that asset's later tasks. A first task's anchor is day 0. A task that can't be
placed anchors the next at its own due day.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.periods import add_months
from maintopt_core import Floats
from maintopt_core.arrays import Bools, Ints

GRACE = 14
"""A task due near or past the end of the horizon may still be this many days late."""
UNPLACED = -1
_WORTH_A_MOVE = 5
"""A task leaves its held day only for a gain like that of coming this many days nearer to its due day."""


@dataclass(frozen=True, kw_only=True)
class Problem:
    """Arrays have one entry per task; an asset's tasks are together and in order."""

    follows: Bools
    """Whether the task before it is the same asset's."""
    gap: Ints
    """Negative for a first task that is overdue."""
    lead: Ints
    """How many days early it may be."""
    longest: Ints
    """The most days after its anchor."""
    hours: Floats
    early_cost: Floats
    late_cost: Floats
    capacity: float
    workdays: Ints
    """In order, and reaching past any task's last day."""
    horizon: int
    months: Ints | None = None
    """Where above 0, the task falls due so many calendar months after its anchor, and `gap` is only about that."""
    today: int = 0
    """The day number of day 0."""
    held: Ints | None = None
    """The day that the last run gave the task, or `UNPLACED`. Any other day costs extra."""
    booked: Floats | None = None
    """By day, the hours that frozen tasks have taken."""

    @cached_property
    def room(self) -> Floats:
        """By day, the hours that are free."""
        hours = np.full(int(self.workdays[-1]) + 1, float(self.capacity))
        return hours if self.booked is None else hours - self.booked

    def fits(self, days: Ints) -> bool:
        """Whether no day is over its hours."""
        return bool((self.load(days) <= self.room + 1e-9).all())

    def held_or(self, tasks: NDArray[Any], otherwise: Ints) -> Ints:
        """Each task's held day, if it has one."""
        return otherwise if self.held is None else np.where(self.held[tasks] == UNPLACED, otherwise, self.held[tasks])

    def due(self, tasks: NDArray[Any], anchors: Ints) -> Ints:
        """The due day, which is negative if it has passed."""
        due = anchors + self.gap[tasks]
        if self.months is not None and (months := self.months[tasks]).any():
            due = np.where(months > 0, add_months(self.today + anchors, months).astype(np.int64) - self.today, due)
        return np.asarray(due)

    def window(self, tasks: NDArray[Any], anchors: Ints) -> tuple[Ints, Ints, Ints]:
        """The due day (not before day 0), and the first and last day allowed."""
        gap = self.gap[tasks]
        due = np.maximum(self.due(tasks, anchors), 0)
        apart = self.follows[tasks] & (gap > 0) & (self.longest[tasks] > 0)
        first = np.maximum(due - self.lead[tasks], anchors + apart)
        last = anchors + self.longest[tasks]
        if self.months is not None:
            last = np.where(self.months[tasks] > 0, np.maximum(last, due), last)
        return due, first, np.minimum(last, np.maximum(self.horizon, due + GRACE))

    def cost(self, tasks: NDArray[Any], due: Ints, days: Ints) -> Floats:
        """Of doing the tasks on these days."""
        early, late = self.early_cost[tasks], self.late_cost[tasks]
        cost = np.where(days < due, -early, late) * (days - due)
        if self.held is not None:
            cost = cost + _WORTH_A_MOVE * (early + late) * (self.held_or(tasks, days) != days)
        return np.asarray(cost)

    @cached_property
    def unplaced_cost(self) -> Floats:
        """Above any cost of moving, per hour left undone; among equal hours the less risky task is the one left."""
        span = self.horizon + GRACE + 1
        dearest = float(np.maximum(self.early_cost, self.late_cost).max(initial=1e-9)) * span
        shortest = self.hours[self.hours > 0].min(initial=np.inf)
        return np.asarray(4 * dearest * np.maximum(self.hours / shortest, 1) + self.late_cost * span)

    def anchors(self, days: Ints) -> Ints:
        """Each task's anchor, once the days are chosen."""
        anchors = np.zeros(len(days), dtype=np.int64)
        tasks = np.flatnonzero(~self.follows)
        while len(tasks := self.with_successor(tasks)):
            anchors[tasks + 1] = np.where(days[tasks] == UNPLACED, self.window(tasks, anchors[tasks])[0], days[tasks])
            tasks = tasks + 1
        return anchors

    def with_successor(self, tasks: NDArray[Any]) -> NDArray[Any]:
        """Those of the tasks that another follows."""
        return np.asarray(tasks[self._leads[tasks]])

    @cached_property
    def _leads(self) -> Bools:
        return np.append(self.follows[1:], False)

    def total_cost(self, days: Ints) -> float:
        """The objective."""
        tasks = np.arange(len(days))
        moved = self.cost(tasks, self.window(tasks, self.anchors(days))[0], days)
        return float(np.where(days == UNPLACED, self.unplaced_cost, moved).sum())

    def load(self, days: Ints) -> Floats:
        """The hours on each day."""
        placed = days != UNPLACED
        return np.bincount(days[placed], self.hours[placed], int(self.workdays[-1]) + 1).astype(float)
