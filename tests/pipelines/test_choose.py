import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import maintopt
from benchmarks.processes import PROCESSES, policy_of
from maintopt_core import NEVER, Policy, Referee
from tests.pipelines.logs import COSTS, dated, estimates, planned, renewals

THREE = PROCESSES["three grades"]
DURATIONS = {"failure": 100, "replacement": 10}


def test_a_failure_log_gets_the_optimum_of_its_fit_and_its_near_best_range():
    results = planned(renewals(assets=600), fit={"families": "weibull"})  # so many that the belief is the fit
    fit, row = estimates(results, "lifetime"), results.policies.iloc[0]
    law = stats.weibull_min(fit["shape"], scale=fit["scale"])

    def cost(age):
        return (6000 * law.cdf(age) + 1000 * law.sf(age)) / integrate.quad(law.sf, 0, age)[0]

    best = optimize.minimize_scalar(cost, bounds=(50, 900), method="bounded")
    candidates = results.candidates.set_index("model")
    assert candidates.replace_at_age["age-replacement"] == pytest.approx(best.x, rel=1e-5)
    assert row.replace_at_age / 30.4375 == pytest.approx(round(row.replace_at_age / 30.4375))  # whole months
    assert row.cost_rate == pytest.approx(cost(row.replace_at_age), rel=2e-3) and row.cost_rate < best.fun * 1.007
    assert [cost(row.near_best_lower), cost(row.near_best_upper)] == pytest.approx([1.02 * best.fun] * 2, rel=2e-3)
    assert row.current_cost_rate == candidates.cost_rate["run-to-failure"] == pytest.approx(6000 / law.mean(), rel=2e-3)
    assert row.yearly_saving == pytest.approx((row.current_cost_rate - row.cost_rate) * 365.25 * 600)
    assert candidates[candidates.status == "not-applicable"].reason.str.len().min() > 20


def test_the_bounds_hold_the_truth_on_failure_logs():
    truth, held = stats.weibull_min(2.5, scale=600), 0
    logs = pd.concat([renewals(f"f{seed:03}", seed=seed) for seed in range(100)])
    for row in planned(logs, fit={"engine": "newton"}).policies.itertuples():
        age = row.replace_at_age
        cost = (6000 * truth.cdf(age) + 1000 * truth.sf(age)) / integrate.quad(truth.sf, 0, age)[0]
        held += row.cost_rate_lower <= cost <= row.cost_rate_upper
    assert held >= 88


def test_without_ageing_the_answer_is_to_run_to_failure():
    results = planned(renewals(shape=0.8))
    row = results.policies.iloc[0]
    assert (row.model, row.replace_at_age, row.yearly_saving, len(results.schedule)) == ("run-to-failure", NEVER, 0, 0)


def test_an_availability_limit_binds_or_is_named():
    log = renewals()
    best = planned(
        log, durations=DURATIONS, optimize={"objective": "availability", "round_intervals": False}, costs={}
    ).policies.iloc[0]
    cheap = planned(log, durations=DURATIONS).policies.iloc[0]
    limit = (best.availability + cheap.availability) / 2
    bound = planned(log, durations=DURATIONS, optimize={"min_availability": limit}).policies.iloc[0]
    assert (
        pd.isna(best.cost_rate) and bound.feasible and bound.availability >= limit and bound.cost_rate > cheap.cost_rate
    )
    beyond = planned(log, durations=DURATIONS, optimize={"min_availability": 0.99999}).policies.iloc[0]
    assert not beyond.feasible and "min_availability of 0.99999" in beyond.reason
    # A proposal stands unless the belief shows one that is 0.3 % better.
    assert 1 - beyond.availability == pytest.approx(1 - best.availability, rel=0.003)


def test_a_fleet_overrides_single_keys():
    log = pd.concat([renewals("a"), renewals("b")])
    results = planned(log, fleets={"b": {"costs": {"failure": 60000}, "optimize": {"max_age": 50}}, "c": {}})
    assert results.policies.current_cost_rate[1] == pytest.approx(10 * results.policies.current_cost_rate[0])
    assert results.policies.replace_at_age[1] <= 50 and 'no fleet "c"' in results.warnings[0]


@pytest.fixture(scope="module")
def graded_log():
    return THREE.log(80, 0).to_pandas()


