"""Pricing a belief by stays, against a referee for each of its wears alone."""

import numpy as np
import pytest

from maintopt_core import AssetStates, Belief, Costs, Durations, Lognormal, Policy, Referee, Wear, Weibull
from maintopt_core.referee.over_belief import BeliefReferee

COSTS = Costs(inspection=10, repair=80, replacement=300, failure=3000)
POLICIES = [
    Policy(inspect_every=[150, 60, 60], on_finding=["none", "none", "repair"]),
    Policy(inspect_every=[250, 90, 90], on_finding=["none", "repair", "replacement"], replace_at_age=900),
]


def wear(last, **more):
    return Wear(stages=[Weibull(shape=2, scale=500), Weibull(shape=1.5, scale=200), last], **more)


@pytest.mark.parametrize("runs", [2**12, 2**15], ids=["parts share a batch", "parts fill several"])
def test_each_draw_of_a_belief_of_many_forms_keeps_its_own_wear(runs):
    short, long = Weibull(shape=2, scale=40), Lognormal(mu=5.5, sigma=0.5)
    parts = [
        [wear(short), wear(Weibull(shape=3, scale=90))],
        [wear(short, shock_rates=[rate] * 3, detection=0.7) for rate in (2e-4, 8e-4)],
        [wear(long)],
        [wear(long, shock_rates=[4e-4] * 3, detection=0.4)],
        [wear(long, repair_stay_factor=0.7)],
    ]
    belief = Belief(tuple(part for wears in parts for part in Belief.of(wears).parts))
    referee = BeliefReferee(belief, COSTS, Durations(), present=AssetStates.new(), horizon=1000, seed=0)
    alone = [Referee(each, COSTS).price(POLICIES, precision=0.01).cost_rate for wears in parts for each in wears]
    assert referee.price(POLICIES, runs).cost_rate == pytest.approx(np.transpose(alone), rel=0.04)
