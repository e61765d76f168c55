"""Fleets whose inspections give a grade: their logs, and the search for their best practice."""

from dataclasses import dataclass, replace
from math import inf

import numpy as np

from benchmarks.harm.graded_wear import LIVES, GradedWear, graded_cost
from benchmarks.harm.practice import Practice
from benchmarks.harm.records import LogRow, as_planned, asset_name, dated_log, installation_days


@dataclass(frozen=True)
class GradedFleet:
    wear: GradedWear
    costs: dict
    today: Practice
    """It has no limit on age or repairs."""
    assets: int
    years: float
    contenders: tuple[Practice, ...]
    """The search for the best starts from each of these, and keeps their work on each finding."""

    def write_log(self, rng):
        rows = []
        for number, day in enumerate(installation_days(rng, self.assets, self.years)):
            rows.append(LogRow(asset_name(number), day, "install"))
            while rows[-1].day < 0:
                rows.extend(self.one_life(rng, rows[-1].asset, rows[-1].day))
        return dated_log([row for row in rows if row.day < 0])

    def one_life(self, rng, name, day):
        """Its rows, visit by visit. This is written apart from `SimulatedLives`, so that each checks the other."""
        grade = repairs = 0
        worn, protected = 0.0, self.wear.service_lasts
        stays = [stage.draw(rng) for stage in self.wear.stages]
        while True:
            wait = as_planned(rng, self.today.inspect_every[grade])
            wear = self.wear.wear_in(wait, protected)
            if worn + wear >= sum(stays):
                yield LogRow(name, day + self.wear.days_for(sum(stays) - worn, protected), "failure")
                return
            day, worn, protected = day + wait, worn + wear, max(protected - wait, 0)
            while worn >= sum(stays[: grade + 1]):
                grade += 1
            yield LogRow(name, day, "inspection", grade + 1)
            work = self.today.on_finding[grade]
            if work != "none":
                yield LogRow(name, day, work)
            if work == "replacement":
                return
            if work == "service":
                protected = self.wear.service_lasts
            if work == "repair":
                grade, repairs, worn = grade - 1, repairs + 1, 0.0
                kept = self.wear.repair_keeps**repairs
                stays = [0.0] * grade + [kept * stage.draw(rng) for stage in self.wear.stages[grade:]]

    def cost_rate(self, practice):
        return graded_cost(self.wear, practice, self.costs)

    def best_cost_rate(self):
        return min(self.cost_rate(self.improved(contender)) for contender in self.contenders)

    def improved(self, practice):
        """A compass search on a quarter of the lives, with ever finer steps."""
        known = {}

        def cost(tried):
            if tried not in known:
                known[tried] = graded_cost(self.wear, tried, self.costs, LIVES // 4)
            return known[tried]

        for factor in (1.3, 1.1, 1.04):
            while (better := min(practice, *neighbours(practice, factor), key=cost)) != practice:
                practice = better
        return practice


def neighbours(practice, factor):
    """The practices that differ from this one by `factor` in one of its times, or by one repair."""
    for step in (factor, 1 / factor):
        for stretches in np.where(np.eye(len(practice.inspect_every)), step, 1):
            yield replace(practice, inspect_every=tuple(np.round(practice.inspect_every * stretches).tolist()))
        if practice.replace_at_age < inf:
            yield replace(practice, replace_at_age=round(practice.replace_at_age * step))
    if practice.max_repairs < inf:
        yield replace(practice, max_repairs=practice.max_repairs + 1)
        yield replace(practice, max_repairs=max(practice.max_repairs - 1, 0))
