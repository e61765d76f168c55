"""Fleets without grades, in which a failure gets a minimal repair: H(t) = (t / scale)^shape failures by age t."""

from dataclasses import dataclass

import numpy as np

from benchmarks.harm.laws import WeibullLife
from benchmarks.harm.practice import LONGEST_LIFE, Practice
from benchmarks.harm.records import LogRow, as_planned, asset_name, dated_log, installation_days
from benchmarks.harm.renewal import AGES

SIMULATED_LIVES = 20_000


@dataclass(frozen=True)
class OverhauledFleet:
    law: WeibullLife
    costs: dict
    today: Practice
    assets: int = 30
    years: float = 8

    def failures_by(self, age):
        return (age / self.law.scale) ** self.law.shape

    def next_failure(self, rng, age):
        """The age at which H has grown by a unit exponential."""
        return self.law.scale * (self.failures_by(age) + rng.exponential(size=np.shape(age))) ** (1 / self.law.shape)

    def write_log(self, rng):
        rows = []
        for number, day in enumerate(installation_days(rng, self.assets, self.years)):
            name = asset_name(number)
            rows.append(LogRow(name, day, "install"))
            while day < 0:
                run, age = as_planned(rng, self.today.replace_at_age), 0.0
                while (age := self.next_failure(rng, age)) < run:
                    rows.append(LogRow(name, day + age, "failure"))
                day += run
                rows.append(LogRow(name, day, "replacement"))
        return dated_log([row for row in rows if row.day < 0])

    def cost_rate(self, practice):
        """(c_f·H(T) + c_r) / T."""
        life = min(practice.replace_at_age, LONGEST_LIFE)
        failures = self.failures_by(life)
        if practice.failure_restarts_clock and life < LONGEST_LIFE:
            failures, life = self.life_with_restarts(life)
        return (self.costs["failure"] * failures + self.costs["replacement"]) / life

    def life_with_restarts(self, wait):
        """The mean failures and length of a life, if each failure is taken for a renewal and puts off the overhaul."""
        rng, ages = np.random.default_rng(0), np.zeros(SIMULATED_LIVES)
        failures = days = 0
        while len(ages):
            due, failure = np.minimum(ages + wait, LONGEST_LIFE), self.next_failure(rng, ages)
            days += due[failure >= due].sum()
            ages = failure[failure < due]
            failures += len(ages)
        return failures / SIMULATED_LIVES, days / SIMULATED_LIVES

    def best_cost_rate(self):
        return min(self.cost_rate(Practice(age, after_failure="minimal")) for age in AGES)
