"""Repairs that gain several grades, wear off, come in a row, or are limited."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.harm.graded_wear import GradedWear, graded_cost
from benchmarks.harm.laws import WeibullLife
from benchmarks.harm.practice import Practice as TruePractice
from maintopt_core import NEVER, AssetStates, Costs, Fixed, Policy, Practice, Referee, Wear, Weibull, simulate

PAIRS = ((2, 1000), (1.6, 420), (2.2, 160))
STAGES = [Weibull(shape=shape, scale=scale) for shape, scale in PAIRS]
PRICES = {"inspection": 120, "repair": 1000, "replacement": 4000, "failure": 45_000}
CLOCKWORK = [Fixed(value=95), Fixed(value=2), Fixed(value=50)]
REPAIRS = Policy(inspect_every=[100, 10, 10], on_finding=["none", "none", "repair"])


def by_events(wear, policy, costs, days, runs):
    """The cost rate over the second half of that time."""
    return simulate(wear, policy, [0, days / 2, days], runs=runs).cost(costs)[0, 1] / (days / 2)


@pytest.mark.parametrize(
    ("wear", "policy", "cost", "days"),
    [
        ({"repair_gains": [0, 1, 2]}, {}, 120 + 1000, 100),
        ({}, {"repair_times": [1, 1, 2]}, 120 + 2 * 1000, 100),
        ({}, {"repair_times": [1, 1, 5]}, 120 + 2 * 1000, 100),
        ({}, {"max_repairs": 2}, 3 * 120 + 2 * 1000 + 4000, 120),
        ({}, {"max_repairs": 3, "repair_times": [1, 1, 2]}, 3 * 120 + 4 * 1000 + 4000, 300),
        ({"repair_gains": [0, 1, 2], "repair_stay_factor": 0.5}, {}, 120 + 1000 + 45_000, 100 + 147 / 2),
    ],
)
def test_both_solvers_count_a_life_of_fixed_stays_as_by_hand(wear, policy, cost, days):
    wear, policy = Wear(stages=CLOCKWORK, **wear), Policy(**dict(REPAIRS) | policy)
    assert Referee(wear, Costs(**PRICES)).price([policy]).cost_rate[0] == pytest.approx(cost / days)
    assert by_events(wear, policy, Costs(**PRICES), 40.02 * days, 4) == pytest.approx(cost / days, rel=0.002)


@pytest.mark.parametrize(("most", "age"), [(3, NEVER), (NEVER, NEVER), (4, 3000)])
def test_repairs_that_wear_off_cost_what_a_separate_simulation_says(most, age):
    fields = {"inspect_every": (150, 80, 80), "on_finding": ("none", "repair", "repair")}
    fields |= {"max_repairs": most, "replace_at_age": age}
    truth = GradedWear(tuple(WeibullLife(*pair) for pair in PAIRS), repair_keeps=0.8)
    expected = graded_cost(truth, TruePractice(**fields), PRICES, 2**14)
    wear, policy = Wear(stages=STAGES, repair_stay_factor=0.8), Policy(**fields)
    assert Referee(wear, Costs(**PRICES)).price([policy], precision=0.005).cost_rate[0] == pytest.approx(
        expected, rel=0.025
    )
    assert by_events(wear, policy, Costs(**PRICES), 40_000, 1000) == pytest.approx(expected, rel=0.05)


def test_the_solvers_agree_on_a_mixed_practice_with_hidden_failures():
    wear = Wear(stages=STAGES, failure="hidden", detection=0.7, repair_gains=[0, 1, 2], repair_stay_factor=0.85)
    mix = [[1, 0, 0, 0], [0.5, 0, 0.4, 0.1], [0, 0, 0.7, 0.3]]
    practice, costs = Practice(inspect_every=[250, 120, 120], work_mix=mix, max_repairs=2), Costs(**PRICES)
    fast = Referee(wear, costs).price([practice], precision=0.005).cost_rate[0]
    assert by_events(wear, practice, costs, 30_000, 2000) == pytest.approx(fast, rel=0.04)


def test_an_assets_repairs_so_far_shorten_its_present_stay():
    wear = Wear(stages=CLOCKWORK, repair_stay_factor=0.5)
    assets = replace(AssetStates.new(), repairs=np.array([2]))
    failures = simulate(wear, Policy.without_inspection(3), [0, 36, 37, 180], assets=assets, runs=4).tally.failures
    assert failures[0].tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Wear(stages=STAGES, repair_gains=[0, 2, 2]), r"repair_gains is \[0, 2, 2\]"),
        (lambda: Policy(**dict(REPAIRS) | {"max_repairs": 1.5}), "1.5 is no number of repairs"),
        (lambda: Policy(**dict(REPAIRS) | {"repair_times": [2]}), "repair_times has 1 entries"),
    ],
)
def test_impossible_repairs_are_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
