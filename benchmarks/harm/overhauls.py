"""Fleets without grades, in which a failure gets a minimal repair: H(t) = (t / scale)^shape failures by age t.

The age is virtual: preventive work may take only a part of it away.
"""

from dataclasses import dataclass
from itertools import cycle
from math import ceil

import numpy as np

from benchmarks.harm.laws import WeibullLife
from benchmarks.harm.practice import LONGEST_LIFE, Practice
from benchmarks.harm.records import LogRow, as_planned, asset_name, dated_log, installation_days
from benchmarks.harm.renewal import AGES

SIMULATED_LIVES = 20_000
LIVES_TO_SETTLE = 12  # where a replacement leaves half the age, the virtual age is then within 0.05 % of its limit
SAME_MULTIPLE = 1e-6  # an overhaul that falls on the replacement is skipped


@dataclass(frozen=True)
class OverhauledFleet:
    law: WeibullLife
    costs: dict
    today: Practice
    assets: int = 30
    years: float = 8
    replacement_leaves: float = 0.0
    """The share of the virtual age that the work logged as a replacement leaves: Kijima's type II."""
    repair_leaves: float = 1.0
    """The share of the age since the last work that an overhaul logged as a repair leaves: Kijima's type I."""

    def runs(self, practice):
        """The lengths of the runs from one replacement to the next, each with the job that ends it."""
        life = min(practice.replace_at_age, LONGEST_LIFE)
        overhauls = max(ceil(life / practice.overhaul_every - SAME_MULTIPLE) - 1, 0)
        if not overhauls:
            return [(life, "replacement")]
        overhaul = "repair" if "repair" in self.costs else "replacement"
        last_run = life - overhauls * practice.overhaul_every
        return [(practice.overhaul_every, overhaul)] * overhauls + [(last_run, "replacement")]

    def age_after(self, job, start, run):
        return start + self.repair_leaves * run if job == "repair" else self.replacement_leaves * (start + run)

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
            start = 0.0
            for planned, job in cycle(self.runs(self.today)):
                run, age = as_planned(rng, planned), start
                while (age := self.next_failure(rng, age)) < start + run:
                    rows.append(LogRow(name, day + age - start, "failure"))
                day, start = day + run, self.age_after(job, start, run)
                if day >= 0:
                    break
                rows.append(LogRow(name, day, job))
        return dated_log([row for row in rows if row.day < 0])

    def cost_rate(self, practice):
        """Σ (c_f·(H(v + x) − H(v)) + c_job) / Σ x over a life's runs, each of length x from the virtual age v."""
        if practice.failure_restarts_clock and practice.replace_at_age < min(LONGEST_LIFE, practice.overhaul_every):
            return self.cost_with_restarts(practice.replace_at_age)
        runs, start = self.runs(practice), 0.0
        for _ in range(self.lives_to_settle):
            cost = 0.0
            for run, job in runs:
                failures = self.failures_by(start + run) - self.failures_by(start)
                cost += self.costs["failure"] * failures + self.costs[job]
                start = self.age_after(job, start, run)
        return cost / sum(run for run, _ in runs)

    @property
    def lives_to_settle(self):
        return LIVES_TO_SETTLE if self.replacement_leaves else 1

    def cost_with_restarts(self, wait):
        """Simulated, where each failure is taken for a renewal and so puts off the replacement."""
        rng, ages = np.random.default_rng(0), np.zeros(SIMULATED_LIVES)
        for _ in range(self.lives_to_settle):
            starts = self.replacement_leaves * ages
            ages, running, failures = starts.copy(), np.arange(SIMULATED_LIVES), 0
            while len(running):
                due, failure = np.minimum(ages[running] + wait, LONGEST_LIFE), self.next_failure(rng, ages[running])
                ages[running] = np.minimum(due, failure)
                running = running[failure < due]
                failures += len(running)
        return (self.costs["failure"] * failures + self.costs["replacement"] * SIMULATED_LIVES) / (ages - starts).sum()

    def best_cost_rate(self):
        """Of a life of so many equal runs."""
        counts = range(1, 16 if "repair" in self.costs else 2)
        return min(
            self.cost_rate(Practice(count * run, after_failure="minimal", overhaul_every=run))
            for run in AGES
            for count in counts
        )
