"""The model of a fitted fleet, and the policy that it proposes."""

import itertools

import numpy as np
import pytest

from maintopt_core import (
    NEVER,
    Costs,
    Durations,
    FittedFleet,
    Goal,
    Lognormal,
    NotApplicable,
    Policy,
    Referee,
    Wear,
    Weibull,
    optimize,
)
from maintopt_core.search import narrowed
from maintopt_core.testing import check_model
from maintopt_smp_cbm import SmpCbm

GOOD, WORN, BAD = Weibull(shape=2.2, scale=800), Weibull(shape=1.5, scale=300), Weibull(shape=1.2, scale=120)
COSTS = {"inspection": 100, "service": 20, "replacement": 2500, "failure": 30000}


def fleet_of(*stages, costs=COSTS, goal=None, durations=None, **wear):
    return FittedFleet(
        name="pumps",
        wear=Wear(stages=stages, **wear),
        costs=Costs(**costs),
        durations=Durations(**durations or {}),
        goal=Goal(**goal or {}),
    )


def proposal(fleet):
    model = SmpCbm.for_fleet(fleet)
    return model.policy(optimize(model, fleet.goal).decision)


def test_it_conforms():
    check_model(SmpCbm)


@pytest.mark.parametrize(
    ("fleet", "reason"),
    [
        (fleet_of(GOOD), "nothing to find"),
        (fleet_of(GOOD, BAD, after_failure="minimal"), "repaired, not renewed"),
        (fleet_of(GOOD, BAD, costs={"inspection": 1, "replacement": 5}), "costs.failure"),
        (fleet_of(GOOD, BAD, costs={"failure": 5}), "costs.inspection"),
        (fleet_of(GOOD, BAD, costs={"failure": 5, "replacement": 1}, goal={"max_interval": 90}), "costs.inspection"),
        (fleet_of(GOOD, BAD, goal={"objective": "availability"}), "durations.failure"),
    ],
)
def test_it_says_why_it_does_not_apply(fleet, reason):
    with pytest.raises(NotApplicable, match=reason):
        SmpCbm.for_fleet(fleet)


def rivals(best, works):
    """A coarse grid over all policies, and a fine one around the proposal."""
    grades = best.grades
    for work, every, windows in itertools.product(
        itertools.product(works, repeat=grades - 1), (30, 90, 270), (1, 3, 8, NEVER)
    ):
        yield Policy(inspect_every=(every,) * grades, on_finding=("none", *work), replace_at_age=every * windows)
    for factor in (0.8, 0.93, 1.07, 1.25):
        yield best.scaled(factor)
        yield best.model_copy(update={"replace_at_age": best.replace_at_age * factor})
        for grade in best.resting_grades():
            every = tuple(wait * factor ** (g == grade) for g, wait in enumerate(best.inspect_every))
            yield best.model_copy(update={"inspect_every": every})


FLEETS = {
    "missed defects": fleet_of(GOOD, WORN, BAD, detection=0.6, shock_rates=(2e-5, 1e-4, 2e-4)),
    "short warning": fleet_of(Weibull(shape=3.5, scale=900), Lognormal(mu=3, sigma=0.8)),
    "early wear": fleet_of(Weibull(shape=0.8, scale=900), WORN),
    "cheap repairs": fleet_of(GOOD, WORN, costs=COSTS | {"repair": 300}),
    "costly downtime": fleet_of(GOOD, failure="hidden", costs=COSTS | {"failure": 4000, "downtime_rate": 100}),
    "least availability": fleet_of(GOOD, BAD, failure="hidden", goal={"min_availability": 0.999}),
}


