import datetime as dt
import re

import pandas as pd
import pyarrow as pa
import pytest

from maintopt.publish.digest.budget_totals import budget_years, total_words
from maintopt.publish.digest.words import money, whole_spares
from maintopt.publish.tables import SCHEMAS
from tests.pipelines.awkward_plant import repeated
from tests.pipelines.logs import COSTS, dated, planned, renewals


@pytest.mark.parametrize(
    ("amount", "currency", "words"),
    [
        (12345, "", "12,300"),
        (12345, "EUR", "12,300 EUR"),
        (-12345, "$", "-$12,300"),
        (0, "R$", "R$0"),
        (None, "€", "–"),
    ],
)
def test_money(amount, currency, words):
    assert money(amount, currency) == words


def test_the_summary_has_the_week_the_worst_asset_and_the_budget(plant):
    text, schedule, budget = str(plant), plant.schedule, plant.budget.query("year == 1 and scenario == 'policy'")
    assert f"This week, to 2026-01-07: {(schedule.scheduled <= dt.date(2026, 1, 7)).sum()} tasks, 80 crew hours" in text
    worst = plant.assets.nlargest(1, "failure_chance_30_days").iloc[0]
    task = schedule[schedule.asset == worst.asset].sort_values("due").iloc[0]
    risk = f"{100 * worst.failure_chance_30_days:.0f} %; {task.task} on {task.scheduled}."
    assert f"if nothing is done:\n  {worst.asset} ({worst.fleet}): {risk}" in text
    assert f"Budget for the first year: {round(budget.cost.sum(), -3):,.0f} EUR" in text


def test_spares_are_whole_and_by_fleet_and_the_budget_says_what_it_lacks():
    log = pd.concat([renewals(), renewals("fans", assets=30), renewals("unpriced")])
    results = planned(log, costs={}, fleets={name: {"costs": COSTS} for name in ("pumps", "fans")})
    used = results.budget.query("year == 1 and scenario == 'policy'").set_index("fleet").replacements
    found = re.search(r"Spares for the first year:\s+(\d+) for fans, (\d+) for pumps\.", str(results))
    fans, pumps = map(int, found.groups())
    assert -0.05 <= fans - used["fans"] < 1 and -0.05 <= pumps - used["pumps"] < 1
    assert "It leaves out the failures of 1 fleet without a plan." in str(results)
    assert [whole_spares(mean) for mean in (8.6, 8.2, 7.02, 0.01, None)] == [9, 9, 7, 0, None]


def test_a_what_if_has_a_total_and_says_once_where_it_doesnt_apply():
    policies = {"half": {"interval_factor": 2}, "early": {"replace_at_age": 100}}
    results = repeated(planned(renewals(), policies=policies), 20)
    text, extra = " ".join(str(results).split()), results.candidates.extra_yearly_cost.sum()
    assert text.count("doesn't apply") == 1 and "pumps 004 and 15 more, as there are no inspections" in text
    assert f'"early", in all? For 20 fleets together, it costs {round(extra, -3):,.0f} a year more' in text


def test_an_assets_risk_is_the_one_that_its_overdue_task_states(plant):
    overdue = plant.schedule.query("overdue").merge(plant.assets, on=["fleet", "component", "asset"])
    stated = overdue.reason.str.extract(r"If left 30 more days, its chance of failure is ([\d.]+) %")[0].dropna()
    assert len(stated) > 10
    assert (100 * overdue.failure_chance_30_days[stated.index]).tolist() == pytest.approx(
        stated.astype(float).tolist(), abs=0.5
    )


def test_the_summary_of_hundreds_of_fleets_is_short():
    text = str(repeated(planned(renewals()), 300))
    assert len(text.splitlines()) < 50 and "Of all 300: change 300, try 0, keep 0; 0 have no plan" in text


def test_a_warning_that_many_share_is_printed_once(cli, tmp_path):
    log = dated(pd.concat([renewals(f"f{n}", seed=n) for n in range(8)]))
    log.to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "plan.toml").write_text(
        '[log]\npath = "log.csv"\n[costs]\nfailure = 6000\nreplacement = 1000\n[optimize]\nmin_availability = 0.9\n'
        '[fit]\nengine = "newton"\n[results]\nreport = false'
    )
    code, _, err = cli("plan", "plan.toml", "--workers", 1)
    assert code == 0 and err.count("can't be checked") == 1
    assert "warning: f0, f1, f2, f3, f4 and 3 more: optimize.min_availability can't be checked" in err
    assert cli("plan", "plan.toml", "--workers", 1, "--log-format", "json")[2].count("can't be checked") == 8


def test_warnings_that_differ_in_their_figures_stand_once_and_none_is_lost():
    results = repeated(planned(renewals()), 3, ["{} assets have no date", "1{} assets have no date"])
    assert results._brief_warnings() == [
        f"pumps 000: {count} assets have no date (likewise, with their own figures: pumps 001, pumps 002)"
        for count in (0, 10)
    ]
    assert len(results.warnings) == 6


def test_the_totals_of_a_budget():
    rows = [
        {"fleet": "a", "scenario": "policy", "cost": 100, "cost_lower": 70, "cost_upper": 150, "crew_hours": 8},
        {"fleet": "b", "scenario": "policy", "cost": 200, "cost_lower": 160, "cost_upper": 320},
        {"fleet": "a", "scenario": "current-practice", "cost": 130},
        {"fleet": "b", "scenario": "current-practice"},
    ]
    (year,) = budget_years(
        pa.Table.from_pylist([row | {"year": 2} for row in rows], SCHEMAS["budget"]), dt.date(2028, 2, 29)
    )
    assert (year.cost_lower, year.cost_upper) == (300 - 50, 300 + 130)  # 3-4-5 and 5-12-13
    assert (year.start, year.saving) == (dt.date(2029, 2, 28), 30)
    totals = (year.plan["cost"], year.today["cost"], year.plan["crew_hours"], year.today["crew_hours"])
    assert [total_words(total) for total in totals] == ["300", "at least 130", "at least 8", "–"]
