"""The long run from the event simulator, where every run does the same at the same time."""

import math

import pytest

from maintopt_core import Costs, Durations, Exponential, Policy, Wear
from maintopt_core.referee.by_events import long_enough, long_run_by_events
from maintopt_core.referee.prices import Prices

COSTS = Costs(failure=1, replacement=50)
MTBF = 1000


@pytest.mark.parametrize("discount", [0, 3e-4])
@pytest.mark.parametrize("age", [100, 230, 400, 500])
def test_a_strictly_periodic_policy_costs_one_replacement_a_cycle(age, discount):
    wear = Wear(stages=[Exponential(scale=MTBF)], after_failure="minimal")
    policy = Policy.without_inspection(1, age)
    tally = long_run_by_events(wear, policy, Durations(), long_enough(wear, policy, 0), 4, 2, 0, discount)
    cycles = discount / math.expm1(discount * age) if discount else 1 / age  # δ Σ exp(-δ k T), from k = 1
    assert Prices.of(tally, COSTS, Durations()).cost_rate == pytest.approx(50 * cycles + 1 / MTBF, rel=0.003)
