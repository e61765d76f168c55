"""Fixed work: scheduled, budgeted and followed from night to night."""

import datetime as dt

import pandas as pd
import pytest

import maintopt
from tests.pipelines.logs import COSTS, dated, frame, planned, renewals
from tests.pipelines.row_trials import trial_plan

TEST = {"every": "6 months", "hours": 4, "cost": 300}
PUMPS = dated(renewals(assets=6))  # installed on 2015-03-01, and watched until 2023-05-18


def days(results, asset, task):
    return [str(day) for day in results.schedule.query("asset == @asset and task == @task").scheduled]


def with_services(*dates, asset="P00"):
    rows = pd.DataFrame({"fleet": "pumps", "asset": asset, "time": pd.to_datetime(dates), "event": "service"})
    return pd.concat([PUMPS, rows.assign(cost=40.0)], ignore_index=True)


def run(log, as_of="2023-05-18", previous=None, **keys):
    return maintopt.plan({"costs": COSTS} | keys, log, as_of=as_of, workers=1, previous=previous)


def test_a_routine_falls_on_anniversaries_and_adds_to_both_budgets():
    keys = {"schedule": {"task_hours": {"replacement": 2}}}
    plain, results = run(PUMPS, **keys), run(PUMPS, routines={"statutory": TEST}, **keys)
    assert days(results, "P03", "statutory") == ["2023-09-01", "2024-03-01"]
    assert set(results.schedule.query("task == 'statutory'").cost) == {300}
    for column, each in (("cost", 300), ("cost_upper", 300), ("crew_hours", 4)):
        assert (results.budget[column] - plain.budget[column]).tolist() == pytest.approx([6 * 2 * each] * 10)
    assert results.policies.equals(plain.policies) and results.assets.equals(plain.assets)


def test_a_routine_counts_from_the_last_such_job_and_is_overdue_without_one():
    results = run(with_services("2023-01-31"), routines={"oil": TEST | {"logged_as": "service"}})
    assert days(results, "P00", "oil") == ["2023-07-31", "2024-01-31"]
    assert days(results, "P01", "oil") == ["2023-05-18", "2023-11-18"]
    assert results.schedule.query("task == 'oil'").overdue.sum() == 5


def test_todays_services_can_be_carried_on():
    results = run(with_services("2022-07-12", "2022-10-10", "2023-01-11", "2023-04-10"), routines={"service": {}})
    assert days(results, "P00", "service") == ["2023-07-10", "2023-10-10", "2024-01-10", "2024-04-10"]
    assert results.budget.routine_cost[1] == 6 * 4 * 40


def test_a_routine_goes_early_rather_than_late():
    schedule = {"blackouts": [["2023-08-25", "2023-09-02"]]}
    assert days(run(PUMPS, routines={"t": TEST}, schedule=schedule), "P00", "t") == ["2023-08-24", "2024-03-01"]


def test_a_fleet_overrides_a_routine_and_needs_no_fit_for_it():
    few = frame("F1 2023-01-15 install").assign(fleet="fans")
    fleets = {
        "pumps": {"costs": COSTS, "routines": {"t": {"every": float("inf")}}},
        "fans": {"routines": {"t": {"cost": 50}}},
    }
    results = run(pd.concat([PUMPS, few]), costs={}, routines={"t": TEST}, fleets=fleets)
    assert results.policies.set_index("fleet").status["fans"] == "insufficient-data"
    assert days(results, "F1", "t") == ["2023-07-15", "2024-01-15"] and not days(results, "P00", "t")
    assert results.budget.query("fleet == 'fans'").cost.tolist() == [100] * 10


def test_a_machine_with_components_has_a_routine_once():
    log = pd.concat([dated(renewals(seed=seed)).assign(part=part) for seed, part in enumerate(("seal", "bearing"))])
    fleets = {"pumps": {"components": {"seal": {"routines": {"flush": TEST}}}}}
    plan = {"costs": COSTS, "log": {"columns": {"component": "part"}}, "routines": {"t": TEST}, "fleets": fleets}
    results = maintopt.plan(plan, log, workers=1)
    assert len(days(results, "P00", "t")) == len(days(results, "P00", "flush")) == 2


def test_a_routine_by_the_meter():
    plan = trial_plan("whichever-first") | {"routines": {"oil": {"every": 10_000, "cost": 90}}}
    due = maintopt.plan(plan, workers=1).schedule.query("asset == 'V0' and task == 'oil'").due
    assert due.diff().dropna().tolist() == [dt.timedelta(100)] * (len(due) - 1) and len(due) >= 3  # 100 km a day


def test_routines_keep_their_ids_and_end_when_done_or_past(tmp_path):
    routines = {"t": TEST, "oil": TEST | {"logged_as": "service"}}
    before = run(with_services("2023-03-02"), "2023-08-30", routines=routines)
    before.write(tmp_path)
    after = run(with_services("2023-03-02", "2023-09-02"), "2023-09-03", tmp_path, routines=routines)
    ended = after.changes.query("asset == 'P00' and task != 'replacement' and change != 'added'")
    assert sorted(zip(ended.task, ended.change, strict=True)) == [("oil", "done"), ("t", "dropped")]


def test_a_routine_that_cant_be_dated_or_placed_is_refused():
    with pytest.raises(maintopt.InputError, match=r"routines\.t\.every is missing"):
        planned(PUMPS, routines={"t": {"cost": 1}})
    with pytest.raises(maintopt.InputError, match=r'routines\.t\.every: "yearly" is no period'):
        planned(PUMPS, routines={"t": {"every": "yearly"}})
    schedule = {"crew_hours_per_day": 8, "task_hours": {"replacement": 2}}
    with pytest.raises(maintopt.InputError, match=r"add hours to routines\.t"):
        planned(PUMPS, routines={"t": {"every": 100}}, schedule=schedule)


def test_check_finds_a_routine_without_hours(cli, tmp_path):
    PUMPS.to_parquet(tmp_path / "log.parquet")
    (tmp_path / "plan.toml").write_text('[log]\npath = "log.parquet"\n[routines.t]\nevery = "1 year"')
    code, _, error = cli(
        "check", "plan.toml", "--set", "costs={failure=9, replacement=1}", "--set", "schedule.crew_hours_per_day=8"
    )
    assert code == 2 and "add hours to routines.t" in error


def test_the_schedule_has_each_assets_attributes():
    plan = {"costs": COSTS, "log": {"attributes": ["Site"]}, "routines": {"t": TEST}}
    schedule = maintopt.plan(plan, PUMPS.assign(Site="at " + PUMPS.asset), workers=1).schedule
    assert len(schedule) > 12 and (schedule.Site == "at " + schedule.asset).all()
