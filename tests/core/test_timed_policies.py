"""The referee on listed inspections, delayed and block replacement, and discounting, against other methods."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from maintopt_core import (
    NEVER,
    AssetStates,
    Belief,
    Costs,
    Durations,
    Exponential,
    Fixed,
    Lognormal,
    Policy,
    Practice,
    Referee,
    Wear,
    WearDraws,
    Weibull,
    simulate,
)
from maintopt_core.referee.over_belief import BeliefReferee
from tests.core.test_simulator import Disguised, random_case

COSTS = Costs(inspection=1, service=2, repair=8, replacement=20, age_replacement=15, failure=100, downtime_rate=0.5)
BLOCK_COSTS = Costs(replacement=3, block_replacement=1, failure=5)


def block(period, kind=Policy):
    return kind(inspect_every=[NEVER], on_finding=["none"], replace_every=period)


def weibull_renewals(shape, time, terms=40):
    """Smith and Leadbetter's (1963) power series for the renewal function, at a scale of 1."""
    moments = [special.gamma(shape * k + 1) / math.factorial(k) for k in range(1, terms + 1)]
    factors = []
    for n, moment in enumerate(moments):
        factors.append(moment - sum(moments[j] * factors[n - 1 - j] for j in range(n)))
    return sum(
        (-1) ** n * a * time ** (shape * (n + 1)) / special.gamma(shape * (n + 1) + 1) for n, a in enumerate(factors)
    )


def by_age_case(seed):
    (wear, fixed), rng = random_case(seed), np.random.default_rng([seed, 1])
    listed = [
        np.cumsum(rng.uniform(15, 80, rng.integers(3 - min(grade, 1)) + (not grade))).tolist()
        for grade in range(wear.grades)
    ]
    delays = [NEVER, *(rng.choice([NEVER, 20, 70, 130]) for _ in range(wear.grades - 1))]
    work = [
        "none" if delay < NEVER and work == "replacement" else work
        for delay, work in zip(delays, fixed.on_finding, strict=True)
    ]
    return wear, dict(fixed) | {"inspect_at": listed, "replace_after": delays, "on_finding": work}


@pytest.mark.parametrize("seed", [1, 2, 3, 4, 5, 6, 7, 10])
def test_the_fast_solver_agrees_with_the_simulator_on_policies_by_age(seed):
    wear, fields = by_age_case(seed)
    costs = COSTS.model_copy(update={"replacement": tuple(20.0 + 10 * grade for grade in range(wear.grades))})
    prices = Referee(wear, costs).price([Policy(**fields), Disguised(**fields)])
    assert prices.cost_rate[0] == pytest.approx(prices.cost_rate[1], abs=4 * np.hypot(*prices.cost_rate_error))
    for counts in (prices.inspections, prices.replacements, prices.repairs):
        assert counts[0] == pytest.approx(counts[1], rel=0.03, abs=2e-5)


@pytest.mark.parametrize(("shape", "period"), [(0.7, 1.0), (1.5, 2.0), (2.5, 0.5), (2.5, 1.6), (4, 0.05)])
def test_block_replacement_agrees_with_the_series_for_the_renewal_function(shape, period):
    wear = Wear(stages=[Weibull(shape=shape, scale=1000)])
    prices, failures = Referee(wear, BLOCK_COSTS).price([block(1000 * period)]), weibull_renewals(shape, period)
    assert prices.failures[0] * 1000 * period == pytest.approx(failures, rel=1e-4)
    assert prices.cost_rate[0] * 1000 * period == pytest.approx(1 + 5 * failures, rel=1e-4)


def test_a_long_block_period_meets_the_renewal_function_s_asymptote():
    peer = stats.lognorm(0.3, scale=1)
    failures = 40 / peer.mean() + (peer.var() / peer.mean() ** 2 - 1) / 2
    prices = Referee(Wear(stages=[Lognormal(mu=0, sigma=0.3)]), BLOCK_COSTS).price([block(40)])
    assert prices.failures[0] * 40 == pytest.approx(failures, rel=1e-5)


@pytest.mark.parametrize("after_failure", ["renewed", "minimal"])
def test_block_replacement_with_downtime_and_discounting_agrees_with_the_simulator(after_failure):
    wear = Wear(stages=[Weibull(shape=2.5, scale=100)], after_failure=after_failure)
    costs = BLOCK_COSTS.model_copy(update={"discount_rate": 0.002, "downtime_rate": 0.3})
    prices = Referee(wear, costs, Durations(failure=1, block_replacement=2)).price([block(90), block(90, Disguised)])
    assert prices.cost_rate[0] == pytest.approx(prices.cost_rate[1], rel=0.02)
    assert prices.availability[0] == pytest.approx(prices.availability[1], abs=5e-4)