@pytest.mark.parametrize("name", FLEETS)
def test_the_referee_finds_nothing_cheaper(name):
    fleet = FLEETS[name]
    best, referee = proposal(fleet), Referee(fleet.wear, fleet.costs, fleet.durations)
    others = list(rivals(best, ["none", *filter(fleet.allows, ["repair", "replacement"])]))
    rough, own = referee.price(others, precision=1), referee.price([best], precision=0.001)
    close = [policy for policy, cost in zip(others, rough.cost_rate, strict=True) if cost < 1.03 * own.cost_rate[0]]
    prices = referee.price(close, precision=0.001)
    feasible = fleet.goal.shortfall(prices, len(close)) == 0
    assert own.cost_rate[0] <= 1.005 * prices.cost_rate[feasible].min(initial=NEVER)
    assert fleet.goal.shortfall(own, 1)[0] <= 4 * own.availability_error[0]


def test_an_age_limit_is_set_only_where_it_pays():
    assert proposal(FLEETS["short warning"]).replace_at_age < 900
    assert proposal(FLEETS["early wear"]).replace_at_age == NEVER


def test_only_work_that_has_a_cost_is_proposed():
    assert proposal(FLEETS["cheap repairs"]).on_finding == ("none", "repair")
    assert proposal(fleet_of(GOOD, WORN)).on_finding == ("none", "replacement")
    repairs_only = proposal(fleet_of(GOOD, WORN, costs={"inspection": 100, "repair": 9000, "failure": 30000}))
    assert (repairs_only.on_finding, repairs_only.replace_at_age) == (("none", "repair"), NEVER)


@pytest.mark.parametrize("failure", ["evident", "hidden"])
def test_without_a_cost_of_inspection_it_replaces_by_age(failure):
    costs = {"replacement": 2500, "failure": 30000, "downtime_rate": 50}
    policy = proposal(fleet_of(GOOD, BAD, failure=failure, costs=costs))
    assert policy.inspect_every == (NEVER, NEVER)
    assert policy.replace_at_age < 900


def test_where_nothing_pays_it_runs_to_failure():
    policy = proposal(fleet_of(GOOD, BAD, costs=COSTS | {"failure": 2500}))
    assert (policy.inspects, policy.replace_at_age) == (False, NEVER)


def test_a_hidden_failure_is_always_looked_for():
    fleet = fleet_of(GOOD, BAD, failure="hidden", costs=COSTS | {"failure": 2500})
    best = optimize(SmpCbm.for_fleet(fleet), fleet.goal)
    assert max(best.decision["inspect_every"]) < NEVER
    assert "inspect_every" in best.at_bound


def test_it_keeps_the_limits_of_the_goal():
    policy = proposal(fleet_of(GOOD, WORN, BAD, goal={"max_interval": 30, "max_age": 400}))
    assert max(policy.inspect_every) <= 30
    assert policy.replace_at_age <= 400


def test_the_highest_availability_is_the_least_cost_of_downtime():
    hours = {"inspection": 0.1, "replacement": 2.5, "failure": 30}
    timed = proposal(fleet_of(GOOD, WORN, costs={}, durations=hours, goal={"objective": "availability"}))
    priced = proposal(fleet_of(GOOD, WORN))
    assert timed.on_finding == priced.on_finding
    assert timed.inspect_every[0] == pytest.approx(priced.inspect_every[0], rel=0.03)


@pytest.mark.parametrize("seed", range(10))
def test_a_narrowed_search_matches_a_dense_grid(seed):
    model = SmpCbm(stages=(GOOD, BAD), costs=COSTS)
    held = {"on_finding": ["none", "replacement"]}
    space = narrowed(model.search_space(), {"inspect_every": [10, 500]}, held)
    every = np.geomspace(10, 500, 200)
    grid = {
        "inspect_every": np.column_stack([every, every]),
        "on_finding": np.tile(held["on_finding"], (200, 1)),
        "replace_at_age": np.full(200, NEVER),
    }
    best = optimize(model, space=space, seed=seed)
    assert best.decision["replace_at_age"] == NEVER
    assert best.cost_rate <= model.evaluate(grid).cost_rate.min() * (1 + 1e-5)
