import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.three_stage import paper_availability
from maintopt_core import (
    NEVER,
    Costs,
    Durations,
    Effort,
    Exponential,
    Goal,
    InputError,
    Lognormal,
    NotApplicable,
    Referee,
    Weibull,
    optimize,
    stack,
)
from maintopt_core.search import narrowed
from maintopt_core.testing import check_model, sample_fleets
from maintopt_three_stage import ThreeStage

COSTS = Costs(inspection=1, replacement=30, age_replacement=20, failure=200, downtime_rate=5)
FLEETS = {fleet.name: fleet for fleet in sample_fleets()}
GRADED = FLEETS["three grades, missed defects"]


@pytest.fixture
def paper(case):
    return ThreeStage.parse(case("three-stage")["parameters"])


def decide(interval, count):
    return {"interval": interval, "intervals_to_replacement": count}


def outcomes(model, interval, count):
    return model.evaluate(stack([decide(interval, count)]))


def assert_refereed(model, decision):
    ours = model.evaluate(stack([decision]))
    theirs = Referee(model.referee_wear(), model.costs, model.durations).price([model.policy(decision)])
    assert ours.cost_rate == pytest.approx(
        theirs.cost_rate, abs=5 * theirs.cost_rate_error[0] + 3e-4 * ours.cost_rate[0]
    )
    slack = 5 * theirs.availability_error[0] + 3e-4 * (1 - ours.availability[0])
    assert ours.availability == pytest.approx(theirs.availability, abs=slack)


@pytest.mark.parametrize(
    ("interval", "count", "availability"),
    [(38, 2, 0.92728), (39, 2, 0.92732), (30, 3, 0.91290), (20, 6, 0.88228), (58, 1, 0.93975)],
)
def test_reference_availability(paper, interval, count, availability):
    assert outcomes(paper, interval, count).availability[0] == pytest.approx(availability, abs=2e-5)


@pytest.mark.parametrize(("interval", "count"), [(38, 2), (90, 3), (58, 1)])
def test_agrees_with_the_papers_integrals(paper, interval, count):
    expected = paper_availability(interval, count, tolerance=1e-6)
    assert outcomes(paper, interval, count).availability[0] == pytest.approx(expected, abs=1e-6)


def test_one_interval_is_age_replacement_of_an_erlang_life():
    details = ThreeStage(stages=(Exponential(scale=10),) * 3).details(decide(20, 1))
    assert details["renewal_probabilities"] == pytest.approx(
        {"failure": 1 - 5 * np.exp(-2), "severe_defect": 0, "age": 5 * np.exp(-2)}, abs=1e-7
    )
    assert details["cycle_length"] == pytest.approx(10 * (3 - 9 * np.exp(-2)), rel=1e-7)
    assert details["inspections_per_cycle"] == 0


