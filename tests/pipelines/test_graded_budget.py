"""A graded fleet's first year under the advice, against a simulation of the truth that shares no code with it."""

from collections import Counter
from copy import copy
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from tests.pipelines.logs import planned

YEAR, TODAY = 365.25, 3000.0
STAGES = [(2.0, 700), (1.5, 350), (2.5, 200)]  # the Weibull shape and scale of each stay
COSTS = {"inspection": 60, "repair": 500, "replacement": 2000, "failure": 12000}


class Asset:
    """Its true grade, and what the crew last knew of it."""

    def __init__(self, rng):
        self.rng = rng
        self.renew(0.0)

    def renew(self, now):
        self.enter(0, now)
        self.renewed_at, self.repairs = now, 0

    def enter(self, grade, now):
        self.grade = self.known = grade
        self.entered_at = self.known_at = now
        self.was_left = False  # by an inspection that found this grade

    def leaves_at(self, now):
        """Drawn afresh, given that it has stayed until now."""
        shape, scale = STAGES[self.grade]
        hazard = ((now - self.entered_at) / scale) ** shape + self.rng.exponential()
        return self.entered_at + scale * hazard ** (1 / shape)

    def follow(self, policy, now, end):
        """Yields each job as (time, event, grade found). What is overdue is done at once."""
        while True:
            unanswered = self.was_left and policy.on_finding[self.known] != "none"
            visit = now if unanswered else max(self.known_at + policy.inspect_every[self.known], now)
            limit, leaves = max(self.renewed_at + policy.replace_at_age, now), self.leaves_at(now)
            if (now := min(visit, limit, leaves)) > end:
                return
            if now == leaves and self.grade + 1 < len(STAGES):
                self.grade, self.entered_at = self.grade + 1, now
                continue
            work = "failure" if now == leaves else "replacement" if now == limit else policy.on_finding[self.grade]
            if now < min(leaves, limit):
                yield now, "inspection", self.grade + 1
                self.known, self.known_at, self.was_left = self.grade, now, work == "none"
            if work == "repair" and self.repairs < policy.max_repairs:
                yield now, "repair", None
                self.enter(self.grade - 1, now)
                self.repairs += 1
            elif work != "none":
                yield now, "failure" if work == "failure" else "replacement", None
                self.renew(now)


@pytest.mark.parametrize("todays_work", ["repair", "replacement"])
def test_the_first_year_of_the_advice_is_that_of_the_truth_with_its_backlog(todays_work):
    rng = np.random.default_rng(0)
    assets, rows = [Asset(rng) for _ in range(300)], []
    for name, asset in enumerate(assets):
        waits, works = [rng.uniform(300, 400)] * 3, ["none", "none", todays_work]
        today = SimpleNamespace(inspect_every=waits, on_finding=works, replace_at_age=np.inf, max_repairs=np.inf)
        history = [(0.0, "install", None), *asset.follow(today, 0.0, TODAY), (TODAY, "end", None)]
        rows += [(f"A{name}", *row) for row in history]
    log = pd.DataFrame(rows, columns=["asset", "time", "event", "grade"])
    results = planned(log, log={"grades": [1, 2, 3]}, costs=COSTS)
    advice = results.policies.iloc[0]
    assert max(advice.repair_times, default=1) == 1  # the one field that `follow` leaves out

    repeats, last_moment = 20, TODAY + YEAR - 1e-6  # a job just a year away is the next year's
    jobs = [job for asset in assets * repeats for job in copy(asset).follow(advice, TODAY, last_moment)]
    counts = Counter(event for _, event, _ in jobs)
    cost = sum(COSTS[event] for _, event, _ in jobs) / repeats
    backlog = sum(COSTS[event] for time, event, _ in jobs if time == TODAY) / repeats
    assert backlog > 0.15 * cost  # so a budget that left it out would fail

    year = results.budget.query("scenario == 'policy' and year == 1").iloc[0]
    assert year.cost == pytest.approx(cost, rel=0.1)
    assert year.cost_lower < cost < year.cost_upper
    assert year.inspections == pytest.approx(counts["inspection"] / repeats, rel=0.1)
    work = (counts["repair"] + counts["replacement"]) / repeats
    assert year.repairs + year.planned_replacements == pytest.approx(work, rel=0.1)
