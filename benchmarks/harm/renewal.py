"""Fleets without grades, in which a failure leaves the asset as new."""

from dataclasses import dataclass
from functools import cache
from math import inf

import numpy as np
from scipy.signal import lfilter

from benchmarks.harm.practice import RUN_TO_FAILURE, YEAR, Practice
from benchmarks.harm.records import LogRow, as_planned, asset_name, dated_log, installation_days

AGES = (*np.geomspace(30, 20_000, 400), inf)  # 1.6 % apart, so the best is missed by under 0.01 %
OUTLIVED = 200 * YEAR  # no law here has a life so long


@cache
def age_replacement_cost(law, age, failure, replacement):
    """(c_f·F(T) + c_r·S(T)) / ∫₀ᵀ S(t) dt, on a grid that is finest where early failures fall."""
    ages = min(age, OUTLIVED) * np.linspace(0, 1, 2001) ** 2
    survival = law.survival(ages)
    return (failure * (1 - survival[-1]) + replacement * survival[-1]) / np.trapezoid(survival, ages)


@cache
def block_replacement_cost(law, period, failure, replacement):
    """(c_f·M(T) + c_r) / T, where the renewal function solves M = F + M∗dF by the trapezoid rule."""
    failed = 1 - law.survival(np.linspace(0, period, 2001))
    steps = np.diff(failed, prepend=0, append=failed[-1])
    weights = (steps[:-1] + steps[1:]) / 2
    renewals = lfilter([1], [1 - weights[0], *-weights[1:]], failed)
    return (failure * renewals[-1] + replacement) / period


def renewal_cost(law, practice, costs):
    """A plan that takes failures for minimal repairs has the crew replace by the calendar."""
    by_age = practice.failure_restarts_clock or practice.replace_at_age > OUTLIVED
    cost = age_replacement_cost if by_age else block_replacement_cost
    return cost(law, practice.replace_at_age, costs["failure"], costs["replacement"])


class RenewedAsset:
    """One asset and its rows, which grow as time passes."""

    def __init__(self, rng, name, law, installed):
        self.rng, self.name, self.law = rng, name, law
        self.rows = [LogRow(name, installed, "install")]
        self.today = self.clock_started = installed
        self.fails_on = installed + law.draw(rng)

    def run_until(self, last_day, practice):
        """A replacement that a new practice makes overdue is done on the next day."""
        while True:
            due = max(self.clock_started + as_planned(self.rng, practice.replace_at_age), self.today + 1)
            day, failed = min(due, self.fails_on), self.fails_on < due
            if day >= last_day:
                self.today = last_day
                return
            self.rows.append(LogRow(self.name, day, "failure" if failed else "replacement"))
            self.today, self.fails_on = day, day + self.law.draw(self.rng)
            if practice.failure_restarts_clock or not failed:
                self.clock_started = day


def log_of(assets):
    return dated_log([row for asset in assets for row in asset.rows])


@dataclass(frozen=True)
class RenewalFleet:
    laws: tuple
    """One for each asset."""
    costs: dict
    today: Practice = RUN_TO_FAILURE
    years: float = 8

    def assets_today(self, rng):
        installed = installation_days(rng, len(self.laws), self.years)
        assets = [RenewedAsset(rng, asset_name(n), law, installed[n]) for n, law in enumerate(self.laws)]
        for asset in assets:
            asset.run_until(0, self.today)
        return assets

    def write_log(self, rng):
        return log_of(self.assets_today(rng))

    def cost_rate(self, practice):
        return np.mean([renewal_cost(law, practice, self.costs) for law in self.laws])

    def best_cost_rate(self):
        """Of one age for the whole fleet."""
        return min(self.cost_rate(Practice(age)) for age in AGES)


class TinyFleet(RenewalFleet):
    """Each log has from three to all of the assets, which must be alike."""

    def assets_today(self, rng):
        return super().assets_today(rng)[: rng.integers(3, len(self.laws) + 1)]


class UnfailedFleet(RenewalFleet):
    """Only the logs in which nothing failed, which should be most of them."""

    def write_log(self, rng):
        while True:
            log = super().write_log(rng)
            if "failure" not in set(log.event):
                return log


class LateOrderFleet(RenewalFleet):
    """The replacement that mends a failure is a row of its own, one to three days later."""

    def write_log(self, rng):
        rows = [row for asset in self.assets_today(rng) for row in asset.rows]
        failures = [row for row in rows if row.event == "failure"]
        orders = [LogRow(row.asset, row.day + rng.uniform(1, 3), "replacement") for row in failures]
        return dated_log(rows + [order for order in orders if order.day < 0])
