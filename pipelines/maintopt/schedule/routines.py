"""Fixed work, such as a statutory test or a lubrication round. It is scheduled and budgeted, and never optimized."""

from collections.abc import Iterable, Iterator

import numpy as np

from maintopt.config.limits import MAX_TASKS
from maintopt.config.periods import add_months, whole_months
from maintopt.config.units import DAYS
from maintopt.schedule.tasks import Tasks, Workload
from maintopt.schedule.visits import too_many_tasks
from maintopt_core import NEVER, Floats, Ints, Parameters, floats

_MOST_DAYS_EARLY = 21
"""Enough to get ahead of a shutdown. It is never more than a quarter of the wait."""


class FleetRoutine(Parameters):
    """One routine of one fleet, with an entry per asset in service. Days count from `as_of`."""

    name: str
    owner: str
    """Its fleet or component. The components of one machine share the routines that aren't their own."""
    every: str
    """In words."""
    logged_as: str | None
    """The event that shows it done. Without one, its dates are fixed."""
    hours: float | None
    cost: float | None
    in_calendar_time: bool
    asset: tuple[str, ...]
    counted_from: tuple[float, ...]
    every_days: tuple[float, ...]
    is_logged: tuple[bool, ...]
    """Whether it counts from a job in the log."""

    def jobs_by_year(self, years: int) -> Floats:
        """For all the assets. What is overdue is done at once."""
        every = floats(self.every_days)
        first = floats(self.counted_from) + self._first_round() * every
        edges = np.arange(years + 1)[:, None] * DAYS["years"]
        return floats(np.diff(np.maximum(np.ceil((edges - np.maximum(first, 0)) / every - 1e-9), 0).sum(axis=1)))

    def workload(self, fleet: str, today: int, horizon_days: float) -> Workload:
        """Its tasks through the horizon. `today` is a day number."""
        every = floats(self.every_days)
        counts = np.floor(horizon_days / every) + 3
        if counts.sum() > 2 * MAX_TASKS:
            raise too_many_tasks()
        asset = np.repeat(np.arange(len(every)), counts.astype(np.int64))
        turn = np.arange(len(asset)) - np.searchsorted(asset, asset)
        months = whole_months(every)[asset] * self.in_calendar_time

        def after(start: Floats, rounds: Floats | Ints | int) -> Floats:
            by_months = add_months(today + start, (months * rounds).astype(np.int64)) - today
            return np.where(months > 0, by_months, start + rounds * every[asset])

        start = floats(self.counted_from)[asset]
        if self.logged_as:
            first = after(start, 1)
            due = np.where(turn == 0, first, after(np.maximum(first, 0), turn))
            listed = due <= horizon_days
        else:  # a round before the first, since on the calendar that one may not yet have passed
            due = after(start, np.maximum(self._first_round()[asset] - 1, 1) + turn)
            listed = (due > -1e-6) & (due <= horizon_days)
        chained = months * (turn > 0) * bool(self.logged_as)
        tasks = self._tasks(asset[listed], turn[listed], due[listed], chained[listed])
        hours = {} if self.hours is None else {self.name: self.hours}
        return Workload(fleet, tasks, hours, is_routine=True, has_fixed_dates=not self.logged_as)

    def _first_round(self) -> Floats:
        """Where no log can show that a round was missed, those that have passed count as done."""
        passed = np.ceil(-floats(self.counted_from) / floats(self.every_days) - 1e-9)
        return floats(np.ones(len(passed)) if self.logged_as else np.maximum(passed, 1))

    def _tasks(self, asset: Ints, turn: Ints, due: Floats, months: Ints) -> Tasks:
        every, reason = floats(self.every_days)[asset], f"Routine work, every {self.every}."
        first_reasons = [
            reason if logged or not self.logged_as else f"{reason} None is logged." for logged in self.is_logged
        ]
        same = {"task": self.name, "cost": np.nan if self.cost is None else self.cost, "longest_days": NEVER}
        same |= dict.fromkeys(("due_age", "failure_chance"), np.nan)
        same |= dict.fromkeys(("late_cost", "grade", "spent", "survived"), 0) | {"days_per_unit": 1}
        own = {
            "asset": [self.asset[each] for each in asset.tolist()],
            "reason": [reason if later else first_reasons[each] for each, later in zip(asset, turn, strict=True)],
            "due_day": due.tolist(),
            "months": months.tolist(),
            "early_days": np.minimum(every // 4, _MOST_DAYS_EARLY).tolist(),
            "early_cost": ((self.cost or 0.0) / every).tolist(),
        }
        return Tasks.model_validate({key: [value] * len(asset) for key, value in same.items()} | own)

    def without(self, assets: set[str]) -> "FleetRoutine":
        """For the other assets."""
        kept = [at for at, name in enumerate(self.asset) if name not in assets]
        columns = ("asset", "counted_from", "every_days", "is_logged")
        return self.model_copy(update={name: tuple(getattr(self, name)[at] for at in kept) for name in columns})


def once_per_machine(routines: Iterable[tuple[str, FleetRoutine]]) -> Iterator[tuple[str, FleetRoutine]]:
    """Each with its fleet's name. Of the components that share a routine, the first carries it."""
    covered: dict[tuple[str, str], set[str]] = {}
    for fleet, routine in routines:
        done = covered.setdefault((routine.owner, routine.name), set())
        if (own := routine.without(done) if done else routine).asset:
            yield fleet, own
        done.update(routine.asset)
