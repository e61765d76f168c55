"""The state-diagram model, against its paper, closed forms, scipy and the referee."""

import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from maintopt_core import (
    NEVER,
    Costs,
    Durations,
    Exponential,
    FittedFleet,
    Goal,
    InputError,
    Lognormal,
    NotApplicable,
    Referee,
    Wear,
    Weibull,
    optimize,
)
from maintopt_core.search import narrowed
from maintopt_core.testing import check_instance, check_model, sample_fleets
from maintopt_msd_transient import MsdTransient

UNTOUCHED = {"overhaul_every": NEVER}
COSTS = Costs(inspection=100, replacement=2500, failure=30000, downtime_rate=200)


def weibull(shape, scale):
    return {"family": "weibull", "shape": shape, "scale": scale}


def flow(source, target, rate, **flags):
    return {"from": source, "to": target, "rate": rate, **flags}


def parse(**parameters):
    return MsdTransient.parse(parameters, key="parameters")


def figures(model, *ages):
    return model.evaluate({"overhaul_every": np.array(ages, dtype=float)})


def ageing(unit=1.0, **more):
    laws = [
        ("working", "degraded", 2.3, 26),
        ("degraded", "failed", 2.2, 21),
        ("working", "failed", 2.6, 29),
        ("failed", "working", 3, 18),
    ]
    transitions = [flow(source, target, weibull(shape, scale * unit)) for source, target, shape, scale in laws]
    return parse(states=["working", "degraded", "failed"], down=["failed"], transitions=transitions, **more)


@pytest.fixture
def paper(case):
    return case("msd-transient")["parameters"]


def test_euler_gives_the_papers_table(paper):
    model = parse(**paper)
    details = model.details(UNTOUCHED)
    assert details["availability_at"] == pytest.approx([0.848389, 0.847463, 0.847458, 0.847458], abs=5e-7)
    assert details["state_probabilities"]["working"][:3] == pytest.approx([0.511475, 0.508493, 0.508475], abs=5e-7)
    assert details["state_probabilities"]["degraded"][:3] == pytest.approx([0.336914, 0.338970, 0.338983], abs=5e-7)
    assert details["time_to_steady_state"] == 1.375
    assert figures(model, NEVER).availability == pytest.approx(50 / 59, abs=1e-14)
    assert np.isnan(figures(model, NEVER).cost_rate)


def test_the_exact_solution(paper):
    details = parse(**paper | {"method": "exact"}).details(UNTOUCHED)
    assert details["availability_at"] == pytest.approx([0.85465265, 0.84785263, 0.84750302, 50 / 59], abs=5e-9)
    steady = np.array([30, 20, 9]) / 59
    assert list(details["steady_state"].values()) == pytest.approx(steady, abs=1e-14)
    generator = np.array([[-3, 2, 1], [0, -3, 3], [10, 0, -10]])
    assert np.abs(expm(generator * details["time_to_steady_state"])[0] - steady).max() == pytest.approx(1e-6, rel=1e-4)


def test_rates_that_depend_on_age():
    details = ageing(times=[30, 60, 90, 300]).details(UNTOUCHED)
    assert details["availability_at"] == pytest.approx([0.788362, 0.851696, 0.879350, 0.935104], abs=5e-7)
    # The repair hazard has the highest power of age, so it wins in the end, but too slowly ever to settle.
    assert (details["steady_availability"], details["time_to_steady_state"]) == (pytest.approx(1), None)


def test_small_euler_steps_approach_the_exact_solution():
    model = ageing(times=[30, 60], method="euler", step=0.01)
    assert model.details(UNTOUCHED)["availability_at"] == pytest.approx([0.788362, 0.851696], abs=1e-4)
    assert figures(model, 40).availability == pytest.approx(figures(ageing(), 40).availability, abs=1e-4)


def test_equal_shapes_settle_where_constant_rates_would():
    transitions = [flow("up", "down", weibull(0.5, 100)), flow("down", "up", weibull(0.5, 1))]
    details = parse(states=["up", "down"], down=["down"], transitions=transitions, times=[0, 2]).details(UNTOUCHED)
    assert details["availability_at"] == pytest.approx([1, (1 + 0.1 * np.exp(-1.1 * 2**0.5)) / 1.1], abs=1e-8)
    assert details["steady_availability"] == pytest.approx(1 / 1.1)
    assert details["time_to_steady_state"] == pytest.approx((np.log(1e6 / 11) / 1.1) ** 2, rel=1e-3)


@pytest.mark.parametrize("seed", range(8))
def test_any_diagram_agrees_with_scipy(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 12))
    rates = 10 ** rng.uniform(-3, 3, (count, count)) * (rng.random((count, count)) < 0.25) + np.eye(count, k=1)
    np.fill_diagonal(rates, 0)
    transitions = [flow(str(i), str(j), rates[i, j]) for i, j in np.argwhere(rates)]
    model = parse(states=[str(i) for i in range(count)], down=["1"], transitions=transitions, times=[0.01, 3, 500])
    generator = rates - np.diag(rates.sum(axis=1))
    levels = np.array(list(model.details(UNTOUCHED)["state_probabilities"].values())).T
    assert levels == pytest.approx(np.array([expm(generator * t)[0] for t in model.times]), abs=1e-9)


