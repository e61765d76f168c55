"""Intervals by age, block replacement and discounting, from a case or a log to the published results."""

import datetime as dt
import logging

import numpy as np
import pandas as pd
import pytest
from scipy import integrate

import maintopt
from benchmarks.lives import true_cost_rate
from benchmarks.processes import SHARP, policy_of
from maintopt_core import NEVER, Costs, FittedFleet, InputError, Policy, Wear, Weibull
from maintopt_core.testing import check_model
from maintopt_replacement import BlockReplacement
from tests.core.test_timed_policies import weibull_renewals
from tests.pipelines.logs import COSTS, dated, estimates, planned, renewals

BLOCKS = COSTS | {"block_replacement": 500}
START = dt.date(2015, 3, 1)


def by_age(assets, **optimize):
    settings = SHARP.settings() | {"optimize": {"intervals": "by-age", **optimize}, "schedule": {"horizon": 900}}
    return maintopt.plan(settings, SHARP.log(assets, 0), workers=1)


def test_intervals_by_age_gain_on_the_true_wear_and_are_scheduled_as_told():
    results = by_age(200)
    row, fixed = results.policies.iloc[0], Policy(inspect_every=[425, 105, 105], on_finding=SHARP.practice.on_finding)
    ours, theirs = (true_cost_rate(SHARP, policy, precision=0.003) for policy in (policy_of(row), fixed))
    assert row.model == "by-age" and ours < 0.96 * theirs and row.cost_rate == pytest.approx(ours, rel=0.06)
    assert "inspect at an age of" in row.recommendation and len(row.recommendation) < 240
    listed = results.schedule[results.schedule.reason.str.contains("inspected at an age of")]
    assert len(listed) and all(np.isclose(age, row.inspect_at[0], atol=2).any() for age in listed.due_age)


def test_intervals_by_age_keep_the_plan_s_limits():
    row = by_age(60, max_interval=480, max_age=2000).policies.iloc[0]
    waits = [
        *np.diff(row.inspect_at[0], prepend=0),
        row.inspect_every[0],
        min(row.inspect_every[1], row.replace_after[1]),
    ]
    assert row.model == "by-age" and max(waits) <= 480 and row.replace_at_age <= 2000


def test_nothing_is_added_that_the_plan_does_not_ask_for():
    assert {"by-age", "block-replacement"}.isdisjoint(planned(renewals()).candidates.model)
    asked = planned(renewals(), optimize={"intervals": "by-age"}).candidates.set_index("model")
    assert asked.status["by-age"] == "not-applicable"


def test_the_block_model_conforms():
    costs, life = Costs(**BLOCKS), Weibull(shape=2.2, scale=800)
    wears = [Wear(stages=[life], after_failure=kind) for kind in ("renewed", "minimal")]
    check_model(BlockReplacement, [FittedFleet(name="lamps", wear=wear, costs=costs) for wear in wears])


def test_a_block_case_agrees_with_the_series_for_the_renewal_function(case):
    def rate(period):
        return (1 + 5 * weibull_renewals(2.5, period / 1000)) / period

    assert maintopt.evaluate(case("block-replacement")).cost_rate == pytest.approx(rate(400), rel=1e-6)
    best = maintopt.optimize(case("block-replacement"))
    assert best.cost_rate == pytest.approx(min(map(rate, np.linspace(400, 600, 201))), rel=1e-6)


def test_blocks_are_priced_budgeted_and_scheduled_on_one_date():
    results = planned(dated(renewals(assets=60)), costs=BLOCKS, fit={"families": "weibull"})
    row, life = results.policies.iloc[0], estimates(results, "lifetime")
    failures = weibull_renewals(life["shape"], row.replace_every / life["scale"])
    assert row.model == "block-replacement" and row.recommendation.startswith("Replace all together every")
    assert row.cost_rate == pytest.approx((500 + 6000 * failures) / row.replace_every, rel=0.03)
    dates = results.schedule.groupby("due").size()
    assert set(dates) == {60} and set(results.schedule.cost) == {500}
    assert (dates.index[1] - dates.index[0]).days == pytest.approx(row.replace_every, abs=3)
    year = results.budget.query("scenario == 'policy' and year == 2").iloc[0]
    assert year.cost == pytest.approx(500 * year.planned_replacements + 6000 * year.failures)
    assert round(year.planned_replacements, 6) in (60, 120, 180)


def test_a_block_s_cost_is_enough_and_its_period_keeps_the_limit_on_age():
    costs = {"failure": 6000, "block_replacement": 500}
    row = planned(renewals(), costs=costs, optimize={"max_age": 150}).policies.iloc[0]
    assert row.model == "block-replacement" and 140 <= row.replace_every <= 150


def block_log(period, blocks, until):
    """Forty assets that run to failure until day 2000, and are then replaced in blocks that each take three days."""
    rng, rows = np.random.default_rng(1), []
    for asset in range(40):
        now = 0.0
        for end in [*(2000 + period * np.arange(blocks) + asset % 3 - 1), 9999]:
            while (now := now + np.ceil(600 * rng.weibull(2.5))) < end:
                rows.append((f"L{asset}", now, "failure"))
            rows.append((f"L{asset}", now := end, "replacement"))
    log = pd.DataFrame(rows, columns=["asset", "time", "event"])
    return dated(log[log.time <= until], START)


