import json
import math

import numpy as np
import pytest
from scipy import integrate
from scipy import optimize as roots

from maintopt_core import NEVER, Goal, InputError, NotApplicable, Referee, Registry, Wear, optimize, stack
from maintopt_core.search import narrowed
from maintopt_core.testing import check_instance, sample_fleets
from maintopt_mss_ugf import MultiStateSystem

COSTS = {"repair": 1, "replacement": 12, "downtime_rate": 6}


def build(parameters, **changes):
    return MultiStateSystem.parse({**parameters, **changes}, key="parameters")


def details(model, **decision):
    return model.details(model.read_decision(decision))


def figures(model, **decision):
    outcomes = model.evaluate(stack([model.read_decision(decision)]))
    return outcomes.cost_rate[0], outcomes.availability[0]


def single(rate=1.0, **changes):
    """G(t) = 10 exp(-rate t), so a cycle that starts at the share F lasts ln(10 F / threshold) / rate."""
    element = {"performance": [10, 0], "transitions": [{"from": 1, "to": 2, "rate": rate}]}
    return build({"elements": {"a": element}, "structure": "a", "restoration": 0.9}, **changes)


@pytest.fixture
def generator(case):
    return case("mss-ugf")["parameters"]


@pytest.mark.parametrize(
    ("threshold", "restoration", "trigger", "cycles", "life"),
    [
        (9, 0.95, 0.5, 3, 1.7923),
        (8, 0.95, 0.5, 5, 6.6782),
        (7, 0.95, 0.5, 7, 15.7773),
        (7, 0.975, 0.5, 15, 29.9076),
        (7, 0.925, 0.5, 5, 11.1586),
        (7, 0.90, 0.5, 4, 8.8350),
        (7, 0.85, 0.5, 3, 6.4807),
        (8, 0.95, 0, 5, 15.7203),
        (8, 0.95, 1, 5, 4.2033),
        (6, [0.984, 0.879, 0.998, 0.964, 0.782], 0.5, 6, 23.9584),
        (6, [0.807, 0.842, 1.004], 0.5, 4, 11.8278),
    ],
)
def test_reference_lives(generator, threshold, restoration, trigger, cycles, life):
    generator["elements"]["unit3"]["failure_modes"]["trigger"] = trigger
    found = details(build(generator, restoration=restoration), threshold=threshold)
    assert len(found["cycle_lengths"]) == cycles
    assert found["operating_life"] == pytest.approx(life, abs=5e-5)


def test_reference_life_without_the_dependency(generator):
    moves = [{"from": 1, "to": 2, "rate": 0.035}, {"from": 2, "to": 3, "rate": 0.045}]
    generator["elements"]["unit2"] = {"performance": [4, 2.5, 0], "transitions": moves}
    found = details(build(generator), threshold=8)
    assert len(found["cycle_lengths"]) == 5
    assert found["operating_life"] == pytest.approx(6.8944, abs=5e-5)


def pipes(**changes):
    def pipe(performance, *moves):
        return {"performance": performance, "transitions": [{"from": a, "to": b, "rate": r} for a, b, r in moves]}

    elements = {
        "a": pipe([1500, 0], (1, 2, 7), (2, 1, 100)),
        "b": pipe([2000, 0], (1, 2, 10), (2, 1, 80)),
        "c": pipe([4000, 1800, 0], (1, 2, 10), (2, 3, 7), (3, 2, 120), (2, 1, 110)),
    }
    structure = {"series": [{"parallel": ["a", "b"]}, "c"]}
    return build({"elements": elements, "structure": structure, "restoration": 0.95}, **changes)


def test_reference_flows_of_repairable_pipes():
    found = details(pipes(), threshold=3200)["performance_distribution"]
    assert found["levels"] == [0, 1500, 1800, 2000, 3500]
    assert found["long_run"] == pytest.approx([0.01207138, 0.10333981, 0.07371573, 0.05304777, 0.75782530], abs=5e-9)


