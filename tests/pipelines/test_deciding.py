"""Change, trial or keep: the advice on synthetic failure logs, judged by what it truly costs."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maintopt
from tests.pipelines.logs import COSTS, dated, lives, planned, renewals

TRIALS = Path(__file__).parent / "trials"
QUICK = {"engine": "newton"}


def true_cost_rate(survival, age, failure=COSTS["failure"], replacement=COSTS["replacement"]):
    """Of replacing at an age, by the renewal-reward theorem."""
    ages = np.linspace(0, min(age, 20_000), 20_001)
    return (failure - (failure - replacement) * survival(ages[-1])) / np.trapezoid(survival(ages), ages)


def replaced_at(age, law, assets=30, span=3000, seed=0):
    rng, rows = np.random.default_rng(seed), []
    for asset in range(assets):
        own = np.ceil(law.rvs(100, random_state=rng))
        own[0] = min(own[0], np.ceil(age * rng.random()) if asset % 10 == 0 else np.inf)
        ends, events = np.cumsum(np.minimum(own, age)), np.where(own < age, "failure", "replacement")
        events[0] = events[0] if asset % 10 else "replacement"
        rows += [(asset, *row) for row in zip(ends[ends < span], events, strict=False)] + [(asset, span, "end")]
    return pd.DataFrame(rows, columns=["asset", "time", "event"])


def advice(table, **keys):
    return planned(table, **{"fit": QUICK} | keys).policies.iloc[0]


def test_a_well_kept_fleet_is_not_told_to_run_to_failure():
    """Its only failures are accidents, so a fit alone sees no ageing."""
    wear = stats.weibull_min(6, scale=1000)
    log = replaced_at(500, stats.expon(scale=15_000))
    row = advice(log)
    assert row.replace_at_age <= 1.25 * 500
    assert true_cost_rate(wear.sf, row.replace_at_age) < 1.1 * true_cost_rate(wear.sf, 500)


def test_an_over_maintained_fleet_gets_a_trial_one_step_further():
    log = replaced_at(200, stats.weibull_min(3, scale=2000))
    row = advice(log)
    assert (row.advice, row.chance_better <= 0.9) == ("trial", True)
    assert 220 < row.replace_at_age <= 250
    assert "Watch the failures" in row.rationale and "Plan again" in row.rationale
    assert advice(log, optimize={"max_step": np.inf}).replace_at_age > 250


def test_a_fleet_at_its_optimum_keeps_its_practice_and_is_scheduled():
    law = stats.weibull_min(3, scale=600)
    best = min(range(100, 600, 7), key=lambda age: true_cost_rate(law.sf, age))
    results = planned(replaced_at(best, law, assets=100), fit=QUICK)
    row = results.policies.iloc[0]
    assert (row.advice, row.yearly_saving) == ("keep", 0)
    assert row.replace_at_age == pytest.approx(best, rel=0.05) and results.schedule.asset.nunique() == 100


def test_a_fleet_without_a_failure_keeps_its_practice_unless_the_engineer_knows_more():
    log = lives(censored=[400] * 12)
    row = advice(log)
    assert (row.status, row.advice, row.confidence, row.replace_at_age) == ("planned", "keep", "low", np.inf)
    informed = advice(log, fit={"prior": {"shape": [2.5, 3.6], "mean_life": [1500, 2200]}})
    law = stats.weibull_min(3, scale=2030)
    best = min(true_cost_rate(law.sf, age) for age in range(500, 2000, 20))
    assert informed.advice == "trial" and true_cost_rate(law.sf, informed.replace_at_age) < 1.03 * best


def test_a_few_days_without_a_failure_are_not_taken_for_a_short_life():
    results = planned(renewals(span=5))
    assert results.policies.mean_life[0] > 365 and results.budget.failures.max() < 2 * 12


def test_a_few_failures_never_give_a_sure_change():
    row = advice(lives(500, 560, 610, 640, censored=[300, 450]))
    assert row.advice == "trial" and row.confidence != "high" and row.chance_better <= 0.9


def test_two_modes_are_seen_as_two():
    def survival(ages):
        return np.exp(-((ages / 3000) ** 0.5) - (ages / 1000) ** 6)

    row = maintopt.plan(TRIALS / "two-modes/plan.toml").policies.iloc[0]
    truth = true_cost_rate(survival, row.replace_at_age, failure=10_000)
    assert truth < 1.03 * true_cost_rate(survival, 661, failure=10_000)
    assert row.cost_rate_lower < truth < row.cost_rate_upper


def test_three_bad_actors_are_named_and_their_cost_is_counted():
    results = maintopt.plan(TRIALS / "bad-actors/plan.toml")
    row = results.policies.iloc[0]
    assert list(results.assets.asset[results.assets.bad_actor]) == ["hoist0", "hoist1", "hoist2"]
    assert row.logged_yearly_cost == pytest.approx(119 * 10_000 / 10, rel=0.01)
    assert row.current_yearly_cost == pytest.approx(row.logged_yearly_cost, rel=0.1)
    assert not any("change of design" in warning for warning in results.warnings)


def test_a_replacement_logged_days_after_a_failure_is_its_repair():
    log = dated(renewals(assets=25))
    failures = log[log.event == "failure"]
    orders = failures.assign(event="replacement", time=failures.time + pd.Timedelta(days=3))
    orders = orders[orders.time <= log.time.max()]
    plain, late = advice(log), advice(pd.concat([log, orders]))
    assert late.current_yearly_cost == pytest.approx(plain.current_yearly_cost, rel=0.02)
    assert late.replace_at_age == pytest.approx(plain.replace_at_age, rel=0.1)
    apart = advice(pd.concat([log, orders]), fit=QUICK | {"repair_within": 1})
    assert apart.logged_yearly_cost > 1.1 * plain.logged_yearly_cost


def test_the_first_year_has_the_backlog_in_it():
    """Assets that all run to failure are mostly past the new age, so they are all replaced at once."""
    log = renewals(assets=60, shape=4, scale=4000, span=20_000)
    results = planned(log, fit=QUICK)
    row, overdue = results.policies.iloc[0], results.schedule.overdue.sum()
    assert overdue > 15 and row.first_year_cost > overdue * COSTS["replacement"]
    assert row.first_year_cost > 1.5 * row.yearly_cost


def test_a_log_that_no_law_fits_claims_no_saving():
    """Failures come in three narrow bands of age."""
    rng = np.random.default_rng(0)
    row = advice(lives(*np.round(rng.choice([100, 400, 1600], 300) * rng.uniform(0.97, 1.03, 300))))
    assert (row.advice, row.confidence, row.yearly_saving) == ("keep", "low", 0)
    assert "no law fits the log" in row.warnings[0]


def test_priced_downtime_takes_the_hours_of_work_from_its_task():
    log, costs = renewals(assets=40), COSTS | {"downtime_per_hour": 200}
    asks = advice(log, costs=costs, durations={"failure": 24})
    assert any("durations.replacement" in warning for warning in asks.warnings)
    schedule = {"as_of": "2026-01-01", "task_hours": {"replacement": 8}}
    by_task = advice(log, costs=costs, durations={"failure": 24}, schedule=schedule)
    by_duration = advice(log, costs=costs, durations={"failure": 24, "replacement": 8})
    assert by_task.cost_rate == pytest.approx(by_duration.cost_rate) and by_task.cost_rate > 1.3 * asks.cost_rate


def minimally_repaired(overhaul_every, seed, assets=40):
    """Records cover the last four years of assets up to fourteen years old: a power law of shape 2 and scale 700."""
    rng, rows = np.random.default_rng(seed), []
    for asset in range(assets):
        starts = np.arange(-rng.integers(1461, 5100), 0, overhaul_every)
        rows += [(asset, starts[0], "install"), *((asset, day, "replacement") for day in starts[1:] if day > -1461)]
        for start in starts:
            ages = np.ceil(700 * np.sqrt(np.cumsum(rng.exponential(size=100))))
            rows += [(asset, day, "failure") for day in start + ages[ages < overhaul_every] if -1461 < day < 0]
    log = pd.DataFrame([*rows, (0, 0, "failure")], columns=["asset", "time", "event"])
    return log.assign(time=pd.Timestamp("2026-01-01") + pd.to_timedelta(log.time, "D"))


@pytest.mark.parametrize("overhaul_every", [1000, 100_000])
def test_minimal_repair_in_records_that_begin_in_mid_life(overhaul_every):
    """One log has overhauls from before its records. Both end on the day of a failure."""
    keys = {"costs": {"failure": 1500, "replacement": 1000}, "log": {"observed_from": "2022-01-01"}}
    row = advice(minimally_repaired(overhaul_every, seed=1), **keys)
    ages = np.array([row.replace_at_age, 700 * np.sqrt(1000 / 1500)])  # Barlow and Hunter's optimum
    ours, best = (1000 + 1500 * (ages / 700) ** 2) / ages
    assert row.after_failure == "minimal" and ours < 1.05 * best


def test_dates_rounded_to_month_ends_fail_no_check():
    log = dated(replaced_at(90, stats.weibull_min(2.5, scale=150), assets=60, span=1100))
    log["time"] = log.time.where(log.event == "install", log.time + pd.offsets.MonthEnd(0))
    assert not any("no law fits" in warning for warning in advice(log).warnings)


def test_a_log_of_only_the_bad_findings_is_not_planned():
    rows = [(asset, 0, "install", None) for asset in range(12)]
    rows += [
        (asset, 500 + 20 * asset, *rest) for asset in range(12) for rest in (("inspection", 2), ("replacement", None))
    ]
    log = pd.DataFrame(rows, columns=["asset", "time", "event", "grade"])
    row = planned(log, log={"grades": [1, 2]}, costs=COSTS | {"inspection": 50}).policies.iloc[0]
    assert row.status == "insufficient-data" and "only those that found something" in row.reason
