"""One breakdown in many rows, and rows that aren't history."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import maintopt
from maintopt import InputError
from maintopt.ingest.clean import planned_work
from tests.pipelines.logs import dated, frame, histories, read, renewals
from tests.pipelines.row_trials import trial, trial_plan, trial_rows, twin, warnings


@pytest.fixture
def today(monkeypatch):
    monkeypatch.setattr(planned_work, "today", lambda: dt.date(2026, 12, 20))


def test_task_orders_within_hours_are_noticed_and_then_merged():
    assert "116 failures come within a day" in warnings(trial("child-orders"))
    assert "log.merge_failures_within = 1," in warnings(trial("child-orders"))
    parents = twin("child-orders", trial_rows("child-orders").query("ISTASK == 0"))
    merged = trial("child-orders", merge_failures_within=1)
    assert histories(merged) == histories(parents) and warnings(merged) == warnings(parents) == ""


@pytest.mark.parametrize(("shape", "scale", "span"), [(0.5, 100, 900), (1, 600, 3000), (1, 0.7, 15), (1, 8, 150)])
@pytest.mark.parametrize("seed", range(4))
def test_early_or_frequent_failures_are_no_cluster(shape, scale, span, seed):
    times = np.cumsum(scale * np.random.default_rng(seed).weibull(shape, (30, 60)), axis=1)
    rows = [(f"a{i}", t, "failure") for i, own in enumerate(times) for t in own[own < span]]
    assert warnings(read(table=dated(pd.DataFrame(rows, columns=["asset", "time", "event"])))) == ""


def test_work_within_the_window_is_the_failures_repair():
    log = frame("a 10 failure; a 10.5 replacement; a 40 replacement; b 10.2 replacement")
    assert read(table=log, merge_failures_within=1).fleets["all"].age.tolist() == [10, 10, 40, 10.2]


def test_cost_lines_are_noticed_and_then_added():
    assert "58 orders have rows with different costs" in warnings(trial("cost-lines"))
    for order_lines, cost in (("sum", 9000), ("latest", 2500)):
        log = trial("cost-lines", order_lines=order_lines)
        costs = log.fleets["all"].cost
        assert costs[~np.isnan(costs)].tolist() == [cost] * 58 and warnings(log) == ""


def test_equal_lines_and_credits_add_up_at_the_first_date():
    log = frame("a 5 failure; a 5 failure; a 7 failure; a 30 failure; a 6 service")
    log = read(table=log.assign(order=[1, 1, 1, 1, 2], cost=[500, 500, 900, -200, 10]), order_lines="sum")
    assert (log.fleets["all"].age.tolist(), log.fleets["all"].cost.tolist()) == ([5, 6], [1700, 10])


def test_lines_count_once_across_extracts(tmp_path):
    header = "asset,time,event,order,cost\n"
    (tmp_path / "1.csv").write_text(header + "a,5,failure,1,100\na,6,failure,1,20\na,50,failure,2,7\n")
    (tmp_path / "2.csv").write_text(header + "a,6,failure,1,30\na,9,failure,1,4\na,51,failure,2,7\n")
    fleet = read(tmp_path, order_lines="sum").fleets["all"]
    assert (fleet.age.tolist(), fleet.cost.tolist()) == ([5, 51], [134, 7])


def test_a_credit_is_no_failure():
    log = frame("a 5 failure; a 5 failure; a 50 failure; a 60 failure; a 90 failure; a 95 failure; b 5 failure")
    log = log.assign(cost=[-100, 900, 400, -400, 700, -50, -10])
    found = read(table=log)
    assert found.fleets["all"].cost == pytest.approx([800, 0, 700, np.nan, np.nan], nan_ok=True)
    assert "2 rows have a negative cost" in warnings(found) and "log.order_lines" in warnings(found)
    assert read(table=log, order_lines="sum").fleets["all"].cost == pytest.approx([800, 0, 650, np.nan], nan_ok=True)


@pytest.mark.usefixtures("today")
def test_planned_orders_are_not_done_work():
    log, done = trial("future-orders"), twin("future-orders", trial_rows("future-orders").query("status == 'closed'"))
    assert log.as_of == dt.date(2026, 11, 17) and histories(log) == histories(done)
    assert warnings(log) == "4 rows are dated after today, and were left out as planned work" and warnings(done) == ""


@pytest.mark.usefixtures("today")
def test_planned_orders_before_a_later_as_of_are_pointed_out():
    log = maintopt.read_log(trial_plan("future-orders") | {"schedule": {"as_of": "2027-02-20"}})
    assert "2 jobs are dated after today" in warnings(log)


def test_overdue_planned_orders_are_pointed_out_by_their_status(monkeypatch):
    monkeypatch.setattr(planned_work, "today", lambda: dt.date(2027, 6, 1))
    assert "4 rows look by their status like work that is planned" in warnings(trial("future-orders"))


@pytest.mark.usefixtures("today")
def test_a_stray_failure_after_today_is_rejected_and_a_simulated_log_is_kept():
    rows = trial_rows("future-orders").query("status == 'closed'")
    rows.loc[99] = ["P00", "2027-03-01", "failure", "closed"]
    log = twin("future-orders", rows)
    assert log.as_of == dt.date(2026, 11, 17) and log.account.rejected == {"after today": 1}
    simulated = read(table=dated(renewals(), dt.date(2025, 1, 1)))
    assert simulated.as_of.year == 2033 and "failures are dated after today" in warnings(simulated)


@pytest.mark.parametrize("marked_in", ["both", "log", "register", "asset"])
def test_an_asset_that_is_left_out_is_left_out_everywhere(marked_in, tmp_path):
    rows, register = trial_rows("inactive-leave-out"), trial_rows("inactive-leave-out", "reg.csv")
    if marked_in in ("register", "asset"):
        rows = rows.drop(columns="active")
    if marked_in in ("log", "asset"):
        register = register.drop(columns="active").rename(columns={"asset": "Equipment"})
    register.to_csv(tmp_path / "reg.csv", index=False)
    leave_out = {"asset": ["P00", "P01"]} if marked_in == "asset" else {"active": "no"}
    log = twin("inactive-leave-out", rows, assets=tmp_path / "reg.csv", leave_out=leave_out)
    assert log.fleets["all"].assets == tuple(f"P{i:02}" for i in range(2, 12)) and warnings(log) == ""
    assert log.account.counts() == {"in": 58, "used": 48, "merged": 0, "ignored": 10, "rejected": 0}


def test_an_asset_whose_only_order_is_cancelled_stays(tmp_path):
    (tmp_path / "reg.csv").write_text("asset,installed\na,2020-01-01\nb,2020-01-01\n")
    rows = frame("a 2021-01-01 failure; b 2021-01-01 failure").assign(status=["done", "can"])
    assert read(table=rows, assets=tmp_path / "reg.csv", leave_out={"status": "can"}).fleets["all"].assets == ("a", "b")
    with pytest.raises(InputError, match=r'no column "state", which log\.leave_out names'):
        read(table=rows, assets=tmp_path / "reg.csv", leave_out={"state": "can"})


@pytest.mark.parametrize(("after_failure", "cost"), [("renewed", 9000), ("minimal", 3000)])
def test_orders_of_one_day_cost_as_much_as_the_failures_that_they_count_as(after_failure, cost):
    rows = trial_rows("cost-lines")
    plan = trial_plan("cost-lines") | {"fit": {"after_failure": after_failure, "engine": "newton"}}
    fleet = maintopt.read_log(plan, rows.assign(order=range(len(rows)))).fleets["all"]
    assert maintopt.fit_fleet(plan, fleet).fleet.costs.failure == cost


def test_a_copied_row_does_not_double_a_failures_cost():
    rows = trial_rows("cost-lines").drop(columns="order")
    plan = trial_plan("cost-lines") | {"fit": {"after_failure": "renewed", "engine": "newton"}}
    fleet = maintopt.read_log(plan, pd.concat([rows, rows[-30:]])).fleets["all"]
    assert maintopt.fit_fleet(plan, fleet).fleet.costs.failure == 9000