def test_a_threshold_never_reached_means_no_work():
    model = pipes(demand=1800, costs=COSTS)
    met = 0.07371573 + 0.05304777 + 0.75782530
    assert figures(model, threshold=2000) == pytest.approx((6 * (1 - met), met), abs=1e-7)
    decision = model.read_decision({"threshold": 2000})
    assert model.policy(decision).replace_at_age == NEVER
    assert json.loads(json.dumps(model.details(decision), allow_nan=False))["replacement_time"] is None
    assert all(np.isfinite(series.x).all() for chart in model.charts(decision) for series in chart.series)


def test_the_case_as_it_stands(case):
    model = build(case("mss-ugf")["parameters"])
    decision = model.read_decision(case("mss-ugf")["decision"])
    found = json.loads(json.dumps(model.details(decision), allow_nan=False))
    assert found["replacement_time"] == pytest.approx(15.7773 + 6 * 0.02, abs=5e-5)
    assert model.policy(decision).replace_at_age == found["replacement_time"]
    assert figures(model, **decision)[1] == pytest.approx(15.7773 / 15.8973, abs=1e-7)
    assert "durations.replacement" in found["note"]
    assert Registry.installed().model("mss-ugf") is MultiStateSystem


def test_times_costs_and_growing_downtime_in_closed_form():
    durations = {"repair": {"family": "weibull", "shape": 2, "scale": 0.02}, "replacement": 0.1}
    model = single(durations=durations, costs=COSTS, downtime_growth=0.5)
    first, second, third = np.log([10 / 6, 9 / 6, 8.1 / 6])
    repair = 0.02 * math.gamma(1.5)
    found = details(model, threshold=6, maintenances=2)
    assert found["maintenance_times"] == pytest.approx([first, first + repair + second], rel=1e-6)
    assert found["replacement_time"] == pytest.approx(first + second + third + 2.5 * repair, rel=1e-6)
    assert found["reliability"] == pytest.approx(np.exp(-np.array(found["times"])))
    up, down = first + second + third, 2.5 * repair + 0.1
    expected = ((2 + 12 + 6 * down) / (up + down), up / (up + down))
    assert figures(model, threshold=6, maintenances=2) == pytest.approx(expected, rel=1e-6)


def test_maintenance_that_only_reaches_the_threshold_is_not_done():
    assert len(details(single(), threshold=8.1)["cycle_lengths"]) == 2


def test_no_maintenance_makes_a_system_better_than_new():
    assert details(single(restoration=[0.9, 1.4, 0.8]), threshold=5)["restored_to"] == pytest.approx([9, 10, 8])


def test_time_short_of_the_demand_is_downtime():
    rates = [{"from": 1, "to": 2, "rate": 1}, {"from": 2, "to": 3, "rate": 1}]
    model = single(elements={"a": {"performance": [10, 6, 0], "transitions": rates}}, demand=5, costs=COSTS)
    lengths = [roots.brentq(lambda t, f=f: f * (10 + 6 * t) * np.exp(-t) - 6, 0, 9) for f in (1, 0.9, 0.81)]
    # The worn state's 6 meets the demand until it is scaled by 0.81.
    met = sum(
        integrate.quad(lambda t, worn=worn: (1 + worn * t) * np.exp(-t), 0, length)[0]
        for worn, length in zip((1, 1, 0), lengths, strict=True)
    )
    life = sum(lengths)
    expected = ((14 + 6 * (life - met)) / life, met / life)
    assert figures(model, threshold=6, maintenances=2) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("mean", "sd"), [(0.85, 0.1), (0.97, 0.05), (0.9, 1e-7)])
def test_random_restoration_against_a_plain_simulation(mean, sd):
    rng, count = np.random.default_rng(1), 100_000
    factor, life, down, repairs = np.ones(count), np.full(count, np.log(10 / 6)), np.zeros(count), np.zeros(count)
    alive = np.arange(count)
    while len(alive):
        factor[alive] = np.minimum(factor[alive] * rng.normal(mean, sd, len(alive)), 1)
        alive = alive[factor[alive] > 0.6]
        life[alive] += np.log(factor[alive] / 0.6)
        down[alive] += rng.exponential(0.05, len(alive))
        repairs[alive] += 1
    durations = {"repair": {"family": "exponential", "scale": 0.05}}
    model = single(restoration={"mean": mean, "sd": sd}, durations=durations, costs=COSTS)
    found = details(model, threshold=6)
    assert found["expected_operating_life"] == pytest.approx(life.mean(), rel=0.015)
    expected = np.quantile(life + down, [0.05, 0.25, 0.5, 0.75, 0.95])
    assert list(found["replacement_time_quantiles"].values()) == pytest.approx(expected, rel=0.05)
    cost_rate = (repairs + 12 + 6 * down).mean() / (life + down).mean()
    assert figures(model, threshold=6)[0] == pytest.approx(cost_rate, rel=0.015)


