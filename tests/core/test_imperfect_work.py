"""The simulator and the referee under virtual age, against closed forms and a plain simulation of one asset."""

from dataclasses import replace

import numpy as np
import pytest

from maintopt_core import (
    NEVER,
    AssetStates,
    Costs,
    ImperfectWork,
    PerAssetPolicy,
    Policy,
    Practice,
    Referee,
    Wear,
    Weibull,
    simulate,
)

SHAPE, SCALE = 2.5, 1000.0
COSTS = Costs(failure=5000, repair=1500, replacement=15_000)


def wear(after_failure="minimal", **shares):
    law = Weibull(shape=SHAPE, scale=SCALE)
    return Wear(stages=(law,), after_failure=after_failure, imperfect=ImperfectWork(**shares))


def policy(age=NEVER, overhaul_every=NEVER, **more):
    return Policy(
        inspect_every=(NEVER,), on_finding=("none",), replace_at_age=age, overhaul_every=overhaul_every, **more
    )


def hazard(age):
    return (age / SCALE) ** SHAPE


def one_asset(given, age_limit, wait, lives=6000):
    """The cost rate of one asset followed through many lives."""
    rng, work = np.random.default_rng(1), given.imperfect
    cost = time = virtual = 0.0
    for _ in range(lives):
        age, next_overhaul, by_work, by_overhaul = 0.0, wait, virtual, virtual
        while True:
            stop = min(next_overhaul, age_limit)
            run = SCALE * (hazard(virtual) + rng.exponential()) ** (1 / SHAPE) - virtual
            failed, run = run < stop - age, min(run, stop - age)
            age, time, virtual = age + run, time + run, virtual + run
            if failed:
                cost += 5000
                if given.after_failure == "renewed":
                    virtual = 0.0
                    break
                kept = by_work * (work.kijima == 1)
                virtual = by_work = kept + work.repair_q * (virtual - kept)
            elif stop < age_limit:
                kept = by_overhaul * (work.kijima == 1)
                virtual = by_work = by_overhaul = kept + work.overhaul_q * (virtual - kept)
                cost, next_overhaul = cost + 1500, next_overhaul + wait
            else:
                cost, virtual = cost + 15_000, work.replacement_q * virtual
                break
    return cost / time


@pytest.mark.parametrize(
    ("given", "age", "wait"),
    [
        (wear("imperfect", kijima=1, repair_q=0.4), 2500, NEVER),
        (wear("imperfect", kijima=2, repair_q=0.6), 2500, NEVER),
        (wear("imperfect", kijima=1, repair_q=0.5, overhaul_q=0.3), 2800, 700),
        (wear("imperfect", kijima=2, repair_q=0.7, overhaul_q=0.4, replacement_q=0.2), 2100, 700),
        (wear("imperfect", kijima=2, repair_q=0.8, replacement_q=0.85), 1000, NEVER),
        (wear("renewed", replacement_q=0.5), 500, NEVER),
        (wear("renewed", kijima=1, overhaul_q=0.3), NEVER, 400),
    ],
)
def test_both_solvers_agree_with_one_asset_followed_plainly(given, age, wait):
    expected = one_asset(given, age, wait)
    assert Referee(given, COSTS).price([policy(age, wait)]).cost_rate[0] == pytest.approx(expected, rel=0.02)
    span = 20 * min(age, 2500)
    late = simulate(given, policy(age, wait), [0, 10_050, 10_050 + span], runs=512)
    assert late.cost(COSTS)[0, 1] / span == pytest.approx(expected, rel=0.025)


def test_overhauls_that_wear_off_have_a_closed_form():
    starts = 0.3 * 600 * np.arange(4)
    expected = (5000 * (hazard(starts + 600) - hazard(starts)).sum() + 3 * 1500 + 15_000) / 2400
    prices = Referee(wear(kijima=1, overhaul_q=0.3), COSTS).price([policy(2400, 600)])
    assert (prices.cost_rate[0], prices.repairs[0]) == pytest.approx((expected, 3 / 2400))


