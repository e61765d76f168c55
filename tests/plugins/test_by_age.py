import numpy as np
import pytest

from maintopt_core import NEVER, Costs, FittedFleet, Goal, Policy, Referee, Wear, Weibull, optimize
from maintopt_core.testing import check_model
from maintopt_smp_cbm import ByAge

WEAR = Wear(stages=[Weibull(shape=2, scale=scale) for scale in (1100, 500, 250)])
COSTS = Costs(inspection=300, replacement=4000, failure=15000)
FIXED = Policy(inspect_every=[425, 105, 105], on_finding=["none", "none", "replacement"])


def fleet(**more):
    return FittedFleet(name="sharp", wear=WEAR, costs=COSTS, best_fixed=FIXED, **more)


def test_it_conforms():
    check_model(ByAge, [fleet()], tolerance=0.02)  # its figures are estimates from 4,096 lives


def test_the_search_starts_from_the_fixed_policy():
    model = ByAge.for_fleet(fleet())
    first = model.policy(model.starts(Goal(), model.search_space())[0])
    prices = Referee(WEAR, COSTS).estimate([first, FIXED])
    assert first.inspect_at and prices.cost_rate[0] == pytest.approx(prices.cost_rate[1])


def test_it_keeps_a_limit_on_the_time_in_a_grade():
    model = ByAge.for_fleet(fleet(stay_limits=(NEVER, NEVER, 150)))
    model = model.model_copy(update={"fixed": FIXED.model_copy(update={"inspect_every": (250.0, 100.0, 100.0)})})
    policy, rng = model.policy(optimize(model).decision), np.random.default_rng(0)
    overstays = 0
    for worn_at, stay in zip(1100 * rng.weibull(2, 4000), 500 * rng.weibull(2, 4000), strict=True):
        visits = np.append(policy.inspect_at[0], policy.inspect_at[0][-1] + policy.inspect_every[0] * np.arange(1, 99))
        found = visits[visits > worn_at][0]
        listed = [0, *policy.inspect_at[1]]
        later = found + np.append(listed, listed[-1] + policy.inspect_every[1] * np.arange(1, 99))
        end = min(later[later > worn_at + stay][0], found + policy.replacement_delay(1), policy.replace_at_age)
        overstays += end > worn_at + stay + 150
    assert 0 < overstays <= 0.022 * 4000