@pytest.mark.parametrize("rates", [(1, 1, 1), (1e-3, 1e3, 0.02), (0.3, 2, 0.7), (5,)])
def test_the_referee_finds_the_same_mean_life(rates):
    """An element that delivers 1 until it fails is short of any demand for all but its mean life."""
    moves = [{"from": i, "to": i + 1, "rate": rate} for i, rate in enumerate(rates, start=1)]
    element = {"performance": [1] * len(rates) + [0], "transitions": moves}
    model = single(elements={"a": element}, demand=0.2, costs={"replacement": 3, "failure": 0, "downtime_rate": 2})
    decision = {"threshold": 0.4, "maintenances": 0}
    wear = Wear.parse({"stages": [{"family": "exponential", "scale": 1 / r} for r in rates], "failure": "hidden"})
    policy = model.policy(decision).without_inspection(len(rates), model.policy(decision).replace_at_age)
    prices = Referee(wear, model.costs, model.durations).price([policy])
    assert figures(model, **decision)[1] == pytest.approx(
        prices.availability[0], abs=5 * prices.availability_error[0] + 1e-3
    )


@pytest.mark.parametrize(
    "goal", [Goal(), Goal(objective="availability"), Goal(min_availability=0.85), Goal(max_age=6)], ids=str
)
def test_the_search_matches_a_dense_grid(generator, goal):
    model = build(generator, demand=6, costs=COSTS, durations={"repair": 0.02, "replacement": 0.3})
    thresholds, counts = (axis.ravel() for axis in np.meshgrid(np.linspace(6, 9.99, 400), np.arange(11.0)))
    outcomes = model.evaluate({"threshold": thresholds, "maintenances": counts})
    loss = np.where(goal.shortfall(outcomes, len(counts)) > 0, np.inf, goal.loss(outcomes, len(counts)))
    best = next(
        loss[i]
        for i in np.argsort(loss)
        if model.policy({"threshold": thresholds[i], "maintenances": counts[i]}).replace_at_age <= goal.max_age
    )
    for seed in range(10 if goal == Goal() else 1):
        found = optimize(model, goal, seed=seed)
        assert found.feasible and model.policy(found.decision).replace_at_age <= goal.max_age
        assert (found.cost_rate if goal.objective == "cost" else 1 - found.availability) <= best * (1 + 1e-7)


def test_a_search_keeps_to_the_demand_and_to_what_is_held(generator):
    model = build(generator, demand=7, costs={"repair": 1, "replacement": 12})
    found = optimize(model, space=narrowed(model.search_space(), {"threshold": [3, 9]}, {}))
    assert found.decision == {"threshold": pytest.approx(7), "maintenances": NEVER}
    assert found.cost_rate == pytest.approx(18 / (15.7773 + 6 * 0.02), rel=1e-5)
    with pytest.raises(InputError, match=r"search\.threshold is 3, which is below the demand"):
        optimize(model, space=narrowed(model.search_space(), {"threshold": [3, 5]}, {}))


@pytest.mark.parametrize("restoration", [0.9, {"mean": 0.9, "sd": 0.05}])
def test_conformance(restoration):
    def in_unit(k):
        costs, durations = {**COSTS, "downtime_rate": 6 / k}, {"repair": 0.01 * k, "replacement": 0.1 * k}
        return single(1 / k, restoration=restoration, demand=4, costs=costs, durations=durations, downtime_growth=0.2)

    check_instance(in_unit)


