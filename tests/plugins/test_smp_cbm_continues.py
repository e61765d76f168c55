"""The physical clock, against closed forms and the referee."""

import numpy as np
import pytest
from scipy import linalg

from maintopt_core import (
    NEVER,
    Costs,
    Durations,
    Exponential,
    Fixed,
    Lognormal,
    Policy,
    Practice,
    Referee,
    Wear,
    Weibull,
    stack,
)
from maintopt_core.policy import WORKS
from maintopt_smp_cbm import SmpCbm

COSTS = Costs(
    inspection=100, service=50, repair=900, replacement=2500, age_replacement=2000, failure=30000, downtime_rate=200
)
DURATIONS = Durations(inspection=0.02, repair=0.3, replacement=1, failure=4)
GOOD, WORN, BAD = Weibull(shape=2.2, scale=800), Weibull(shape=1.5, scale=300), Weibull(shape=1.2, scale=120)


def model_of(wear, **others):
    fields = {name: getattr(wear, name) for name in ("stages", "shock_rates", "detection", "failure")}
    return SmpCbm(**fields, **{"costs": COSTS, "durations": DURATIONS} | others)


def outcomes(model, **decision):
    return model.evaluate(stack([model.read_decision(decision)]))


def assert_refereed(found, wear, policy, precision=0.002, tolerance=0.005):
    prices = Referee(wear, COSTS, DURATIONS).price([policy], precision=precision)
    for ours, theirs, error in (
        (found.cost_rate, prices.cost_rate, prices.cost_rate_error),
        (1 - found.availability, 1 - prices.availability, prices.availability_error),
    ):
        assert abs(ours[0] - theirs[0]) <= 4 * error[0] + tolerance * theirs[0]


def random_case(seed):
    rng = np.random.default_rng(seed)
    grades = int(rng.integers(1, 6))
    stages = [
        Weibull(shape=rng.uniform(0.6, 4), scale=scale)
        if rng.random() < 0.7
        else Lognormal(mu=np.log(scale), sigma=rng.uniform(0.2, 1))
        for scale in [1000, *10 ** rng.uniform(1.5, 3, grades - 1)]
    ]
    wear = Wear(
        stages=stages,
        shock_rates=tuple(rng.random(grades) * 5e-4) if seed % 3 == 0 else (),
        detection=(1, 0.6, 0, 0.2, 1)[seed % 5],
        failure="hidden" if seed % 4 == 0 else "evident",
    )
    life = sum(stage.mean() for stage in stages)
    every = life * 10 ** rng.uniform(-1.7, 0.2, grades)
    age = life * 10 ** rng.uniform(-0.5, 0.5) if rng.random() < 0.6 else NEVER
    if rng.random() < 0.4:  # inspections then fall on the age limit itself
        every, age = every[0] / rng.choice([1, 2], grades), every[0] * np.ceil(age / every[0])
    return rng, wear, every.tolist(), float(age)


@pytest.mark.parametrize("seed", range(40))
def test_any_policy_agrees_with_the_referee(seed):
    rng, wear, every, age = random_case(seed)
    work = [rng.choice(WORKS, p=[0.8, 0.1, 0, 0.1]), *rng.choice(WORKS, wear.grades - 1, p=[0.35, 0.05, 0.35, 0.25])]
    policy = Policy(inspect_every=every, on_finding=[str(w) for w in work], replace_at_age=age)
    model = model_of(wear)
    assert model.policy(model.read_decision(dict(policy))) == policy
    assert_refereed(outcomes(model, **dict(policy)), wear, policy)


@pytest.mark.parametrize("seed", range(100, 112))
def test_any_mix_of_work_agrees_with_the_referee(seed):
    rng, wear, every, age = random_case(seed)
    mix = [[0.87, 0.1, 0, 0.03], *rng.dirichlet([3, 1, 1, 1], wear.grades - 1).tolist()]
    model = model_of(wear, work=[dict(zip(WORKS[1:], chances[1:], strict=True)) for chances in mix])
    practice = Practice(inspect_every=every, work_mix=mix, replacement_ages=[(age, 1)])
    assert_refereed(outcomes(model, inspect_every=every, replace_at_age=age), wear, practice)


