import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm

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
from maintopt_core.testing import check_instance, check_model, sample_fleets
from maintopt_multiphase import Multiphase

COSTS = Costs(inspection=1, repair=12, failure=200, downtime_rate=5)
DURATIONS = Durations(inspection=0.05, repair=1, failure=6)
FLEETS = {fleet.name: fleet for fleet in sample_fleets()}
GRADED = FLEETS["four grades, hidden"]
METHODS = ["markov", "simulation", "equivalent-chain", "embedded-chain"]


@pytest.fixture
def pump(case):
    return lambda **changes: Multiphase.parse({**case("multiphase")["parameters"], **changes}, key="parameters")


def every(interval):
    return {"inspect_every": interval}


def cost_rate(model, interval):
    return model.evaluate(stack([model.read_decision(every(interval))])).cost_rate[0]


def assert_refereed(model, decision, precision=0.003):
    ours = model.evaluate(stack([decision]))
    referee = Referee(model.referee_wear(), model.costs, model.durations)
    theirs = referee.price([model.policy(decision)], precision=precision)
    assert ours.cost_rate == pytest.approx(
        theirs.cost_rate, abs=5 * theirs.cost_rate_error[0] + 3e-4 * ours.cost_rate[0]
    )
    slack = 5 * theirs.availability_error[0] + 3e-4 * (1 - ours.availability[0])
    assert ours.availability == pytest.approx(theirs.availability, abs=slack)


@pytest.mark.parametrize(
    ("interval", "availability", "cost", "repairs", "failures"),
    [
        (30, 0.99999737, 4.813699, 10.606232, 0.002620),
        (180, 0.99476867, 3.889365, 10.986790, 0.650832),
        (360, 0.96217613, 7.264088, 7.898953, 2.120124),
    ],
)
def test_reference_values(pump, interval, availability, cost, repairs, failures):
    model = pump(runs=100)
    outcomes, details = model.evaluate(stack([every(interval)])), model.details(every(interval))
    assert outcomes.availability[0] == pytest.approx(availability, abs=5e-9)
    assert [outcomes.cost_rate[0], details["repairs"], details["failures"]] == pytest.approx(
        [cost, repairs, failures], abs=5e-7
    )
    assert sum(details["grade_shares"]) == pytest.approx(1)
    assert details["grade_shares"][-1] == pytest.approx(1 - availability, abs=5e-9)


def test_the_best_whole_number_is_95(pump):
    intervals = np.arange(15.0, 721)
    costs = pump().evaluate(every(intervals)).cost_rate
    assert costs[intervals == 95] == pytest.approx(2.888693, abs=5e-7)
    assert intervals[costs.argmin()] == 95


def test_search_matches_a_dense_grid_for_every_seed(case, pump):
    values, model = case("multiphase"), pump()
    best = model.evaluate(every(np.arange(15, 720, 0.02))).cost_rate.min()
    space = narrowed(model.search_space(), values["search"], values["decision"])
    for seed in range(10):
        assert optimize(model, space=space, seed=seed).cost_rate <= best


def enumerated_cost_rate(waits, horizon):
    """The pump's cost rate, by following every sequence of inspection dates."""
    rates = 1 / np.array([700, 300, 200, 100])
    ends = [expm((np.diag([*-rates, 0]) + np.diag(rates, 1)) * wait)[grade] for grade, wait in enumerate(waits[:3])]
    cost, starts = 0.0, {(0.0, 0): 1.0}
    while starts:
        time, grade = min(starts)
        chances = starts.pop((time, grade)) * ends[grade]
        if (time := round(time + waits[grade], 6)) <= horizon:
            cost += chances @ [100, 1100, 1100, 1100, 20100]
            for after, chance in zip([0, 0, 1, 2, 0], chances, strict=True):
                starts[time, after] = starts.get((time, after), 0) + chance
    return cost / horizon


@pytest.mark.parametrize(
    ("waits", "tolerance"), [([360, 180, 30, 30], 1e-9), ([250, 400, 70, 5], 1e-9), ([381.37, 177.71, 93.13, 9], 5e-4)]
)
def test_an_interval_per_grade_matches_an_enumeration(pump, waits, tolerance):
    assert cost_rate(pump(horizon=3600), waits) == pytest.approx(enumerated_cost_rate(waits, 3600), rel=tolerance)


def test_a_list_of_equal_intervals_is_one_interval(pump):
    assert cost_rate(pump(), [360, 360, 360, "never"]) == pytest.approx(7.264088, abs=5e-7)
    policy = pump().policy(pump().read_decision(every([360, 180, 30, 7])))
    assert policy.inspect_every[:3] == (360, 180, 30)
    assert policy.on_finding == ("none", "repair", "repair", "repair")