def test_a_replacement_that_leaves_half_settles_at_one_interval():
    expected = (5000 * (hazard(800) - hazard(400)) + 15_000) / 400
    practice = Practice(inspect_every=(NEVER,), work_mix=((1, 0, 0, 0),), replacement_ages=((400, 1),))
    prices = Referee(wear(replacement_q=0.5), COSTS).price([policy(400), practice])
    assert prices.cost_rate == pytest.approx(expected, rel=0.001)
    in_blocks = simulate(wear(replacement_q=0.5), policy(replace_every=400), [0, 4100, 8100])
    assert in_blocks.cost(COSTS)[0, 1] / 4000 == pytest.approx(expected, rel=0.005)


def test_discounting_counts_the_young_first_lives():
    rate, t = 2e-4, np.arange(0.5, 100_000)
    virtual = t % 400 + 400 * (1 - 0.5 ** (t // 400))
    failures = (SHAPE * hazard(virtual) / virtual * np.exp(-rate * t)).sum()
    expected = rate * (5000 * failures + 15_000 / np.expm1(rate * 400))
    referee = Referee(wear(replacement_q=0.5), COSTS.model_copy(update={"discount_rate": rate}))
    assert referee.price([policy(400)]).cost_rate[0] == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("rate", [0, 1e-4])
@pytest.mark.parametrize("kijima", [1, 2])
def test_a_q_of_one_is_minimal_repair_even_over_hundreds_of_failures(kijima, rate):
    t = np.arange(0.5, 12_000)
    expected = np.average(SHAPE * hazard(t) / t, weights=np.exp(-rate * t))
    costs = Costs(failure=1, replacement=0, discount_rate=rate)
    prices = Referee(wear("imperfect", kijima=kijima, repair_q=1), costs).price([policy(12_000)], precision=0.01)
    assert prices.cost_rate[0] == pytest.approx(expected, rel=0.03)


def test_an_overhaul_does_nothing_to_a_wear_that_gives_it_no_effect():
    plain = Wear(stages=(Weibull(shape=SHAPE, scale=SCALE),), after_failure="minimal")
    expected = (5000 * hazard(1200) + 1500 + 15_000) / 1200
    assert Referee(plain, COSTS).price([policy(1200, 600)]).cost_rate[0] == pytest.approx(expected)


def test_an_asset_goes_on_from_its_virtual_age_and_its_last_overhaul_at_its_own_speed():
    states = replace(
        AssetStates.at_ages(np.array([2500.0])),
        time_in_grade=np.array([1100.0]),
        known_in_grade=np.array([500.0]),
        left_by_work=np.array([600.0]),
        left_by_overhaul=np.array([600.0]),
        life_factor=np.array([2.0]),
    )
    followed = PerAssetPolicy.of(policy(4000, 400))  # its own wait is 800, so the overhaul comes in 300
    tally = simulate(wear(kijima=1, overhaul_q=0.25), followed, [0, 299, 700], assets=states).tally
    expected = hazard(1400 / 2) - hazard(1100 / 2) + hazard(1200 / 2) - hazard(800 / 2)
    assert tally.failures.sum() == pytest.approx(expected, rel=0.02)
    assert tally.repairs.ravel().tolist() == [0, 1]


def test_what_cannot_be_simulated_is_refused():
    law = Weibull(shape=SHAPE, scale=SCALE)
    with pytest.raises(ValueError, match="needs its share"):
        Wear(stages=(law,), after_failure="imperfect")
    with pytest.raises(ValueError, match="single lifetime law"):
        Wear(stages=(law, law), imperfect=ImperfectWork(overhaul_q=0.5))
    with pytest.raises(ValueError, match="would have no effect"):
        wear("minimal", repair_q=0.5)
    with pytest.raises(ValueError, match="isn't inspected"):
        Policy(inspect_every=(100,), on_finding=("none",), overhaul_every=300)