@pytest.mark.parametrize("failure", ["evident", "hidden"])
@pytest.mark.parametrize("age", [NEVER, 1000])
@pytest.mark.parametrize(
    "stages",
    [
        (Exponential(scale=400),) * 3,
        tuple(Weibull(shape=0.5, scale=scale) for scale in (500, 200, 100)),
        (Exponential(scale=1000), Exponential(scale=1e-3), Exponential(scale=300)),
        (Exponential(scale=1e-3), Exponential(scale=1000), Exponential(scale=1e-3)),
        (GOOD, Fixed(value=130), Fixed(value=45)),
        (GOOD, WORN, Fixed(value=NEVER)),
    ],
    ids=["equal rates", "shapes of 0.5", "one brief stage", "two brief stages", "fixed stages", "no wearing out"],
)
def test_awkward_wears_agree_with_the_referee(stages, age, failure):
    wear = Wear(stages=stages, failure=failure, detection=0.7)
    policy = Policy(inspect_every=(200, 100, 50), on_finding=("none", "none", "repair"), replace_at_age=age)
    tolerance = 0.015 if stages[1].family == "fixed" else 0.003  # the solver converges slowly on a fixed sojourn
    assert_refereed(outcomes(model_of(wear), **dict(policy)), wear, policy, 0.0005, tolerance)


@pytest.mark.parametrize("every", [1e-3, 5, 80, 700, 1e5])
def test_memoryless_stages_follow_the_matrix_exponential(every):
    rates = 1 / np.array([700, 300, 100])
    flows = np.zeros((5, 5))  # three grades, failed, and the time spent failed
    flows[range(3), range(3)], flows[range(3), range(1, 4)], flows[3, 4] = -rates, rates, 1
    (_, worn, bad, failed, down), (_, _, *from_worn) = linalg.expm(flows * every)[:2]
    cost = np.array([[bad, failed, down], from_worn]) @ [900, 30000, 200] + 100
    leave_new, leave_worn = worn + bad, from_worn[1]  # a repair leads back to the second grade
    expected = cost @ [leave_worn, leave_new] / (leave_worn + leave_new) / every

    wear = Wear(stages=[Exponential(scale=1 / rate) for rate in rates], failure="hidden")
    found = outcomes(model_of(wear, durations={}), inspect_every=every, on_finding=["none", "none", "repair"])
    assert found.cost_rate[0] == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("age", [NEVER, 1e5, 1e9])
def test_run_to_failure_costs_one_failure_per_mean_life(age):
    stages = (GOOD, Lognormal(mu=5, sigma=1), Weibull(shape=0.7, scale=50))
    model = SmpCbm(stages=stages, costs={"failure": 1, "replacement": 1})
    found = outcomes(model, inspect_every=NEVER, on_finding="none", replace_at_age=age)
    assert 1 / found.cost_rate[0] == pytest.approx(sum(stage.mean() for stage in stages), rel=1e-3)


def test_without_inspection_it_is_age_replacement():
    model = SmpCbm(stages=[Weibull(shape=2.5, scale=1000)], costs={"replacement": 1, "failure": 5})
    found = outcomes(model, inspect_every=NEVER, on_finding="none", replace_at_age=493.04696)
    assert found.cost_rate[0] == pytest.approx(0.00346204274, rel=1e-4)


def test_an_inspection_on_the_age_limit_is_skipped():
    model = model_of(Wear(stages=(Fixed(value=1000), BAD)))
    for age, inspections in ((0.3, 2), (0.30001, 3)):
        decision = model.read_decision({"inspect_every": 0.1, "on_finding": "none", "replace_at_age": age})
        assert model.details(decision)["per_life"]["inspections"] == pytest.approx([inspections, 0])


def test_a_finding_may_end_the_inspections():
    model = model_of(Wear(stages=(Exponential(scale=100), Fixed(value=500), Fixed(value=70))))
    decision = model.read_decision({"inspect_every": [50, NEVER, 10], "on_finding": ["none", "none", "replacement"]})
    life = model.details(decision)["per_life"]
    assert life["inspections"] == pytest.approx([1 / np.expm1(0.5), 1, 0], abs=1e-4)
    assert (life["uptime"], life["failures"]) == pytest.approx((670, 1), rel=1e-4)


def test_a_hidden_failure_that_nothing_finds_lasts_for_ever():
    found = outcomes(model_of(Wear(stages=(GOOD, BAD), failure="hidden")), inspect_every=NEVER, on_finding="none")
    assert (found.cost_rate[0], found.availability[0]) == pytest.approx((200, 0), abs=1e-8)


def test_work_without_a_cost_has_no_cost_rate_unless_it_is_never_done():
    model = model_of(Wear(stages=(GOOD, BAD)), costs={"inspection": 1, "failure": 9})
    assert np.isnan(outcomes(model, inspect_every=100, on_finding=["none", "repair"]).cost_rate[0])
    assert outcomes(model, inspect_every=NEVER, on_finding=["none", "repair"]).cost_rate[0] > 0


def test_twenty_grades_agree_with_the_referee():
    wear = Wear(stages=[Weibull(shape=1.5, scale=60)] * 20)
    work = ["none"] * 15 + ["repair"] * 2 + ["replacement"] * 3
    policy = Policy(inspect_every=np.linspace(300, 60, 20).tolist(), on_finding=work, replace_at_age=1400)
    assert_refereed(outcomes(model_of(wear), **dict(policy)), wear, policy)
