"""Policies of the user's own, following one, setting keys, comparing folders, and the price of a failure."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import maintopt
from benchmarks.simulate import simulate_log
from maintopt.config.overrides import read_assignments
from maintopt.config.planfile import read_plan
from maintopt_core import Policy, Wear, Weibull
from tests.pipelines.logs import COSTS, estimates, planned, renewals

PUMPS = renewals(assets=150)
WEAR = Wear(stages=[Weibull(shape=2, scale=700), Weibull(shape=1.5, scale=250)])
GRADED = pd.DataFrame(
    simulate_log(WEAR, Policy(inspect_every=[300, 300], on_finding=["none", "replacement"]), 80, 4000, 3)
)
INSPECTED = {"log": {"grades": [1, 2]}, "costs": COSTS | {"inspection": 60}}


def true_yearly_cost(age, shape=2.5, scale=600):
    """Of 150 Weibull assets, by renewal-reward."""
    survives = np.exp(-((age / scale) ** shape))
    life = integrate.quad(lambda t: np.exp(-((t / scale) ** shape)), 0, min(age, 5000))[0]
    return 150 * 365.25 * (1000 * survives + 6000 * (1 - survives)) / life


def test_an_own_policy_is_priced_beside_the_advice_and_changes_nothing():
    plain, results = planned(PUMPS), planned(PUMPS, policies={"late": {"replace_at_age": "2 years"}})
    own, advice = results.candidates.set_index("model").loc["late"], results.policies.iloc[0]
    assert (own.status, own.what_if, own.recommendation) == (
        "priced",
        True,
        "Replace at an age of 2 years, or on failure.",
    )
    assert own.yearly_cost == pytest.approx(true_yearly_cost(730.5, **estimates(results, "lifetime")), rel=0.01)
    assert own.extra_yearly_cost == pytest.approx(own.yearly_cost - advice.yearly_cost)
    assert results.policies.equals(plain.policies) and results.schedule.equals(plain.schedule)


def test_a_followed_policy_is_scheduled_and_budgeted_with_what_it_costs_over_the_best():
    best = planned(PUMPS).policies.iloc[0]
    results = planned(PUMPS, policies={"late": {"replace_at_age": 700}}, optimize={"follow": "late"})
    row = results.policies.iloc[0]
    assert (row.model, row.follows, row.replace_at_age, row.feasible) == ("late", "late", 700, True)
    assert set(results.schedule.due_age) == {700} and row.best_recommendation == best.recommendation
    assert row.extra_yearly_cost == pytest.approx(
        true_yearly_cost(700) - true_yearly_cost(best.replace_at_age), rel=0.1
    )
    assert results.budget.query("scenario == 'policy'").cost.iloc[-1] == pytest.approx(true_yearly_cost(700), rel=0.07)
    assert results.candidates.query("status == 'chosen'").model.tolist() == ["late"]


def test_todays_practice_can_be_followed_even_past_a_limit():
    best = planned(PUMPS).policies.iloc[0]
    row = planned(PUMPS, optimize={"follow": "current-practice", "max_age": 900}).policies.iloc[0]
    assert (row.advice, row.replace_at_age, row.feasible, row.reason) == (
        "keep",
        np.inf,
        False,
        "it breaks optimize.max_age",
    )
    assert row.extra_yearly_cost == pytest.approx(best.yearly_saving, rel=0.01)


def test_a_policy_that_doesnt_fit_a_fleet_is_left_out_there():
    policies = {"looks": {"inspect_every": 90, "on_finding": ["none", "replacement"]}, "half": {"interval_factor": 2}}
    results = planned(PUMPS, policies=policies, optimize={"follow": "looks"})
    assert results.candidates.query("what_if").status.tolist() == ["not-applicable"] * 2
    assert results.policies.follows.isna().all() and "the best policy is scheduled" in results.policies.warnings[0][0]


def test_an_own_policy_can_limit_repairs():
    own = {"inspect_every": 200, "on_finding": ["none", "repair"], "max_repairs": 2}
    keys = INSPECTED | {"costs": INSPECTED["costs"] | {"repair": 300}, "policies": {"mend": own}}
    row = planned(GRADED, **keys).candidates.set_index("model").loc["mend"]
    assert row.max_repairs == 2 and row.cost_rate > 0


def test_a_fleet_overrides_single_keys_of_a_policy():
    policies = {"own": {"inspect_every": "6 months", "on_finding": ["none", "replacement"]}}
    fleets = {"all": {"policies": {"own": {"replace_at_age": 2000}, "today": {"based_on": "current-practice"}}}}
    own = planned(GRADED, **INSPECTED, policies=policies, fleets=fleets).candidates.set_index("model")
    assert (own.inspect_every["own"].tolist(), own.replace_at_age["own"]) == ([182.625] * 2, 2000)
    assert own.yearly_cost["today"] == pytest.approx(own.yearly_cost["current-practice"], rel=0.03)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"optimize": {"follow": "lat"}, "policies": {"late": {}}}, r'follow is "lat".*late'),
        ({"policies": {"age-replacement": {}}}, "has the name of a model"),
        ({"policies": {"a": {"replace_at_age": "soon"}}}, r'policies\.a\.replace_at_age: "soon" is no period'),
    ],
)
def test_a_faulty_what_if_is_refused(keys, words):
    with pytest.raises(maintopt.InputError, match=words):
        planned(PUMPS, **keys)


def test_inspecting_half_as_often_takes_one_command_and_two_folders_compare(cli, tmp_path):
    GRADED.to_parquet(tmp_path / "log.parquet")
    costs = "\n".join(f"{job} = {cost}" for job, cost in INSPECTED["costs"].items())
    (tmp_path / "plan.toml").write_text(f'[log]\npath = "log.parquet"\ngrades = [1, 2]\n[costs]\n{costs}')
    command = ("plan", "plan.toml", "--workers", 1, "--set", "policies.half.interval_factor=2")
    code, out, _ = cli(*command)
    assert code == 0 and 'What if "half"' in out and "more than the advice" in " ".join(out.split())
    assert cli(*command, "--set", "optimize.follow=half", "--out", "half")[0] == 0
    best, half = (maintopt.read_results(name).policies.iloc[0] for name in ("results", "half"))
    assert half.inspect_every.tolist() == (2 * best.inspect_every).tolist()
    (row,) = json.loads(cli("compare", "results", "half", "--json")[1])
    assert row["yearly_cost_b"] - row["yearly_cost_a"] == pytest.approx(half.extra_yearly_cost)
    assert row["tasks_b"] < 0.7 * row["tasks_a"] and row["failures_b"] > row["failures_a"]
    code, out, _ = cli("compare", "results", "half")
    assert code == 0 and f"B: {half.recommendation}" in out
    assert cli("compare", "results", "nowhere")[0] == 2


def test_results_of_format_1_and_systems_compare(plant, samples):
    table = maintopt.compare(samples.parent / "tests" / "pipelines" / "results-v1", plant).set_index("fleet")
    assert table.yearly_cost_b["cooling-tower"] == plant.systems.yearly_cost[0] and table.failures_a.isna().all()
    assert table.tasks_b.sum() == len(plant.schedule)


def test_keys_are_set_as_the_plan_file_would_have_them(samples):
    texts = [
        "costs.failure=6e4",
        'fleets."No. 2".optimize.max_age=6 months',
        "schedule.workdays=[mon, tue]",
        "seed = 3",
    ]
    original = read_plan(samples / "plant" / "plan.toml")
    for plan in (samples / "plant" / "plan.toml", original):
        own = read_plan(plan, overrides=read_assignments(texts))
        assert (own.costs.failure, own.costs.inspection, own.seed) == (60000, 120, 3)
        assert (
            own.schedule.workdays == ("mon", "tue") and str(own.fleet("No. 2").optimize.max_calendar_age) == "6 months"
        )
        assert own.fleet("gearboxes").costs.failure == 45000 and "keep their own: gearboxes" in own.file_warnings[0]
        assert (own.log.path, own.systems) == (original.log.path, original.systems)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("costs.failure", "KEY=VALUE"),
        ("=3", "KEY=VALUE"),
        ("costs.falure=3", "failure"),
        ("costs.failure.x=1", "no table"),
    ],
)
def test_a_faulty_key_is_refused(text, words):
    with pytest.raises(maintopt.InputError, match=words):
        maintopt.plan({"costs": COSTS}, PUMPS, overrides=read_assignments([text]))


@pytest.mark.parametrize(("log", "keys"), [(PUMPS, {"costs": COSTS}), (GRADED, INSPECTED)])
def test_the_advice_at_half_and_twice_a_failures_cost_is_near_that_of_a_full_plan(log, keys):
    row = planned(log, **keys).policies.iloc[0]
    for name, cost in (("half", 3000), ("double", 12000)):
        full = maintopt.plan(keys, log, workers=1, overrides={"costs.failure": cost}).policies.iloc[0]
        assert row[f"{name}_failure_yearly_cost"] == pytest.approx(full.yearly_cost, rel=0.03)
        assert row[f"{name}_failure_recommendation"] != row.recommendation
