"""Wear through grades, and the true cost of a practice on it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.stats import qmc

from benchmarks.harm.laws import WeibullLife
from benchmarks.harm.practice import LONGEST_LIFE

LIVES = 2**16  # gives a cost to about 0.3 %
SAME_DAY = 1e-6  # an inspection that falls on the planned replacement is skipped


@dataclass(frozen=True)
class GradedWear:
    """Wear is counted in days at the usual speed. Failure is evident, and a repair starts the better grade afresh."""

    stages: tuple[WeibullLife, ...]
    service_lasts: float = 0.0
    """The days after a service or renewal for which wear has its usual speed."""
    dry_speed: float = 1.0
    """The speed of wear after that."""
    repair_keeps: float = 1.0
    """Each repair multiplies all later stays by this."""

    def wear_in(self, days, protected):
        return np.minimum(days, protected) + np.maximum(days - protected, 0) * self.dry_speed

    def days_for(self, wear, protected):
        return np.minimum(wear, protected) + np.maximum(wear - protected, 0) / self.dry_speed


@cache
def common_stays(stages):
    """The stays that every practice meets: Sobol' points for new assets, and a larger pool for repaired ones."""
    shapes, scales = np.array([(stage.shape, stage.scale) for stage in stages]).T
    new = -np.log1p(-qmc.Sobol(len(stages), rng=0).random(LIVES))
    repaired = np.random.default_rng(0).exponential(size=(8 * LIVES, len(stages)))
    return scales * new ** (1 / shapes), scales * repaired ** (1 / shapes)


class SimulatedLives:
    """Many lives under one practice, each from new to its renewal. `who` numbers those that a step applies to."""

    def __init__(self, wear, practice, count):
        self.wear, self.age_limit = wear, min(practice.replace_at_age, LONGEST_LIFE)
        self.max_repairs = practice.max_repairs
        self.repair_times = np.array(practice.repair_times or (1,) * len(wear.stages))
        self.waits = np.minimum(practice.inspect_every, 2 * LONGEST_LIFE)
        self.services, self.repairs, self.replaces = (
            np.array(practice.on_finding) == work for work in ("service", "repair", "replacement")
        )
        new_stays, self.repaired_stays = common_stays(wear.stages)
        self.grade_ends = new_stays[:count].cumsum(axis=1)  # the wear at which each grade is left
        self.age, self.worn = np.zeros(count), np.zeros(count)
        self.grade, self.repairs_done = np.zeros(count, dtype=int), np.zeros(count, dtype=int)
        self.protected = np.full(count, float(wear.service_lasts))
        self.jobs = dict.fromkeys(("inspection", "service", "repair", "replacement", "failure"), 0)

    def run(self):
        who = np.arange(len(self.age))
        while len(who):
            self.pass_quiet_inspections(who)
            who = self.inspect(self.wait_for_inspection(who))

    def pass_quiet_inspections(self, who):
        """Counts, in one step, the inspections that find the same grade and leave the asset as the last one did."""
        grade = self.grade[who]
        wait, protected = self.waits[grade], self.services[grade] * self.wear.service_lasts
        wear_per_wait = self.wear.wear_in(wait, protected)
        in_grade = (self.grade_ends[who, grade] - self.worn[who]) / wear_per_wait
        in_life = (self.age_limit - SAME_DAY - self.age[who]) / wait
        steady = ~(self.repairs | self.replaces)[grade] & (self.protected[who] == protected)
        quiet = steady * np.floor(np.minimum(in_grade, in_life)).clip(min=0)
        self.age[who] += quiet * wait
        self.worn[who] += quiet * wear_per_wait
        self.jobs["inspection"] += quiet.sum()
        self.jobs["service"] += quiet[self.services[grade]].sum()

    def wait_for_inspection(self, who):
        """Returns those that reach it, and neither fail nor come of age."""
        protected = self.protected[who]
        to_failure = self.wear.days_for(self.grade_ends[who, -1] - self.worn[who], protected)
        to_limit = self.age_limit - self.age[who]
        days = np.minimum(self.waits[self.grade[who]], np.minimum(to_failure, to_limit))
        self.age[who] += days
        self.worn[who] += self.wear.wear_in(days, protected)
        self.protected[who] = np.maximum(protected - days, 0)
        failed = days == to_failure
        aged = ~failed & (days >= to_limit - SAME_DAY)
        self.jobs["failure"] += failed.sum()
        self.jobs["replacement"] += aged.sum()
        return who[~failed & ~aged]

    def inspect(self, who):
        """Does the work on each finding, and returns those that were not replaced."""
        found = (self.worn[who, None] >= self.grade_ends[who, :-1]).sum(axis=1)
        serviced, repaired, replaced = self.services[found], self.repairs[found], self.replaces[found]
        spent = repaired & (self.repairs_done[who] >= self.max_repairs)
        repaired, replaced = repaired & ~spent, replaced | spent
        self.grade[who] = found
        self.protected[who[serviced]] = self.wear.service_lasts
        for done in range(self.repair_times.max()):
            self.repair(who[repaired & (self.repair_times[found] > done) & (found > done)])
        self.jobs["inspection"] += len(who)
        self.jobs["service"] += serviced.sum()
        self.jobs["replacement"] += replaced.sum()
        return who[~replaced]

    def repair(self, who):
        self.jobs["repair"] += len(who)
        self.grade[who] -= 1
        self.repairs_done[who] += 1
        done = self.repairs_done[who]
        own_draws = (who + done * (LIVES + 1)) % len(self.repaired_stays)
        stays = self.repaired_stays[own_draws] * self.wear.repair_keeps ** done[:, None]
        ahead = np.arange(len(self.wear.stages)) >= self.grade[who, None]
        self.grade_ends[who] = self.worn[who, None] + (stays * ahead).cumsum(axis=1)


def graded_cost(wear, practice, costs, count=LIVES):
    """The cost of the lives over their length. Work that has no cost must not occur."""
    lives = SimulatedLives(wear, practice, count)
    lives.run()
    return sum(costs[job] * number for job, number in lives.jobs.items() if number) / lives.age.sum()