def test_a_belief_prices_blocks_draw_by_draw():
    shapes = np.array([1.5, 2.5, 3.5])
    wears = Wear(stages=[Weibull(shape=2, scale=1)]).model_copy(
        update={"stages": (Weibull.unchecked(shape=shapes, scale=1.0),)}
    )
    belief = Belief((WearDraws(wears, 3),))
    referee = BeliefReferee(belief, BLOCK_COSTS, Durations(), present=AssetStates.new(), horizon=1, seed=0)
    expected = [(1 + 5 * weibull_renewals(shape, 0.8)) / 0.8 for shape in shapes]
    assert referee.price([block(0.8)], 16).cost_rate[0] == pytest.approx(expected, rel=1e-4)


def test_discounted_blocks_of_random_failures_by_hand():
    costs = BLOCK_COSTS.model_copy(update={"discount_rate": 0.1})
    prices = Referee(Wear(stages=[Exponential(scale=4)]), costs).price([block(3)])
    assert prices.cost_rate[0] == pytest.approx(5 / 4 + 0.1 / math.expm1(0.3), rel=1e-5)
    assert prices.replacements[0] == pytest.approx(1 / 3)


@pytest.mark.parametrize("age", [7, NEVER])
def test_discounted_overhauls_match_quadrature(age):
    wear, rate = Wear(stages=[Weibull(shape=2.5, scale=10)], after_failure="minimal"), 0.08
    failures = integrate.quad(lambda t: math.exp(-rate * t) * 0.25 * (t / 10) ** 1.5, 0, age)[0]
    prices = Referee(wear, Costs(replacement=1, failure=5, discount_rate=rate)).price(
        [Policy.without_inspection(1, age)]
    )
    assert prices.cost_rate[0] == pytest.approx(
        rate * (5 * failures + math.exp(-rate * age)) / -math.expm1(-rate * age)
    )


def test_the_coming_years_of_an_asset_that_is_never_overhauled_are_discounted():
    wear, costs = (
        Wear(stages=[Weibull(shape=2, scale=10)], after_failure="minimal"),
        Costs(failure=5, discount_rate=0.1),
    )
    worth = integrate.quad(lambda t: math.exp(-0.1 * t) * 5 * 2 * (4 + t) / 100, 0, 20)[0]
    prices = Referee(wear, costs, present_ages=np.array([4.0]), horizon=20).price([Policy.without_inspection()])
    assert prices.cost_rate[0] == pytest.approx(0.1 * worth / -math.expm1(-2), rel=1e-3)


def test_a_fixed_life_is_discounted_by_hand():
    wear, policy = Wear(stages=[Fixed(value=10)]), Policy.without_inspection()
    prices = Referee(wear, Costs(failure=5, discount_rate=0.1)).price([policy, Disguised(**dict(policy))])
    assert prices.cost_rate == pytest.approx(0.1 * 5 / math.expm1(1), rel=0.01)


@pytest.mark.parametrize("seed", [1, 2, 3, 7, "practice"])
def test_a_discounted_rate_is_the_present_value_of_simulated_costs(seed):
    wear, fields = by_age_case(3 if seed == "practice" else seed)
    policy = Policy(**fields)
    if seed == "practice":
        mix = [(1, 0, 0, 0), (0.5, 0.5, 0, 0), (0.2, 0, 0.6, 0.2), (0, 0, 0.5, 0.5)]
        policy = Practice(inspect_every=[50] * 4, work_mix=mix, replacement_ages=[(200, 0.4), (NEVER, 0.6)])
    rate, times = 0.004, np.linspace(0, 1750, 126)
    costs = simulate(wear, policy, times, runs=4096).cost(COSTS)[0]
    worth = costs @ np.exp(-rate * (times[1:] + times[:-1]) / 2)
    plain = Referee(wear, COSTS).price([policy])
    discounted = Referee(wear, COSTS.model_copy(update={"discount_rate": rate})).price([policy])
    assert discounted.cost_rate[0] == pytest.approx(rate * worth, rel=0.02)
    assert discounted.cost_rate[0] < 0.95 * plain.cost_rate[0] and discounted.failures == plain.failures
