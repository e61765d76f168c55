import numpy as np
import pytest

from maintopt_core import Costs, FittedFleet, ImperfectWork, NotApplicable, Wear, Weibull, optimize
from maintopt_core.testing import check_model
from maintopt_replacement import AgeReplacement, PeriodicOverhaul, VirtualAge

COSTS = Costs(failure=5000, repair=1500, replacement=15_000)


def fleet(after_failure="minimal", **shares):
    law = Weibull(shape=2.5, scale=1000)
    wear = Wear(stages=(law,), after_failure=after_failure, imperfect=ImperfectWork(**shares))
    return FittedFleet(name="synthetic", wear=wear, costs=COSTS)


def test_it_conforms():
    check_model(VirtualAge, [fleet(kijima=1, overhaul_q=0.3)])


def test_its_optimum_is_that_of_the_closed_form():
    """N overhauls cost 5000 A (T / 1000)^2.5 in failures, so at the best T those are 1 / 1.5 of the planned work."""

    def least_cost(count):
        starts, planned = 0.3 * np.arange(count + 1), 1500 * count + 15_000
        interval = 1000 * (planned / 1.5 / 5000 / ((starts + 1) ** 2.5 - starts**2.5).sum()) ** 0.4
        return planned * (1 + 1 / 1.5) / (interval * (count + 1))

    best = optimize(VirtualAge.for_fleet(fleet(kijima=1, overhaul_q=0.3)))
    assert best.decision["overhauls"] == min(range(20), key=least_cost)
    assert best.cost_rate == pytest.approx(min(map(least_cost, range(20))), rel=1e-3)


@pytest.mark.parametrize(("model", "after_failure"), [(AgeReplacement, "renewed"), (PeriodicOverhaul, "minimal")])
def test_models_of_perfect_work_decline(model, after_failure):
    with pytest.raises(NotApplicable, match="imperfect work"):
        model.for_fleet(fleet(after_failure, replacement_q=0.5))