@pytest.mark.parametrize("failure", ["hidden", "evident"])
@pytest.mark.parametrize("interval", [360, 95, [500, 211.3, 40, 40]])
def test_simulation_agrees_with_markov_within_its_errors(pump, failure, interval):
    rows = pump(failure=failure, durations=DURATIONS).compare(every(interval))
    exact, simulated = rows["markov"], rows["simulation-timed"]
    for name in ("cost_rate", "availability", "inspections", "repairs", "failures", "grade_shares"):
        gap = np.abs(np.subtract(simulated[name], exact[name]))
        assert np.all(gap <= 4 * np.array(simulated["standard_errors"][name]) + 1e-9), name


def test_standard_errors_match_the_spread_over_seeds(pump):
    rows = [pump(runs=200, seed=seed).compare(every(360))["simulation-timed"] for seed in range(40)]
    errors = [row["standard_errors"]["cost_rate"] for row in rows]
    assert np.std([row["cost_rate"] for row in rows]) == pytest.approx(np.mean(errors), rel=0.3)


def test_fixed_sojourns_are_simulated_as_by_hand(pump):
    # Grade 2 from day 25, failed from 28 and found on day 30; three such lives, and ten days of a fourth.
    details = pump(method="simulation", stages=[25, 3], horizon=100, runs=100).details(every(10))
    assert [details["inspections"], details["repairs"], details["failures"]] == pytest.approx([10, 0, 3])
    assert details["grade_shares"] == pytest.approx([0.85, 0.09, 0.06])


@pytest.mark.parametrize("seed", range(30))
def test_semi_markov_agrees_with_the_referee(seed):
    rng = np.random.default_rng(seed)
    grades = 1 + seed % 5
    scales = 100 * np.exp(rng.uniform(-1.5, 1.5, grades))
    stages = [
        Weibull(shape=rng.choice([0.5, 0.8, 1.5, 4, 12]), scale=scale)
        if rng.random() < 0.75
        else Lognormal(mu=np.log(scale), sigma=rng.uniform(0.2, 1))
        for scale in scales
    ]
    costs = COSTS.model_copy(update={job: tuple(rng.uniform(1, 9, grades)) for job in ("inspection", "repair")})
    failure = ["hidden", "evident"][seed % 2]
    model = Multiphase(stages=stages, method="semi-markov", failure=failure, costs=costs, durations=DURATIONS)
    assert_refereed(model, every(list(scales.sum() * 10 ** rng.uniform(-1.7, 0, grades))), precision=2e-4)


@pytest.mark.parametrize("scales", [(9,), (9, 9, 9), (1e6, 1, 1), (1, 1e6, 1), (1, 1, 1e6), (70, 30, 20, 10, 5, 5)])
@pytest.mark.parametrize("failure", ["hidden", "evident"])
@pytest.mark.parametrize("interval", [2.0, 3e5])
def test_every_long_run_agrees_with_the_referee_on_exponential_stages(scales, failure, interval):
    values = {
        "stages": [Exponential(scale=s) for s in scales],
        "failure": failure,
        "costs": COSTS,
        "durations": DURATIONS,
    }
    exact = Multiphase(**values)
    assert_refereed(exact, every(interval))
    for method in ("semi-markov", "equivalent-chain", "embedded-chain"):
        assert cost_rate(Multiphase(**values, method=method), interval) == pytest.approx(
            cost_rate(exact, interval), 1e-4
        )
    assert cost_rate(Multiphase(**values, horizon=1e11), interval) == pytest.approx(cost_rate(exact, interval), 1e-3)


@pytest.mark.parametrize("failure", ["hidden", "evident"])
def test_a_long_weibull_simulation_approaches_the_long_run(failure):
    stages = [Weibull(shape=shape, scale=scale) for shape, scale in ((2.5, 60), (0.7, 30), (1.6, 20))]
    values = {"stages": stages, "failure": failure, "costs": COSTS, "durations": DURATIONS}
    simulated = Multiphase(**values, method="simulation", horizon=4e4, runs=400)
    exact = Multiphase(**values, method="semi-markov")
    assert cost_rate(simulated, [30, 12, 12]) == pytest.approx(cost_rate(exact, [30, 12, 12]), rel=0.015)


def test_never_inspecting_runs_an_evident_failure_to_its_end(pump):
    model = pump(failure="evident", horizon=NEVER, costs={"failure": 1300, "repair": 5, "inspection": 1e6})
    optimum = optimize(model)
    assert optimum.cost_rate == pytest.approx(1)
    assert not model.policy(optimum.decision).inspects
    json.dumps(model.details(optimum.decision), allow_nan=False)


def test_the_five_models_stand_side_by_side(pump):
    rows = pump(durations=DURATIONS).compare(every(360))
    assert list(rows) == ["markov", "simulation-instant", "simulation-timed", "equivalent-chain", "embedded-chain"]
    instant, timed = rows["simulation-instant"], rows["simulation-timed"]
    work = 0.05 * 20 + timed["repairs"] + 6 * timed["failures"]
    assert timed["availability"] == pytest.approx(instant["availability"] * 7200 / (7200 + work))
    assert (instant["work_share"], timed["work_share"]) == pytest.approx((0, work / (7200 + work)))
    error = rows["equivalent-chain"]["error"]
    assert error["against"] == "markov"
    assert error["failures"] == pytest.approx(rows["equivalent-chain"]["failures"] / 2.120124 - 1, abs=1e-6)
    assert abs(error["cost_rate"]) < 0.03


