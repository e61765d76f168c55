"""A kind of policy that the package has never seen is priced, forecast and scheduled as what it is."""

import datetime as dt
from typing import ClassVar

import numpy as np
import pytest

import maintopt
from maintopt_core import (
    NEVER,
    Costs,
    Exponential,
    FittedFleet,
    Goal,
    Model,
    Outcomes,
    Policy,
    Real,
    Referee,
    Registry,
    Wear,
    Weibull,
)
from tests.pipelines.logs import COSTS, estimates, renewals

TODAY = dt.date(2026, 1, 1)
PERIOD = 200.0


class OnTheCalendar(Policy):
    """Every asset is replaced at multiples of one period, whatever its age."""

    period: float

    def replacement_due(self, record):
        periods_done = np.floor(np.maximum(record.renewed_at, 0) / self.period + 1e-9)
        return (periods_done + 1) * self.period - record.renewed_at

    def describe(self, time_words, grade_names):
        return f"Replace all together every {time_words(self.period)}."


class Calendar(Model):
    name: ClassVar[str] = "calendar"

    @classmethod
    def for_fleet(cls, fleet):
        return cls(costs=fleet.costs)

    def search_space(self):
        return {"period": Real(PERIOD, PERIOD)}

    def evaluate(self, decisions):
        return Outcomes(cost_rate=1 / decisions["period"])

    def policy(self, decision):
        return OnTheCalendar(inspect_every=[NEVER], on_finding=["none"], period=decision["period"])


class EveryTenDays(Policy):
    def next_inspection(self, grade, age):
        return age + 10.0


def renewal_function(law, until, cells=2000):
    """M(t) = F(t) + ∫ M(t - x) dF(x), by the midpoint rule."""
    failed = law.cdf(np.linspace(0, until, cells + 1))
    steps, counts = np.diff(failed), np.zeros(cells + 1)
    for n in range(1, cells + 1):
        earlier = (counts[n - 1 :: -1][:n] + np.append(0, counts[n - 1 : 0 : -1])) / 2
        counts[n] = (failed[n] + earlier @ steps[:n]) / (1 - steps[0] / 2)
    return counts[-1]


def test_a_subclass_is_not_priced_as_its_parent():
    wear = Wear(stages=[Exponential(scale=100)], failure="hidden")
    policy = EveryTenDays(inspect_every=[100], on_finding=["none"])
    prices = Referee(wear, Costs(inspection=1, failure=100)).price([policy])
    assert prices.inspections[0] == pytest.approx(0.1, rel=1e-3)
    assert prices.cost_rate[0] == pytest.approx((1 + 100 * -np.expm1(-0.1)) / 10, rel=2e-3)
    assert prices.availability[0] == pytest.approx(100 * -np.expm1(-0.1) / 10, rel=2e-3)
    assert Goal(max_interval=10).breach(policy) == "" and Goal(max_interval=9).breach(policy) == "max_interval"


def test_it_is_priced_and_forecast_by_the_renewal_equation():
    life = Weibull(shape=2, scale=300)
    policy = OnTheCalendar(inspect_every=[NEVER], on_finding=["none"], period=400)
    failures = renewal_function(life, 400)
    prices = Referee(Wear(stages=[life]), Costs(**COSTS)).price([policy])
    assert prices.cost_rate[0] == pytest.approx((1000 + 6000 * failures) / 400, rel=0.01)
    fleet = FittedFleet(name="new", wear=Wear(stages=[life]))
    forecast = Registry.installed().forecast(fleet, policy, np.array([0, 400, 800.0]))
    assert forecast.failures == pytest.approx([0, failures, 2 * failures], rel=0.015)


def test_it_is_chosen_published_and_scheduled():
    plan = {"costs": COSTS, "fit": {"families": "weibull"}, "optimize": {"models": "calendar"}}
    results = maintopt.plan(plan, renewals(assets=40), as_of=TODAY, workers=1, plugins=[Calendar])
    row, life = results.policies.iloc[0], Weibull(**estimates(results, "lifetime"))
    assert row.recommendation == "Replace all together every 200 days." and np.isnan(row.replace_at_age)
    assert row.cost_rate == pytest.approx((1000 + 6000 * renewal_function(life, PERIOD)) / PERIOD, rel=0.02)
    assert len(results.schedule) == 40 and set(results.schedule.due) == {TODAY + dt.timedelta(PERIOD)}
