"""Due dates: calendar months, calendar limits beside a meter's, seasons, and each asset's own risk."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import maintopt
from benchmarks.simulate import simulate_log
from maintopt_core import Policy, Wear, Weibull
from tests.pipelines.logs import frame, planned, renewals
from tests.pipelines.row_trials import trial_plan, trial_rows

TODAY = dt.date(2026, 1, 1)


def scheduled(plan, policy, log=None):
    histories = maintopt.read_log(plan, log)
    fit = maintopt.fit_fleet(plan, next(iter(histories.fleets.values())))
    return maintopt.make_schedule(plan, [(fit, policy)], histories.as_of)


def test_monthly_work_from_a_months_end_falls_on_each_months_end():
    schedule = maintopt.plan(trial_plan("month-end"), workers=1).schedule
    renewed = trial_rows("month-end").query("date == '2025-12-31'").asset.iloc[0]
    assert schedule[schedule.asset == renewed].scheduled.tolist() == [*pd.date_range(TODAY, periods=12, freq="ME").date]
    assert schedule.query("asset == 'P00'").scheduled.tolist() == [*pd.date_range(TODAY, periods=13, freq="MS").date]


def test_months_count_from_the_day_that_the_task_before_was_given():
    plan = trial_plan("month-end")
    plan["schedule"]["workdays"] = ["mon", "tue", "wed", "thu", "fri"]
    tasks = maintopt.plan(plan, workers=1).schedule.query("asset == 'P00'")
    assert (tasks.scheduled[1:] <= tasks.due[1:]).all() and (tasks.scheduled[1:] < tasks.due[1:]).any()
    for before, due in zip(tasks.scheduled, tasks.due[1:], strict=False):
        step = pd.offsets.MonthEnd() if pd.Timestamp(before).is_month_end else pd.DateOffset(months=1)
        assert due == (pd.Timestamp(before) + step).date()


def test_long_months_dont_break_a_limit_in_days():
    plan = trial_plan("month-end") | {"time_unit": "days", "optimize": {"max_age": 61}}
    schedule = scheduled(plan, Policy.without_inspection(replace_at_age=2 * 365.25 / 12))
    assert schedule.groupby("asset").scheduled.diff().dropna().max() == dt.timedelta(61)


def test_a_calendar_limit_stands_beside_the_meters_and_the_first_counts():
    rows = trial_rows("whichever-first")
    parked = (rows.asset == "V9") & (rows.date > "2025-01-01")
    rows = rows[~parked | (rows.event == "reading")]
    slow = rows.odometer[(rows.asset == "V9") & ~parked].max() + np.arange(parked[rows.index].sum())
    rows.loc[parked[rows.index], "odometer"] = slow
    plan = trial_plan("whichever-first") | {"optimize": {"max_age": [9000, "6 months"]}}
    schedule = maintopt.plan(plan, rows, workers=1).schedule
    waits = schedule.groupby("asset").due.diff().dropna().groupby(schedule.asset).last()
    assert waits["V0"].days == pytest.approx(90, abs=1)  # at 100 km a day
    assert [str(day) for day in schedule.query("asset == 'V9'").scheduled] == ["2025-12-10", "2026-06-10", "2026-12-10"]
    assert "6 months, which comes before" in schedule.query("asset == 'V9'").reason.iloc[1]


def test_a_calendar_limit_alone_caps_every_vehicles_age():
    schedule = maintopt.plan(trial_plan("whichever-first"), workers=1).schedule
    renewed = trial_rows("whichever-first").query("event == 'failure'").groupby("asset").date.max()
    limit = (pd.to_datetime(renewed) + pd.DateOffset(months=6)).dt.date
    early = limit - schedule.groupby("asset").due.min()
    assert len(early) == 10 and early.between(dt.timedelta(-1), dt.timedelta(3)).all()


@pytest.mark.parametrize("limit", ["6 moons", "0 days", [1, 2]])
def test_a_limit_that_is_no_time_is_refused(limit):
    with pytest.raises(maintopt.InputError, match=r"optimize: max_age.*6 months"):
        planned(renewals(), optimize={"max_age": limit})


def test_due_dates_follow_a_meters_seasons():
    schedule = scheduled(trial_plan("seasonal"), Policy.without_inspection(replace_at_age=24_400))
    first = schedule.groupby("asset").due.min()
    readings = trial_rows("seasonal").query("asset == 'V3'")
    days = pd.to_datetime(readings.date).dt.date.map(dt.date.toordinal)
    assert abs(first["V3"] - dt.date(2024, 1, 30)).days <= 1
    assert first["V3"].toordinal() == pytest.approx(np.interp(202_800 + 24_400, readings.odometer, days), abs=1)
    # V0 lacks 2,800 km. A year ago it stood still until 10 November, and then ran 100 km a day.
    assert first["V0"] == dt.date(2025, 12, 8)
    assert not any(5 <= day.month <= 10 for day in schedule.query("not overdue").due)


def test_an_old_asset_doesnt_get_the_wait_that_suits_a_new_one():
    wear = Wear(stages=[Weibull(shape=5, scale=1000), Weibull(shape=2, scale=200)])
    history = pd.DataFrame(simulate_log(wear, Policy(inspect_every=[90, 90], on_finding=["none"] * 2), 40, 5000, 0))
    own = frame("new 0 replacement; new 0 end; old 1000 inspection 1; old 1000 end")
    plan = {"log": {"grades": [1, 2]}, "schedule": {"as_of": TODAY, "horizon": 1000}}
    policy = Policy(inspect_every=[800, 50], on_finding=["none", "replacement"], replace_at_age=3000)
    own["grade"] = own.grade.astype(float)
    first = scheduled(plan, policy, pd.concat([history, own])).groupby("asset").first()
    assert (first.due["new"] - TODAY).days == 800 and (first.due["old"] - TODAY).days < 500
    assert 0.05 < first.failure_chance["old"] < 1.5 * first.failure_chance["new"] and "too risky" in first.reason["old"]


def test_a_task_has_its_cost_with_its_downtime_and_the_date_of_its_plan():
    costs = {"replacement": 1000, "failure": 9000, "downtime_per_hour": 10}
    schedule = planned(renewals(), costs=costs, durations={"replacement": 5, "failure": 9}).schedule
    assert schedule.cost.tolist() == pytest.approx([1050] * len(schedule)) and set(schedule.as_of) == {TODAY}