def test_the_steady_state_is_shared_among_dead_ends():
    transitions = [flow("new", "scrap", 1), flow("new", "a", 3), flow("a", "b", 1), flow("b", "a", 2)]
    model = parse(states=["new", "scrap", "a", "b"], down=["scrap", "b"], transitions=transitions)
    assert model.details(UNTOUCHED)["steady_state"] == pytest.approx({"new": 0, "scrap": 0.25, "a": 0.5, "b": 0.25})


def test_an_overhaul_restarts_the_levels_and_is_paid_for():
    transitions = [flow("up", "down", 1), flow("down", "up", 4)]
    priced = {"costs": {"failure": 7, "replacement": 2, "downtime_rate": 3}, "durations": {"replacement": 0.1}}
    model = parse(states=["up", "down"], down=["down"], transitions=transitions, times=[0.2, 0.5, 1.2], **priced)
    uptime = 0.8 * 0.5 + 0.04 * (1 - np.exp(-2.5))
    assert figures(model, 0.5).availability == pytest.approx(uptime / 0.6)
    assert figures(model, 0.5).cost_rate == pytest.approx((7 * uptime + 2 + 3 * (0.6 - uptime)) / 0.6)
    early = 0.8 + 0.2 * np.exp(-1)
    assert model.details({"overhaul_every": 0.5})["availability_at"] == pytest.approx([early, 1, early])


def test_a_table_of_rates():
    table = {"ages": [0, 2, 5], "rates": [0.1, 0.5, 0]}
    model = parse(states=["up", "down"], down=["down"], transitions=[flow("up", "down", table)], times=[1, 3, 9])
    details = model.details(UNTOUCHED)
    assert details["availability_at"] == pytest.approx(np.exp([-0.1, -0.7, -1.7]))
    assert details["steady_availability"] == pytest.approx(np.exp(-1.7))


def test_renewal_changes_nothing_while_rates_are_constant(paper):
    paper["transitions"][3]["renews"] = True
    details = parse(**paper | {"method": "exact"}).details(UNTOUCHED)
    assert details["availability_at"] == pytest.approx([0.85465265, 0.84785263, 0.84750302, 50 / 59], abs=1e-6)
    assert details["steady_availability"] == pytest.approx(50 / 59)


def test_renewals_and_overhauls_together():
    # Until twice the overhaul age T, the only delayed term is the share exp(-T) that is overhauled in "worn" or "new".
    transitions = [flow("new", "worn", 1), flow("worn", "new", 2, renews=True, failure=True)]
    model = parse(states=["new", "worn"], transitions=transitions, times=[0.5, 1, 1.5])
    worn = model.details({"overhaul_every": 1})["state_probabilities"]["worn"]

    def free(t):
        return (1 - np.exp(-3 * t)) / 3

    def slope(t, y):  # renewals at s start lives that meet the overhaul at s + 1, worn with chance `ending`
        return [1 - 3 * y[0] - 2 * free(t - 1) * ending]

    ending = np.exp(-1) - np.exp(-2)
    later = solve_ivp(slope, (1, 1.5), [free(1) - ending], rtol=1e-9).y[0, -1]
    assert worn == pytest.approx([free(0.5), free(1) - ending, later], abs=2e-4)


@pytest.mark.parametrize(
    ("renews", "age", "cost"), [(True, 493.04696, 0.00346204274), (False, 446.65839, 0.00373141244)]
)
def test_one_state_gives_the_replacement_models(renews, age, cost):
    transitions = [flow("up", "up", weibull(2.5, 1000), failure=True, renews=renews)]
    model = parse(states=["up"], transitions=transitions, costs={"replacement": 1, "failure": 5})
    best = optimize(model)
    assert (best.decision["overhaul_every"], best.cost_rate) == (pytest.approx(age, rel=1e-4), pytest.approx(cost))
    assert figures(model, NEVER).cost_rate == pytest.approx(5 / 887.263817503 if renews else NEVER)


def test_the_search_matches_a_dense_grid():
    model, goal = ageing(durations={"replacement": 0.5}), Goal(objective="availability")
    space = narrowed(model.search_space(), {"overhaul_every": [1, 300]}, {})
    best = figures(model, *np.geomspace(1, 300, 5000)).availability.max()
    assert all(optimize(model, goal, space=space, seed=seed).availability >= best - 1e-9 for seed in range(10))


WEARS = [
    Wear(stages=(Exponential(scale=300),) * 3),
    Wear(stages=(Exponential(scale=1e3), Exponential(scale=1e-3)), failure="hidden"),
    Wear(stages=(Weibull(shape=3, scale=1e-3), Weibull(shape=3, scale=1e3)), detection=0),
    Wear(stages=(Weibull(shape=0.5, scale=300), Weibull(shape=0.7, scale=100))),
]