def test_a_copy_with_other_parameters_is_solved_afresh():
    model = single()
    assert len(details(model, threshold=6)["cycle_lengths"]) == 5
    assert len(details(model.model_copy(update={"restoration": (0.9,)}), threshold=6)["cycle_lengths"]) == 2


def test_fleets_are_pointed_to_the_systems_table():
    with pytest.raises(NotApplicable, match=r"plans systems.*\[systems\.NAME\]"):
        MultiStateSystem.for_fleet(sample_fleets()[0])


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("elements.unit1.start", [0.5, 0.3, 0.1], r"unit1\.start: the probabilities sum to 0\.9"),
        ("elements.unit1.start", 2, r"unit1\.transitions: state 1 is unreachable"),
        ("elements.unit1.start", 4, r"unit1\.start: there is no state 4"),
        ("elements.unit1.transitions.0.rate", -1, r"unit1\.transitions\[1\]\.rate is -1"),
        ("elements.unit1.transitions.0.rate", 1e300, r"unit1\.transitions\[1\]\.rate: 1e\+300 is outside"),
        ("elements.unit1.transitions.1.to", 7, r"unit1\.transitions\[2\]\.to: there is no state 7"),
        ("elements.unit1.transitions.1.to", 2, r"unit1\.transitions\[2\]: it leads from state 2 to itself"),
        ("elements.unit2.depends_on", "unit2", r"unit2\.depends_on: unit2 → unit2 is a dependency cycle"),
        ("elements.unit2.depends_on", "unti1", r'unit2\.depends_on: .*did you mean "unit1"'),
        ("elements.unit2.given.1.states", [2], r"unit2\.given: it covers states \[1, 2\]"),
        ("elements.unit2.start", 2, r"unit2\.given: it replaces"),
        ("elements.unit3.failure_modes.trigger", 50, r"unit3\.failure_modes\.trigger is 50"),
        ("structure.series.1", "unit4", r'structure: "unit4" is not an element'),
        ("structure.series.1", "unit1", r'structure: "unit1" appears twice'),
        ("structure.series.1", 3, r"structure\.series\[2\]: give an element's name"),
        ("structure.series.0", {"k": 3, "of": ["unit1", "unit2"]}, r"structure\.series\[1\]\.k: .*from 1 to 2"),
        ("structure", {"serie": ["unit1"]}, r'structure: unknown key "serie"'),
        ("structure", {"series": []}, r"structure\.series: it is empty"),
        ("structure", {"parallel": ["unit1", "unit2"]}, r"elements\.unit3: it is not in the structure"),
        ("restoration", 95, r"restoration: 95 is not a share"),
        ("restoration", {"mean": 1.1}, r"restoration\.mean: 1\.1 is not a share"),
        ("restoration", [0.9, 90], r"restoration\[2\] is 90"),
        ("restoration", [], r"restoration: it has 0 entries"),
        ("demand", 10, r"demand: it is 10, but a new system delivers 10"),
    ],
)
def test_errors_name_the_key(generator, path, value, message):
    *tables, last = (int(part) if part.isdigit() else part for part in path.split("."))
    table = generator
    for part in tables:
        table = table[part]
    table[last] = value
    with pytest.raises(InputError, match=rf"^parameters\.(elements\.)?{message}"):
        build(generator)


def test_a_longer_dependency_cycle(generator):
    elements = generator["elements"]
    elements["unit1"] = {**elements["unit2"], "depends_on": "unit2"}
    with pytest.raises(InputError, match=r"unit1\.depends_on: unit1 → unit2 → unit1 is a dependency cycle"):
        build(generator)


def test_decisions_out_of_range():
    with pytest.raises(InputError, match=r"decision\.threshold is 11, but a new system delivers 10"):
        details(single(), threshold=11)
    with pytest.raises(InputError, match=r"decision\.threshold is 3, which is below the demand"):
        details(single(demand=4), threshold=3)
    with pytest.raises(InputError, match=r"decision\.maintenances .* more than 500 cycles"):
        details(single(restoration=1), threshold=5)
    assert details(single(restoration=1), threshold=5, maintenances=499)["operating_life"] == pytest.approx(
        500 * np.log(2)
    )
