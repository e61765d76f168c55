"""The budget, against simulations of the truth that share no code with it."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.simulate import simulate_log
from maintopt_core import Policy, Wear, Weibull
from tests.pipelines.logs import planned, renewals

YEAR = 365.25


def true_years(ages, limit, rng, years=2, repeats=400):
    """The failures and planned replacements of Weibull(2.5, 600) assets, by repeat and year."""
    failures, planned_ones = np.zeros((2, repeats, years))
    for repeat in range(repeats):
        for age in ages:
            now = 0.0
            while True:
                life = 600 * ((age / 600) ** 2.5 + rng.exponential()) ** (1 / 2.5)
                now += max(min(life, limit) - age, 0)
                if now > years * YEAR:
                    break
                (failures if life < limit else planned_ones)[repeat, max(int(np.ceil(now / YEAR)) - 1, 0)] += 1
                age = 0.0
    return failures, planned_ones


def test_the_first_years_of_a_failure_fleet_are_those_of_the_truth_with_its_backlog():
    log = renewals(assets=150)
    results = planned(log, schedule={"as_of": "2026-01-01", "task_hours": {"replacement": 3}})
    ages = (3000 - log[log.event == "failure"].groupby("asset").time.max()).to_numpy()
    policy, rng = results.policies.iloc[0], np.random.default_rng(1)
    assert (ages > policy.replace_at_age).mean() > 0.3
    for scenario, limit in (("policy", policy.replace_at_age), ("current-practice", np.inf)):
        failures, planned_ones = true_years(ages, limit, rng)
        cost, budget = 6000 * failures + 1000 * planned_ones, results.budget.query(f"scenario == {scenario!r}")[:2]
        assert budget.cost.to_numpy() == pytest.approx(cost.mean(axis=0), rel=0.1)
        assert budget.failures.to_numpy() == pytest.approx(failures.mean(axis=0), rel=0.15)
        assert budget.replacements.to_numpy() == pytest.approx((failures + planned_ones).mean(axis=0), rel=0.1)
        assert budget.crew_hours.to_numpy() == pytest.approx(3 * budget.replacements.to_numpy())
        assert ((cost > budget.cost_lower.to_numpy()) & (cost < budget.cost_upper.to_numpy())).mean() > 0.93
        assert (budget.cost_upper < 2 * budget.cost_lower).all()


def test_a_backlog_of_replacements_is_no_matter_of_chance():
    results = planned(renewals(assets=30), costs={"replacement": 1000, "failure": 60000})
    overdue = (results.assets.age > results.policies.replace_at_age[0]).sum()
    year = results.budget.query("scenario == 'policy' and year == 1").iloc[0]
    assert overdue > 20 and year.cost_lower > 1000 * (year.planned_replacements - year.failures) > 1000 * overdue


def test_the_first_year_of_a_graded_fleet_holds_the_work_that_findings_will_call_for():
    wear = Wear(stages=[Weibull(shape=2, scale=700), Weibull(shape=1.5, scale=250)])
    practice = Policy(inspect_every=[200, 200], on_finding=["none", "replacement"])
    rows = pd.DataFrame(simulate_log(wear, practice, 1200, 2500 + YEAR, 3))
    log = pd.concat([rows[rows.time <= 2500], rows[rows.event == "end"].assign(time=2500.0)])
    costs = {"inspection": 100, "replacement": 1000, "failure": 2500}
    results = planned(log, log={"grades": [1, 2]}, costs=costs)
    real = rows[rows.time > 2500].event.value_counts()
    year = results.budget.query("scenario == 'current-practice' and year == 1").iloc[0]
    assert year.cost == pytest.approx(sum(real[job] * cost for job, cost in costs.items()), rel=0.1)
    assert year.planned_replacements == pytest.approx(real["replacement"], rel=0.1)
    assert np.isnan(year.crew_hours)


def test_the_first_year_is_the_policies_own_however_long_the_budget():
    short, long = (planned(renewals(), results={"budget_years": years}) for years in (1, 8))
    assert long.budget.year.tolist() == [*range(1, 9)] * 2
    firsts = long.policies[["first_year_cost", "current_first_year_cost"]].iloc[0].tolist()
    assert long.budget.query("year == 1").cost.tolist() == firsts == pytest.approx(short.budget.cost.tolist())


def test_a_system_is_budgeted_in_the_years_of_its_tasks(plant):
    budget = plant.budget.query("fleet == 'cooling-tower' and scenario == 'policy'")
    tasks = plant.schedule.query("fleet == 'cooling-tower' and task == 'repair'")
    years = [max((due - pd.Timestamp("2026-01-01").date()).days, 0) // YEAR + 1 for due in tasks.due]
    assert budget.repairs.tolist() == [years.count(year) for year in range(1, 6)] and budget.repairs.sum() > 0
    assert (budget.cost >= 2500 * budget.repairs).all()