def test_a_horizon_too_long_to_simulate_is_compared_in_the_long_run(pump):
    row = pump(horizon=7.2e8).compare(every(360))["simulation-timed"]
    assert row["method"] == "semi-markov"
    assert row["cost_rate"] == pytest.approx(cost_rate(pump(horizon=7.2e8), 360), rel=1e-4)
    with pytest.raises(InputError, match="horizon"):
        cost_rate(pump(method="simulation", horizon=7.2e8, stages=[5], runs=100), 360)


def test_the_peak_and_the_optima_match_a_full_scan(pump):
    details, intervals = pump(runs=100).details(every(360)), 7200 / np.arange(6, 400)
    repairs = pump(costs={"inspection": 0, "repair": 1, "failure": 0}).evaluate(every(intervals)).cost_rate
    assert details["repairs_peak_at"] == pytest.approx(intervals[repairs.argmax()], rel=0.02)
    assert np.all(np.diff(details["by_interval"]["failures"][:-3]) > 0)
    for row in details["by_cost_ratio"]:
        model = pump(costs={"inspection": 100, "repair": 1000, "failure": 1000 * row["ratio"]})
        costs = model.evaluate(every(intervals)).cost_rate
        assert row["cost_rate"] == pytest.approx(costs.min(), rel=1e-4)
        assert row["at_bound"] == (costs.argmin() == 0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("failure", ["hidden", "evident"])
def test_details_and_charts_of_every_method(pump, method, failure):
    model = pump(method=method, failure=failure, runs=100)
    details = json.loads(json.dumps(model.details(every(180)), allow_nan=False))
    assert details["repairs"] == pytest.approx(10.99, rel=0.1)
    assert (details["standard_errors"] is not None) == (method == "simulation")
    assert len(model.charts(every(180))) == 2


def test_conformance():
    check_model(Multiphase)


@pytest.mark.parametrize("method", ["markov", "simulation"])
def test_conformance_over_a_horizon(pump, method):
    def build(unit):
        stages = [stage.scaled(unit) for stage in pump().stages]
        return pump(method=method, stages=stages, horizon=7201 * unit, runs=100, per_grade=True)

    check_instance(build)


def test_the_quick_search_of_a_fleet_matches_a_long_one():
    model = Multiphase.for_fleet(GRADED)
    assert optimize(model).cost_rate <= optimize(model, effort=Effort(), seed=1).cost_rate * (1 + 1e-4)


def test_a_fleets_limits_are_kept():
    fleet = replace(GRADED, goal=Goal(max_interval=50))
    model = Multiphase.for_fleet(fleet)
    assert max(model.policy(optimize(model, fleet.goal).decision).inspect_every) <= 50


@pytest.mark.parametrize(
    ("fleet", "reason"),
    [
        (FLEETS["renewed"], "nothing to find"),
        (replace(GRADED, wear=FLEETS["two grades"].wear.model_copy(update={"after_failure": "minimal"})), "renewed"),
        (replace(GRADED, costs=Costs(inspection=1, failure=9)), "costs.repair"),
    ],
)
def test_says_why_it_does_not_apply(fleet, reason):
    with pytest.raises(NotApplicable, match=reason):
        Multiphase.for_fleet(fleet)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"stages": [{"family": "exponential", "scale": -5}]}, r"parameters.stages\[1\].scale"),
        ({"stages": [{"family": "weibull", "shape": 2, "scale": 5}]}, r"stages\[1\].*needs exponential"),
        ({"stages": [5, NEVER], "method": "simulation"}, r"stages\[2\].*finite mean"),
        ({"stages": [5], "method": "semi-markov", "horizon": NEVER}, r"stages\[1\] is all but fixed"),
        ({"method": "exact"}, "parameters.method"),
        ({"method": "semi-markov"}, "leave horizon out"),
        ({"method": "simulation", "horizon": NEVER}, "needs a horizon"),
        ({"horizon": 0}, "parameters.horizon"),
        ({"runs": 10**9}, "parameters.runs"),
        ({"costs": {"repair": [1, 2]}}, "costs.repair has 2 entries"),
    ],
)
def test_bad_parameters_name_the_key(pump, change, message):
    with pytest.raises(InputError, match=message):
        pump(**change)


@pytest.mark.parametrize("interval", [[360, 180], -1, [360, 0, 30, 30], "never"])
def test_bad_decisions_name_the_key(pump, interval):
    with pytest.raises(InputError, match=r"decision\.inspect_every"):
        pump().read_decision(every(interval))