def random_wear(seed):
    rng = np.random.default_rng(seed)
    stages = [
        Weibull(shape=rng.uniform(0.6, 4), scale=scale)
        if rng.random() < 0.7
        else Lognormal(mu=np.log(scale), sigma=rng.uniform(0.2, 1.2))
        for scale in 10 ** rng.uniform(1.5, 3, rng.integers(2, 6))
    ]
    kind = [{}, {"failure": "hidden"}, {"after_failure": "minimal"}][seed % 3]
    return Wear(stages=stages, shock_rates=(rng.uniform(0, 1e-3, len(stages)) * (seed % 2)).tolist(), **kind)


@pytest.mark.parametrize("wear", WEARS + [random_wear(seed) for seed in range(12)])
def test_a_fleets_diagram_agrees_with_the_referee(wear):
    durations = Durations(replacement=1, failure=4)
    model = MsdTransient.for_fleet(FittedFleet(name="fleet", wear=wear, costs=COSTS, durations=durations))
    life = sum(stage.mean() for stage in wear.stages)
    ages = [life / 20, life / 3, life, 3 * life, *([NEVER] if wear.after_failure == "renewed" else [])]
    policies = [model.policy({"overhaul_every": age}) for age in ages]
    ours, theirs = figures(model, *ages), Referee(wear, COSTS, durations).price(policies)
    assert (abs(ours.cost_rate - theirs.cost_rate) <= 0.005 * theirs.cost_rate + 4 * theirs.cost_rate_error).all()
    assert 1 - ours.availability == pytest.approx(1 - theirs.availability, rel=0.01)
    assert (
        optimize(model).cost_rate <= figures(model, *np.geomspace(life / 50, 50 * life, 500)).cost_rate.min() * 1.0001
    )


def test_fleets_that_it_does_not_suit():
    one_grade, _, hidden, graded, *_ = sample_fleets()
    for fleet, reason in [
        (one_grade, "one grade"),
        (replace(graded, costs=Costs(failure=1)), "costs.replacement"),
        (replace(hidden, costs=Costs(failure=9, replacement=1)), "downtime has no cost"),
        (replace(graded, wear=Wear(stages=(5, 5))), "fixed time"),
    ]:
        with pytest.raises(NotApplicable, match=reason):
            MsdTransient.for_fleet(fleet)


def test_details_and_charts_are_plain_data(paper):
    for model in (parse(**paper), ageing(), *map(MsdTransient.for_fleet, sample_fleets()[2:4])):
        for decision in (UNTOUCHED, {"overhaul_every": 20.0}):
            json.dumps(model.details(decision), allow_nan=False)
            levels = [series.y for series in model.charts(decision)[0].series[: len(model.states)]]
            assert np.sum(levels, axis=0) == pytest.approx(1)


def test_conformance():
    check_model(MsdTransient)
    check_instance(lambda unit: ageing(unit, costs=COSTS.scaled(unit), durations={"replacement": 0.5 * unit}))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"transitions": [flow("working", "failed", -1)]}, r"parameters.transitions\[1\].rate is -1"),
        ({"transitions": [flow("working", "failed", 1)]}, 'states has "degraded", which can\'t be reached'),
        ({"transitions": [flow("working", "faild", 1)]}, r'transitions\[1\].to names "faild".*did you mean "failed"'),
        ({"transitions": [flow("working", "working", 1)]}, r"transitions\[1\] changes nothing"),
        ({"transitions": [flow("working", "failed", 1, renews=True)]}, r"transitions\[1\] renews"),
        ({"transitions": [flow("working", "failed", {"family": "fixed", "value": 1})]}, r"\[1\].rate: a fixed time"),
        ({"transitions": [flow("working", "failed", {"ages": [1], "rates": [1]})]}, r"\[1\].rate: ages must start"),
        ({"transitions": [flow("working", "failed", weibull(1e-3, 1))]}, r"\[1\].rate: this law"),
        ({"down": ["broken"]}, 'down names "broken"'),
        ({"down": ["working", "degraded", "failed"]}, "down names every state"),
        ({"hidden": ["degraded"]}, "add it to down"),
        ({"states": ["working", "degraded", "failed", "failed"]}, "twice"),
        ({"step": None}, "step is missing"),
        ({"step": 0.5}, "parameters.step is 0.5, which makes a level negative"),
        ({"step": 1e-9}, "parameters.times needs the age 10.*raise parameters.step"),
    ],
)
def test_errors_name_the_key(paper, change, message):
    with pytest.raises(InputError, match=message):
        parse(**paper | change).details(UNTOUCHED)


def test_a_step_is_refused_once_the_rates_outgrow_it():
    with pytest.raises(InputError, match="makes a level negative"):
        ageing(times=[300], method="euler", step=0.125).details(UNTOUCHED)