def test_a_graded_log_gets_a_policy_that_is_cheap_on_the_truth(graded_log):
    row = THREE.plan(graded_log)
    grid = [
        Policy(inspect_every=[first, second, second], on_finding=["none", work, "replacement"])
        for first in (90, 130, 180, 250)
        for second in (50, 70, 100)
        for work in ("none", "replacement")
    ]
    ours, *others = Referee(THREE.wear, THREE.true_costs).price([policy_of(row), *grid]).cost_rate
    assert ours < 1.04 * min(others) and row.cost_rate_lower < ours < row.cost_rate_upper
    assert "repair" not in row.on_finding  # it has no cost
    assert row.chance_better > 0.95 and row.yearly_saving_lower < row.yearly_saving < row.yearly_saving_upper


def test_row_order_and_time_unit_leave_a_graded_fleets_answer(graded_log):
    plain = THREE.plan(graded_log)
    weeks = graded_log.assign(time=graded_log.time / 7).sample(frac=1, random_state=0)
    other = maintopt.plan(THREE.settings() | {"time_unit": "weeks"}, weeks).policies.iloc[0]
    assert other.inspect_every * 7 == pytest.approx(plain.inspect_every)
    assert (other.yearly_cost, other.yearly_cost_upper) == pytest.approx(
        (plain.yearly_cost, plain.yearly_cost_upper), rel=1e-4
    )


def test_max_interval_holds_in_the_policy_and_the_schedule(graded_log):
    keys = {"optimize": {"max_interval": 45}, "schedule": {"workdays": ["mon", "thu"]}}
    results = maintopt.plan(THREE.settings() | keys, dated(graded_log))
    assert max(results.policies.inspect_every[0]) <= 45
    days = pd.to_datetime(results.schedule.scheduled)
    assert days.notna().all() and days.groupby(results.schedule.asset).diff().max().days <= 45


def test_an_unpriced_hidden_failure_keeps_todays_availability():
    process = PROCESSES["hidden, lognormal"]
    results = maintopt.plan(process.settings() | {"costs": {"inspection": 5000, **COSTS}}, process.log(40, 0))
    row = results.policies.iloc[0]
    assert row.feasible and row.availability >= row.current_availability - 1e-6
    assert any("nothing prices the time" in warning for warning in results.warnings)


def test_if_no_model_applies_nothing_is_recommended():
    row = planned(renewals(), optimize={"models": ["three-stage"]}).policies.iloc[0]
    assert row.status == "insufficient-data" and "three-stage: " in row.reason and np.isnan(row.cost_rate)


def test_each_stage_is_callable_alone():
    plan, table = {"costs": COSTS}, dated(renewals())
    log = maintopt.read_log(plan, table)
    fit = maintopt.fit_fleet(plan, log.fleets["pumps"])
    policy = maintopt.choose_policy(plan, fit).recommendation.policy
    pd.testing.assert_frame_equal(
        maintopt.make_schedule(plan, [(fit, policy)], log.as_of), maintopt.plan(plan, table).schedule
    )


def test_a_backtest_of_a_failure_log():
    log = dated(renewals(assets=40))
    (row,) = maintopt.backtest({}, "2020-06-30", log).itertuples()
    assert row.observed == ((log.time > "2020-06-30") & (log.event == "failure")).sum() and row.within


SYSTEM = {"structure": {"parallel": ["a", "b"]}, "demand": 1.2, "restoration": 0.9, "in_service_since": "2025-12-01"}
SYSTEM |= {"elements": {name: {"fleet": "pumps", "performance": [1, 0]} for name in "ab"}, "threshold": 1.5}


def test_a_system_is_built_from_fitted_rates_and_scheduled():
    system = SYSTEM | {"costs": {"repair": 10, "replacement": 5000}}
    results = planned(renewals(), fit={"families": "exponential"}, systems={"line": system})
    first = results.schedule[results.schedule.fleet == "line"].iloc[0]
    cycle = -estimates(results, "lifetime")["scale"] * np.log(1.5 / 2)  # when the mean performance falls to 1.5
    assert (first.task, (first.due - pd.Timestamp("2025-12-01").date()).days) == ("repair", int(cycle))


def test_a_system_of_an_unknown_fleet_is_an_error():
    system = SYSTEM | {"elements": {"a": {"fleet": "pump", "performance": [1, 0]}}}
    with pytest.raises(maintopt.InputError, match=r'systems.line.elements.a.fleet.*did you mean "pumps"'):
        planned(renewals(), systems={"line": system})


def test_keeping_assets_in_the_shop_is_not_a_saving():
    costs = {"replacement": 1000, "failure": 200_000}
    results = planned(renewals(shape=1, scale=30, span=600), costs=costs, durations={"failure": 48, "replacement": 8})
    row = results.policies.iloc[0]
    assert row.availability >= row.current_availability - 1e-6 and "constant maintenance" in results.warnings[0]
