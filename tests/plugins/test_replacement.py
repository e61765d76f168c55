import numpy as np
import pytest

from maintopt_core import NEVER, Costs, Durations, Goal, Lognormal, Weibull, optimize
from maintopt_core.testing import check_model
from maintopt_replacement import AgeReplacement, PeriodicOverhaul

COSTS = Costs(replacement=1, failure=5)
LIFE = Weibull(shape=2.5, scale=1000)
OPTIMA = [(AgeReplacement, 493.04696, 0.00346204274), (PeriodicOverhaul, 446.65839, 0.00373141244)]


@pytest.mark.parametrize(("model", "age", "cost"), OPTIMA)
def test_the_reference_optima(model, age, cost):
    best = optimize(model(lifetime=LIFE, costs=COSTS))
    assert (best.decision["replace_at_age"], best.cost_rate) == pytest.approx((age, cost), rel=1e-7)


@pytest.mark.parametrize(("model", "age", "cost"), OPTIMA)
def test_the_genetic_algorithm_alone_finds_them_for_twenty_seeds(model, age, cost):
    found = [optimize(model(lifetime=LIFE, costs=COSTS), seed=seed, use_exact=False).cost_rate for seed in range(20)]
    assert found == pytest.approx([cost] * 20, rel=1e-6)


@pytest.mark.parametrize(
    ("model", "shape", "replacement", "cost"),
    [
        (AgeReplacement, 1, 1, 0.005),
        (AgeReplacement, 0.5, 1, 0.0025),
        (AgeReplacement, 2, 5, 0.01 / np.sqrt(np.pi)),
        (PeriodicOverhaul, 1, 1, 0.005),
        (PeriodicOverhaul, 0.5, 1, 0),
    ],
)
@pytest.mark.parametrize("use_exact", [True, False])
def test_without_a_finite_optimum_the_answer_is_never(model, shape, replacement, cost, use_exact):
    costs = Costs(replacement=replacement, failure=5)
    best = optimize(model(lifetime=Weibull(shape=shape, scale=1000), costs=costs), use_exact=use_exact)
    assert (best.decision["replace_at_age"], best.cost_rate, best.at_bound) == (NEVER, pytest.approx(cost), ())


@pytest.mark.parametrize("model", [AgeReplacement, PeriodicOverhaul])
@pytest.mark.parametrize("objective", ["cost", "availability"])
@pytest.mark.parametrize("life", [LIFE, Lognormal(mu=6, sigma=0.3), Lognormal(mu=6, sigma=1)])
def test_with_downtime_the_exact_optimum_beats_a_dense_grid(model, objective, life):
    costs, goal = COSTS.model_copy(update={"downtime_rate": 0.1}), Goal(objective=objective)
    instance = model(lifetime=life, costs=costs, durations=Durations(replacement=5, failure=60))
    best = optimize(instance, goal)
    grid = np.append(np.geomspace(1, 1e5, 20000), NEVER)
    loss = best.cost_rate if objective == "cost" else 1 - best.availability
    assert loss <= goal.loss(instance.evaluate({"replace_at_age": grid}), len(grid)).min() * (1 + 1e-8)


@pytest.mark.parametrize("model", [AgeReplacement, PeriodicOverhaul])
def test_conformance(model):
    check_model(model)
