from collections import Counter

import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks.simulate import simulate_asset
from maintopt_core import NEVER, Costs, Durations, Exponential, InputError, Policy, Practice, Referee, Wear, Weibull

COSTS = Costs(inspection=1, service=2, repair=8, replacement=20, failure=100)
LIFE = Weibull(shape=2.5, scale=1000)


def test_age_replacement_is_exact():
    prices = Referee(Wear(stages=[LIFE]), Costs(replacement=1, failure=5)).price(
        [Policy.without_inspection(1, 493.04696)]
    )
    assert (prices.cost_rate[0], prices.cost_rate_error[0]) == (pytest.approx(0.00346204274), 0)


def test_a_mix_of_replacement_ages_matches_quadrature():
    peer, ages = stats.weibull_min(2.5, scale=1000), [(400, 0.3), (NEVER, 0.7)]
    cost = sum(share * (100 * peer.cdf(age) + 20 * peer.sf(age)) for age, share in ages)
    length = sum(share * integrate.quad(peer.sf, 0, age)[0] for age, share in ages)
    practice = Practice(inspect_every=[NEVER], work_mix=[(1, 0, 0, 0)], replacement_ages=ages)
    assert Referee(Wear(stages=[LIFE]), COSTS).price([practice]).cost_rate[0] == pytest.approx(cost / length)


def test_never_renewing_a_minimally_repaired_asset():
    wear, never = Wear(stages=[LIFE], after_failure="minimal"), [Policy.without_inspection()]
    assert Referee(wear, COSTS).price(never).cost_rate[0] == np.inf
    coming = Referee(wear, COSTS, present_ages=np.array([1000.0]), horizon=1000).price(never)
    assert coming.cost_rate[0] == pytest.approx(100 * (2**2.5 - 1) / 1000)


def test_minimal_repair_with_shocks_is_simulated_to_its_closed_form():
    wear = Wear(stages=[LIFE], shock_rates=[1e-3], after_failure="minimal")
    cost = Referee(wear, COSTS).price([Policy.without_inspection(1, 500)]).cost_rate[0]
    assert cost == pytest.approx((100 * (0.5**2.5 + 0.5) + 20) / 500)


def test_hidden_failure_matches_its_closed_form():
    referee = Referee(Wear(stages=[Exponential(scale=100)], failure="hidden"), COSTS)
    prices = referee.price([Policy(inspect_every=[30], on_finding=["none"])])
    assert prices.availability[0] == pytest.approx(100 * -np.expm1(-0.3) / 30, rel=1e-3)
    assert prices.cost_rate[0] == pytest.approx((1 + 100 * -np.expm1(-0.3)) / 30, rel=1e-3)


def test_a_hidden_failure_that_is_never_found_needs_no_inspection_cost():
    referee = Referee(Wear(stages=[LIFE], failure="hidden"), Costs(failure=5, downtime_rate=2))
    prices = referee.price([Policy.without_inspection()])
    assert (prices.cost_rate[0], prices.availability[0]) == pytest.approx((2, 0), abs=1e-9)


def test_a_mix_of_work_matches_its_markov_chain():
    # Grade 2 never ends, and each finding of it brings a service, a repair or a replacement by chance.
    practice = Practice(inspect_every=[10, 4], work_mix=[(1, 0, 0, 0), (0.5, 0.25, 0.15, 0.1)])
    first, second = 1 / -np.expm1(-0.1), 3  # visits up to the finding, and after it
    cost = first + second + 2 * 1 + 8 * 0.6 + 20 * 0.4
    prices = Referee(Wear(stages=[Exponential(scale=100), NEVER]), COSTS).price([practice])
    assert prices.cost_rate[0] == pytest.approx(cost / (10 * first + 4 * second), rel=0.005)


@pytest.mark.parametrize("seed", range(12))
def test_it_agrees_with_a_plain_event_simulation(seed):
    rng, grades = np.random.default_rng(seed), 2 + seed % 3
    wear = Wear(
        stages=[Weibull(shape=rng.uniform(0.7, 3.5), scale=rng.uniform(30, 120)) for _ in range(grades)],
        shock_rates=rng.uniform(0, 0.003, grades).tolist(),
        detection=rng.choice([0.5, 1]),
        failure=["evident", "hidden"][seed % 2],
    )
    policy = Policy(
        inspect_every=rng.uniform(25, 90, grades).tolist(),
        on_finding=["none", *rng.choice(["none", "service", "repair", "replacement"], grades - 1).tolist()],
        replace_at_age=rng.choice([NEVER, 260]),
    )
    span, runs = 60_000, 10
    counts = [Counter(event for _, event, _ in simulate_asset(wear, policy, span, rng)) for _ in range(runs)]
    prices = Referee(wear, COSTS).price([policy])
    assert prices.cost_rate_error[0] <= 0.003 * prices.cost_rate[0]
    for event in ("failure", "inspection", "service", "repair", "replacement"):
        seen = np.array([count[event] for count in counts]) / span
        assert getattr(prices, f"{event}s")[0] == pytest.approx(
            seen.mean(), abs=4 * stats.sem(seen) + 0.01 * seen.mean() + 3 / span
        ), event


def test_its_standard_error_matches_the_spread_over_seeds():
    wear = Wear(
        stages=[Weibull(shape=2, scale=100), Weibull(shape=1.5, scale=40), Weibull(shape=1, scale=15)], detection=0.7
    )
    policy = Policy(inspect_every=[23, 11, 11], on_finding=["none", "none", "repair"], replace_at_age=400)
    runs = [Referee(wear, COSTS, seed=seed).price([policy], precision=1) for seed in range(30)]
    assert np.std([run.cost_rate[0] for run in runs]) == pytest.approx(
        np.mean([run.cost_rate_error[0] for run in runs]), rel=0.4
    )


def test_downtime_and_work_without_a_cost():
    prices = Referee(Wear(stages=[Exponential(scale=90)]), Costs(replacement=1), Durations(failure=10)).price(
        [Policy.without_inspection()]
    )
    assert prices.availability[0] == pytest.approx(0.9) and np.isnan(prices.cost_rate[0])


def test_a_policy_of_other_grades_is_refused():
    with pytest.raises(InputError, match="covers 2 grades and the wear has 1"):
        Referee(Wear(stages=[LIFE])).price([Policy.without_inspection(2)])


@pytest.mark.parametrize("shape", [0.7, 3, 60])
def test_close_ages_priced_together_cost_what_quadrature_gives_for_each(shape):
    ages = np.random.default_rng(0).permutation(np.geomspace(50, 3000, 40))
    referee = Referee(Wear(stages=[Weibull(shape=shape, scale=1000)]), Costs(replacement=1, failure=5))
    prices = referee.price([Policy.without_inspection(replace_at_age=age) for age in ages])
    law = stats.weibull_min(shape, scale=1000)
    lives = [integrate.quad(law.sf, 0, age, points=[min(age, 1000)])[0] for age in ages]
    assert prices.cost_rate == pytest.approx((1 + 4 * law.cdf(ages)) / lives, rel=1e-6)
