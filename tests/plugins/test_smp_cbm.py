"""The published clock, and what the model accepts."""

import itertools
import json

import numpy as np
import pytest

from maintopt_core import NEVER, Goal, InputError, Registry, optimize, stack
from maintopt_core.search import narrowed
from maintopt_core.testing import check_instance
from maintopt_smp_cbm import SmpCbm

TABLE_5_WORK = [
    {"service": 0.1},
    {"service": 0.5, "replacement": 0.3},
    {"service": 0.15, "repair": 0.3, "replacement": 0.5},
]


@pytest.fixture
def pump(case):
    return lambda **changes: SmpCbm.parse(case("smp-cbm")["parameters"] | changes, key="parameters")


def outcomes(model, **decision):
    return model.evaluate(stack([model.read_decision(decision)]))


def exponential(mean):
    return {"family": "exponential", "scale": mean}


def test_it_is_registered():
    assert Registry.installed().model("smp-cbm") is SmpCbm


@pytest.mark.parametrize(
    ("every", "expected", "digits"),
    [
        ([240, 168, 96], 0.9971387891, 10),
        ([9650, 9600, 9520], 0.9994761258, 10),
        (10000, 0.9994844629, 10),
        (NEVER, 0.9996624, 7),
    ],
)
def test_reference_availabilities(pump, every, expected, digits):
    found = outcomes(pump(), inspect_every=every)
    assert round(found.availability[0], digits) == expected
    assert np.isnan(found.cost_rate[0])


def test_reference_sojourns_and_transitions(pump):
    states = pump().details({"inspect_every": [240, 168, 96]})["states"]
    assert [round(states[f"grade {g}"]["sojourn"], 5) for g in (1, 2, 3)] == [237.84398, 167.31063, 95.76997]
    assert [round(p, 8) for p in states["grade 1"]["leads_to"].values()] == [0.01048143, 0.00792813, 0.98159044]
    assert len(states) == 13
    for figure in ("embedded_probability", "time_share"):
        assert sum(state[figure] for state in states.values()) == pytest.approx(1)
    up = sum(state["time_share"] for name, state in states.items() if name.startswith(("grade", "inspection")))
    assert round(up, 10) == 0.9971387891


def test_the_papers_tables_2_and_3_come_from_the_work_of_its_table_5(pump):
    model = pump(work=TABLE_5_WORK)
    assert round(outcomes(model, inspect_every=[240, 168, 96]).availability[0], 10) == 0.9970832540
    states = model.details({"inspect_every": [240, 168, 96]})["states"]
    printed = {"grade 1": (0.45796, 0.96942), "grade 2": (0.01567, 0.02333), "service 2": (0.007768, 0.000476)}
    for name, figures in printed.items():
        assert (states[name]["embedded_probability"], states[name]["time_share"]) == pytest.approx(figures, rel=5e-3)


@pytest.mark.parametrize("seed", range(10))
def test_the_search_matches_a_dense_grid_and_ends_on_the_bound(pump, case, seed):
    model, file = pump(), case("smp-cbm")
    grid = np.array(list(itertools.product(np.geomspace(24, 10000, 16), repeat=3)))
    space = narrowed(model.search_space(), file["search"], file["decision"])
    best = optimize(model, Goal(objective="availability"), space=space, seed=seed)
    assert best.availability >= model.evaluate({"inspect_every": grid}).availability.max() - 1e-12
    assert round(best.availability, 10) == 0.9994844629
    assert best.decision == {"inspect_every": [10000] * 3}
    assert best.at_bound == ("inspect_every",)


def test_left_free_the_published_model_never_inspects(pump):
    best = optimize(pump(), Goal(objective="availability"))
    assert best.decision == {"inspect_every": [NEVER] * 3}


