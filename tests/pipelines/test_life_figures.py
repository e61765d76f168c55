"""Mean lives, B lives and probability plots, against closed forms, simulations and published ranks."""

import numpy as np
import pytest
from scipy import stats

from maintopt.fit.laws.lives import Lives
from maintopt.fit.life.bounds import BeliefBounds
from maintopt.fit.life.figures import LifeFigures
from maintopt.fit.life.probability import plotting_positions
from maintopt.fit.life.untouched import life_hazards, life_quantiles, mean_life
from maintopt_core import Belief, Covariance, Exponential, Lognormal, Wear, Weibull


def test_equal_memoryless_stays_add_up_to_an_erlang_life():
    wear, life, shares = (
        Wear(stages=[Exponential(scale=100)] * 3),
        stats.gamma(3, scale=100),
        np.array([0.01, 0.1, 0.9]),
    )
    assert life_quantiles(wear, shares)[:, 0] == pytest.approx(life.ppf(shares), rel=1e-3)
    assert mean_life(wear) == pytest.approx([300])
    ages = np.array([100.0, 400.0, 800.0])
    assert life_hazards(wear, ages)[:, 0] == pytest.approx(-life.logsf(ages), rel=5e-3)


def test_sudden_failures_shorten_a_life_as_in_a_simulation():
    rates, rng, count = (4e-4, 2e-3), np.random.default_rng(0), 400_000
    wear = Wear(stages=[Weibull(shape=2, scale=900), Lognormal(mu=5, sigma=1)], shock_rates=rates)
    first, second = 900 * rng.weibull(2, count), rng.lognormal(5, 1, count)
    early, late = (rng.exponential(1 / rate, count) for rate in rates)
    lives = np.where(early < first, early, first + np.minimum(second, late))
    assert mean_life(wear) == pytest.approx([lives.mean()], rel=0.004)
    assert life_quantiles(wear, np.array([0.1, 0.5]))[:, 0] == pytest.approx(np.quantile(lives, [0.1, 0.5]), rel=0.01)


def test_the_bounds_are_those_of_the_draws():
    wear = Wear(stages=[Exponential(scale=100)]).with_uncertainty(Covariance(("stage:1.scale",), np.array([[0.04]])))
    life = LifeFigures.of(BeliefBounds(Belief.around(wear, 4000)))
    expected = 100 * np.exp(0.2 * np.array([0, -1.96, 1.96]))
    assert [value for _, value in life.mean_life] == pytest.approx(expected, rel=0.02)
    assert [value for _, value in life.b10_life] == pytest.approx(-np.log(0.9) * expected, rel=0.02)


def test_suspensions_adjust_the_ranks_as_johnson_does():
    # Each step is (n + 1 - the last rank) / (1 + the units left): 6 / 6, then 5 / 4, then 3.75 / 2.
    lives = Lives(entry=np.zeros(5), exit=np.arange(1.0, 6), ended=np.array([True, False, True, False, True]))
    ages, failed = plotting_positions(lives)
    assert list(ages) == [1, 3, 5] and failed == pytest.approx((np.array([1, 2.25, 4.125]) - 0.3) / 5.4)


def test_every_planned_fleet_has_its_lives(plant):
    policies = plant.policies.query("status == 'planned'")
    for name in ("mean_life", "b10_life"):
        assert (policies[f"{name}_lower"] < policies[name]).all() and (policies[name] < policies[f"{name}_upper"]).all()
    assert len(policies) > 1 and (policies.b10_life < policies.mean_life).all()
