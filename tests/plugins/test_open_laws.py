"""Every model on laws from outside the package, which give nothing but their cumulative hazard."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from maintopt_core import (
    NEVER,
    Costs,
    FittedFleet,
    Law,
    LogLogistic,
    Lognormal,
    Positive,
    Probability,
    Referee,
    Wear,
    hazard_tail,
    optimize,
)
from maintopt_msd_transient import MsdTransient
from maintopt_multiphase import Multiphase
from maintopt_replacement import AgeReplacement, PeriodicOverhaul
from maintopt_smp_cbm import SmpCbm
from maintopt_three_stage import ThreeStage


class Gamma(Law):
    family: str = "gamma"
    shape: Positive
    scale: Positive

    def cumulative_hazard(self, t):
        with np.errstate(divide="ignore"):
            x = np.maximum(t, 0) / self.scale
            ended = special.gammainc(self.shape, x)
            return np.where(ended < 0.5, -np.log1p(-ended), -np.log(special.gammaincc(self.shape, x)))


class TwoWeibulls(Law):
    family: str = "two-weibulls"
    share: Probability
    early_shape: Positive
    early_scale: Positive
    late_shape: Positive
    late_scale: Positive

    def cumulative_hazard(self, t):
        with np.errstate(over="ignore"):
            early = (np.maximum(t, 0) / self.early_scale) ** self.early_shape
            late = (np.maximum(t, 0) / self.late_scale) ** self.late_shape
        ended = -self.share * np.expm1(-early) - (1 - self.share) * np.expm1(-late)
        far = -np.logaddexp(np.log(self.share) - early, np.log1p(-self.share) - late)
        return np.where(ended < 0.5, -np.log1p(-np.minimum(ended, 0.5)), far)


class Guaranteed(Law):
    """A Weibull that starts after a time free of failure."""

    family: str = "guaranteed"
    free_scale: Positive
    shape: Positive
    scale: Positive

    def cumulative_hazard(self, t):
        with np.errstate(over="ignore"):
            return (np.maximum(np.subtract(t, self.free_scale), 0) / self.scale) ** self.shape


def two_weibulls(share, early, late):
    names = ("early_shape", "early_scale", "late_shape", "late_scale")
    return TwoWeibulls(share=share, **dict(zip(names, (*early, *late), strict=True)))


LAWS = {
    "gamma": Gamma(shape=3, scale=250),
    "mixture": two_weibulls(0.25, (3, 150), (5, 1000)),
    "guaranteed": Guaranteed(free_scale=300, shape=1.5, scale=500),
}
COSTS = Costs(inspection=100, repair=900, replacement=2500, failure=30000)


def wear_for(model, law):
    if model in (AgeReplacement, PeriodicOverhaul):
        return Wear(stages=(law,), after_failure="minimal" if model is PeriodicOverhaul else "renewed")
    return Wear(stages=(law, law.scaled(0.4), law.scaled(0.15)))


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("model", [AgeReplacement, PeriodicOverhaul, SmpCbm, MsdTransient, ThreeStage, Multiphase])
def test_the_referee_confirms_each_models_optimum(model, law):
    wear = wear_for(model, LAWS[law])
    instance = model.for_fleet(FittedFleet(name="fleet", wear=wear, costs=COSTS))
    best = optimize(instance)
    prices = Referee(wear, COSTS).price([instance.policy(best.decision)])
    assert abs(best.cost_rate - prices.cost_rate[0]) < 0.005 * best.cost_rate + 4 * prices.cost_rate_error[0]


@pytest.mark.parametrize("failure", [4, 40])
def test_age_replacement_finds_the_lower_of_two_valleys(failure):
    law, ages = two_weibulls(0.1, (6, 200), (6, 1000)), np.linspace(0, 2000, 40_001)
    alive = 0.1 * stats.weibull_min(6, scale=200).sf(ages) + 0.9 * stats.weibull_min(6, scale=1000).sf(ages)
    rates = (alive + failure * (1 - alive))[1:] / integrate.cumulative_trapezoid(alive, ages)
    best = optimize(AgeReplacement(lifetime=law, costs={"replacement": 1, "failure": failure}))
    assert best.decision["replace_at_age"] == pytest.approx(ages[1 + rates.argmin()], abs=0.1)


def test_an_overhaul_pays_in_the_end_if_the_hazard_grows_without_limit():
    """Λ(T) = T², so (Λ(T) + 400) / T is least at T = 20, after 400 failures."""
    law = Guaranteed(free_scale=1e-9, shape=2, scale=1)
    best = optimize(PeriodicOverhaul(lifetime=law, costs={"replacement": 400, "failure": 1}))
    assert best.decision["replace_at_age"] == pytest.approx(20, rel=1e-4)


def test_without_overhauls_a_gamma_fails_at_one_over_its_scale():
    model = PeriodicOverhaul(lifetime=LAWS["gamma"], costs={"replacement": 1, "failure": 1})
    assert model.evaluate({"replace_at_age": np.array([NEVER])}).cost_rate == pytest.approx([1 / 250], rel=1e-4)


@pytest.mark.parametrize(
    ("law", "power", "limit"),
    [
        (Gamma(shape=0.5, scale=10), 0, 0.1),
        (Gamma(shape=1, scale=10), 0, 0.1),
        (Gamma(shape=8, scale=10), 0, 0.1),
        (two_weibulls(0.5, (1.02, 10), (4, 100)), 0.02, NEVER),
        (two_weibulls(0.5, (0.7, 10), (4, 100)), -0.3, 0),
        (LogLogistic(shape=1.5, scale=10), -1, 0),
        (Lognormal(mu=1, sigma=1), -1, 0),
    ],
)
def test_the_tail_of_a_hazard(law, power, limit):
    assert hazard_tail(law).power == pytest.approx(power, abs=0.04 * abs(power))
    assert hazard_tail(law).limit == pytest.approx(limit, rel=1e-3)


@pytest.mark.parametrize("renews", [False, True])
def test_a_diagram_with_a_gamma_hazard(renews):
    """If a repair renews, the mean time up is the gamma's mean. If not, the hazard tends to 1 / scale."""
    failing = {"from": "up", "to": "down", "rate": Gamma(shape=3, scale=10)}
    repair = {"from": "down", "to": "up", "rate": 0.5, "renews": renews}
    model = MsdTransient(states=["up", "down"], down=["down"], transitions=[failing, repair])
    up = 30 if renews else 10
    steady = model.evaluate({"overhaul_every": np.array([NEVER])})
    assert steady.availability == pytest.approx([up / (up + 2)], rel=1e-4)


def test_a_method_for_exponential_stays_refuses_another_law():
    with pytest.raises(ValueError, match=r'stages\[1\] is gamma, but method "markov" needs exponential'):
        Multiphase(stages=[LAWS["gamma"]] * 2)