@pytest.mark.parametrize("today", [2040, 2075])
def test_the_calendar_counts_from_the_block_in_the_log(today):
    results = planned(block_log(280, 1, today), costs=BLOCKS, schedule={"as_of": START + dt.timedelta(today)})
    first = results.schedule.groupby("asset").due.min()
    assert len(first) == 40 and first.nunique() == 1
    assert (first.iloc[0] - START).days == pytest.approx(2000 + results.policies.replace_every[0], abs=2)


def test_blocks_in_the_log_are_today_s_practice_and_no_source_of_savings():
    results = planned(block_log(203, 6, 3100), costs=BLOCKS, schedule={"as_of": START + dt.timedelta(3100)})
    row = results.policies.iloc[0]
    assert (row.advice, row.yearly_saving) == ("keep", 0) and row.replace_every == pytest.approx(203, abs=3)
    assert row.current_cost_rate == pytest.approx((500 + 6000 * weibull_renewals(2.5, 203 / 600)) / 203, rel=0.15)
    assert (results.schedule.due.min() - START).days == pytest.approx(2000 + 6 * 203, abs=3)


@pytest.mark.parametrize(
    ("shape", "scale", "failure", "rate", "age", "cost", "best_age", "least_cost"),
    [  # ReLife 3.0.0: AgeReplacementPolicy's asymptotic_expected_equivalent_annual_cost and compute_optimal_ar
        (2.5, 10, 5, 0.05, 6, 0.3206538950652556, 5.110590033873334, 0.3153481441332995),
        (3.7, 80, 20, 0.04, 40, 0.03173907537141333, 31.138640107589328, 0.028775127302484965),
        (1.4, 3, 9, 0.12, 2, 2.690293910141816, 1.4214652962802627, 2.64861508272713),
    ],
)
@pytest.mark.parametrize("unit", [1, 365.25])
def test_discounted_age_replacement_agrees_with_relife(
    shape, scale, failure, rate, age, cost, best_age, least_cost, unit
):
    lifetime = {"family": "weibull", "shape": shape, "scale": scale * unit}
    parameters = {"lifetime": lifetime, "costs": {"replacement": 1, "failure": failure}}
    case = {"model": "age-replacement", "discount_rate": rate, "units_per_year": unit, "parameters": parameters}
    at_age, best = maintopt.evaluate(case | {"decision": {"replace_at_age": age * unit}}), maintopt.optimize(case)
    assert (at_age.cost_rate * unit, best.cost_rate * unit) == pytest.approx((cost, least_cost), rel=1e-4)
    assert best.decision["replace_at_age"] / unit == pytest.approx(
        best_age, rel=1e-3
    )  # ReLife's is 5e-4 off at a shape of 1.4


def test_a_case_is_never_left_undiscounted_in_silence(case, caplog):
    with pytest.raises(InputError, match="doesn't discount"):
        maintopt.evaluate(case("mss-ugf") | {"discount_rate": 0.05})
    parameters = {"stages": [10, 10], "costs": {"inspection": 0, "replacement": 1, "failure": 5}}
    decision = {"inspect_every": [NEVER, NEVER], "on_finding": ["none", "none"], "replace_at_age": 15}
    with caplog.at_level(logging.WARNING, "maintopt"):
        given = {"model": "smp-cbm", "discount_rate": 0.1, "parameters": parameters, "decision": decision}
        assert maintopt.evaluate(given).cost_rate == pytest.approx(0.1 / np.expm1(1.5), rel=0.005)
    assert "discounted, by the referee" in caplog.text


def test_a_plan_discounts_the_policy_and_today_s_practice_alike():
    keys = {"fit": {"families": "weibull", "after_failure": "renewed"}, "optimize": {"discount_rate": 0.3}}
    results = planned(renewals(assets=200), **keys)
    row, life, rate = results.policies.iloc[0], Weibull(**estimates(results, "lifetime")), 0.3 / 365.25

    def equivalent(age):
        failures, time = (
            integrate.quad(lambda t, f=f: np.exp(-rate * t) * f(t), 0, age)[0] for f in (life.pdf, life.sf)
        )
        return (6000 * failures + 1000 * np.exp(-rate * age) * life.sf(age)) / time

    assert (row.cost_rate, row.current_cost_rate) == pytest.approx(
        (equivalent(row.replace_at_age), equivalent(5000)), rel=0.01
    )
    assert row.discount_rate == 0.3 and any("optimize.discount_rate" in note for note in row.notes)
    own = results.candidates.set_index("model").model_cost_rate
    assert own["age-replacement"] == pytest.approx(row.cost_rate, rel=0.01) and np.isnan(own["msd-transient"])
    with pytest.raises(InputError, match=r"discount_rate: 5 is 500% a year"):
        planned(renewals(), optimize={"discount_rate": 5})