@pytest.mark.parametrize("detection", [0, 0.003, 0.6, 1])
@pytest.mark.parametrize("interval", [0.01, 0.4, 7])
def test_no_age_limit_matches_a_markov_chain_over_inspections(detection, interval):
    from scipy.linalg import expm

    rates = 1 / np.array([90, 50, 2])
    generator = np.diag([*-rates, 0]) + np.diag(rates, 1)
    whole, half = expm(generator * interval), expm(generator * interval / 2)
    chain = np.zeros((3, 3))  # left normal, minor and unseen, minor and seen
    chain[:2] = np.column_stack([whole[:2, 0], (1 - detection) * whole[:2, 1], detection * whole[:2, 1]])
    chain[2, 2] = half[1, 1]
    visits = np.linalg.inv(np.eye(3) - chain)[0]
    failure = visits @ [whole[0, 3], whole[1, 3], half[1, 3]]

    model = ThreeStage(stages=tuple(Exponential(scale=1 / rate) for rate in rates), detection=detection)
    details = model.details(decide(interval, NEVER))
    assert details["renewal_probabilities"]["failure"] == pytest.approx(failure, rel=1e-4)
    assert details["inspections_per_cycle"] == pytest.approx(visits.sum() - failure, rel=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_the_referee(seed):
    rng = np.random.default_rng(seed)
    grades = 3 + seed % 3
    scales = 100 * np.exp(rng.uniform(-1.5, 1.5, grades))
    stages = [
        Weibull(shape=rng.choice([0.5, 0.8, 1.5, 4]), scale=scale)
        if rng.random() < 0.75
        else Lognormal(mu=np.log(scale), sigma=rng.uniform(0.2, 1))
        for scale in scales
    ]
    model = ThreeStage(
        stages=stages,
        detection=rng.choice([0, 1, rng.random()]),
        costs=COSTS.model_copy(update={"inspection": tuple(rng.uniform(0.5, 5, grades))}),
        durations=Durations(inspection=0.1, replacement=2, failure=9),
    )
    assert_refereed(model, decide(scales.sum() * 10 ** rng.uniform(-1.7, 0.2), rng.choice([1, 2, 5, 30, NEVER])))


@pytest.mark.parametrize("scales", [(1, 1, 1), (1e6, 1, 1), (1, 1e6, 1), (1, 1, 1e6), (1e6, 1e6, 1)])
@pytest.mark.parametrize(("interval", "count"), [(0.7, 4), (0.7, NEVER), (4e5, 3), (4e5, NEVER)])
def test_agrees_with_the_referee_at_equal_and_distant_rates(scales, interval, count):
    stages = [Exponential(scale=scale) for scale in scales]
    model = ThreeStage(stages=stages, detection=0.5, costs=COSTS, durations=Durations(replacement=2, failure=9))
    assert_refereed(model, decide(interval, count))


@pytest.mark.parametrize("fewest", [1, 2])
def test_search_matches_a_dense_grid_for_every_seed(case, paper, fewest):
    values = case("three-stage")
    search = {**values["search"], "intervals_to_replacement": [fewest, 10]}
    interval, count = np.meshgrid(np.arange(5, 150.1, 0.25), np.arange(fewest, 11.0))
    best = paper.evaluate(decide(interval.ravel(), count.ravel())).availability.max()
    space = narrowed(paper.search_space(), search, values["decision"])
    for seed in range(10):
        optimum = optimize(paper, Goal(objective="availability"), space=space, seed=seed)
        assert optimum.availability >= best - 1e-8
        assert optimum.decision["intervals_to_replacement"] == fewest
        assert fewest == 1 or 38 < optimum.decision["interval"] < 39.5


def test_details_add_up(paper):
    details = json.loads(json.dumps(paper.details(decide(38, 2)), allow_nan=False))
    assert sum(details["renewal_probabilities"].values()) == pytest.approx(1)
    assert 1 / (1 + details["cycle_downtime"] / details["cycle_length"]) == pytest.approx(0.92728, abs=2e-5)


def test_policy_halves_the_interval(paper):
    policy = paper.policy(decide(38, 2))
    assert policy.inspect_every[:2] == (38, 19)
    assert policy.on_finding == ("none", "none", "replacement")
    assert policy.replace_at_age == 76
    assert paper.policy(paper.read_decision(decide(38, "never"))).replace_at_age == NEVER


def test_charts_show_only_what_is_defined(paper):
    (chart,) = paper.charts(decide(38, 2))
    assert chart.y_label == "Availability"


def test_conformance():
    check_model(ThreeStage)


def test_the_quick_search_of_a_fleet_matches_a_long_one():
    model = ThreeStage.for_fleet(GRADED)
    assert optimize(model).cost_rate <= optimize(model, effort=Effort(), seed=1).cost_rate * (1 + 1e-4)


def test_a_fleets_limits_are_kept():
    fleet = replace(GRADED, goal=Goal(max_interval=50, max_age=420))
    model = ThreeStage.for_fleet(fleet)
    policy = model.policy(optimize(model, fleet.goal).decision)
    assert max(policy.inspect_every) <= 50
    assert policy.replace_at_age <= 420
    assert_refereed(model, decide(50, NEVER))


@pytest.mark.parametrize(
    ("fleet", "reason"),
    [
        (FLEETS["two grades"], "three grades"),
        (FLEETS["four grades, hidden"], "hidden"),
        (replace(GRADED, wear=GRADED.wear.model_copy(update={"after_failure": "minimal"})), "not renewed"),
        (replace(GRADED, costs=Costs(inspection=1, failure=9)), "costs.replacement"),
    ],
)
def test_says_why_it_does_not_apply(fleet, reason):
    with pytest.raises(NotApplicable, match=reason):
        ThreeStage.for_fleet(fleet)


LAW = {"family": "exponential", "scale": 5}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stages": [LAW, LAW]}, "stages has 2 entries"),
        ({"stages": [LAW, {**LAW, "scale": -5}, LAW]}, r"parameters.stages\[2\].scale"),
        ({"stages": [LAW, LAW, 5]}, r"parameters.stages\[3\].*spread"),
        ({"detection": 1.2}, "parameters.detection"),
        ({"costs": {"inspection": [1, 2]}}, "costs.inspection has 2 entries"),
    ],
)
def test_bad_parameters_name_the_key(case, change, message):
    with pytest.raises(InputError, match=message):
        ThreeStage.parse({**case("three-stage")["parameters"], **change}, key="parameters")


def test_a_huge_count_is_never_or_is_refused(paper):
    assert outcomes(paper, 38, 1e12).availability == outcomes(paper, 38, NEVER).availability
    with pytest.raises(InputError, match="intervals_to_replacement"):
        outcomes(paper, 1e-6, 1e7)