def test_a_finite_last_stage_leads_to_failure():
    stages = [exponential(300), {"family": "weibull", "shape": 0.5, "scale": 50}]
    model = SmpCbm(clock="restarts", stages=stages, costs={"failure": 800})
    assert outcomes(model, inspect_every=NEVER, on_finding="none").cost_rate[0] == pytest.approx(800 / (300 + 100))


def test_a_restarted_stay_wears_out_as_under_age_replacement():
    law = {"family": "weibull", "shape": 2.5, "scale": 1000}
    model = SmpCbm(clock="restarts", stages=[law], costs={"inspection": 1, "failure": 5})
    found = outcomes(model, inspect_every=493.04696, on_finding="none")
    assert found.cost_rate[0] == pytest.approx(0.00346204274, abs=5e-12)


@pytest.mark.parametrize("clock", ["restarts", "continues"])
def test_time_under_inspection_may_count_as_uptime(clock):
    common = {"clock": clock, "stages": [exponential(100)], "durations": {"inspection": 2, "failure": 5}}
    inspecting = 2 / np.expm1(10 / 100)
    for runs in (False, True):
        found = outcomes(SmpCbm(**common, runs_during_inspection=runs), inspect_every=10, on_finding="none")
        assert found.availability[0] == pytest.approx((100 + runs * inspecting) / (105 + inspecting), rel=1e-5)


@pytest.mark.parametrize("clock", ["restarts", "continues"])
def test_details_are_json_and_a_mix_gives_its_likeliest_work(pump, clock):
    model = pump(clock=clock, work=TABLE_5_WORK)
    decision = model.read_decision({"inspect_every": [240, 168, 96]})
    json.dumps(model.details(decision), allow_nan=False)
    assert model.policy(decision).on_finding == ("none", "service", "replacement")


@pytest.mark.parametrize("clock", ["restarts", "continues"])
def test_the_pump_conforms(pump, clock):
    model = pump(clock=clock, resolution=12)

    def in_unit(factor):
        stages, rates = [s.scaled(factor) for s in model.stages], [r / factor for r in model.shock_rates]
        return pump(
            clock=clock, resolution=12, stages=stages, shock_rates=rates, durations=model.durations.scaled(factor)
        )

    check_instance(in_unit)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"work": [{}, {"service": 0.7, "replacement": 0.5}, {}]}, r"parameters.work\[2\]: the chances sum to 1.2"),
        ({"work": [{}, {"service": -0.1}, {}]}, r"parameters.work\[2\].service"),
        ({"work": [{"repair": 0.1}, {}, {}]}, r"work\[1\].repair.*count it as a service"),
        ({"work": [{}, {}]}, "work has 2 entries; give one for each of 3"),
        ({"work": [{"servise": 0.1}, {}, {}]}, 'did you mean "service"'),
        ({"shock_rates": [1e-5, -1e-5, 0]}, r"parameters.shock_rates\[2\]"),
        ({"shock_rates": [1e-5]}, "shock_rates has 1 entries"),
        ({"stages": [100, NEVER, 100]}, r"stages\[2\] never ends, so grade 3 is unreachable"),
        ({"stages": [100, 0, 100]}, r"stages\[2\] has a median of 0"),
        ({"stages": []}, "parameters.stages"),
        ({"detection": 0.5}, 'detection below 1 needs clock = "continues"'),
        ({"failure": "hidden"}, 'failure = "hidden" needs clock = "continues"'),
        ({"costs": {"inspection": [1, 2]}}, "costs.inspection has 2 entries"),
        ({"resolution": 10**6}, "parameters.resolution"),
    ],
)
def test_errors_name_the_key(pump, changes, message):
    with pytest.raises(InputError, match=message):
        pump(**changes)


def test_a_fixed_mix_and_the_published_clock_leave_only_the_intervals(pump):
    for name, value in (("on_finding", "none"), ("replace_at_age", 5000)):
        with pytest.raises(InputError, match=f'unknown variable "{name}"'):
            pump().read_decision({"inspect_every": 100, name: value})
