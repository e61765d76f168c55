"""Life tables: counts, no asset column, status codes, entry ages, intervals and times between failures."""

import io

import numpy as np
import pandas as pd
import pytest

from maintopt import InputError
from tests.pipelines.logs import histories, read
from tests.pipelines.row_trials import fitted_weibull, scipy_weibull, trial, trial_plan, trial_rows, twin, warnings

FAILED, CENSORED = [120, 340, 340, 510, 700], [200, 200, 400, 900]


def table(text):
    return pd.read_csv(io.StringIO(text.replace("; ", "\n")), dtype=str)


@pytest.mark.parametrize("name", ["quantity-column", "life-table-no-asset"])
def test_a_count_is_pointed_out_and_then_read(name):
    assert 'log.columns.count = "quantity"' in warnings(trial(name))
    assert warnings(trial(name, columns={"count": []})) == ""
    log = trial(name, columns={"count": "quantity"})
    assert len(set(log.fleets["all"].assets)) == 210 and log.account.counts()["used"] == 8 and warnings(log) == ""
    assert fitted_weibull(log.fleets["all"], trial_plan(name)) == pytest.approx((3.593, 1114.0), rel=2e-4)


@pytest.mark.parametrize(
    ("header", "failed", "censored"),
    [
        ("State F or S", "F", "S"),
        ("Censor", "F", "C"),
        ("event", "Failed", "Censored"),
        ("E", 1, 0),
        ("status", True, False),
    ],
)
def test_the_status_columns_of_other_packages(header, failed, censored):
    rows = pd.DataFrame({"time": FAILED + CENSORED, header: [failed] * len(FAILED) + [censored] * len(CENSORED)})
    log = read(table=rows)
    assert fitted_weibull(log.fleets["all"], {}) == pytest.approx(scipy_weibull(FAILED, CENSORED), rel=1e-4)
    assert warnings(log) == ""


@pytest.mark.parametrize(
    "text",
    ["time,censored; 5,1; 7,0", "asset,time,event; a,5,S; a,7,F", "asset,time,event; a,2020-01-01,F; b,2020-01-01,S"],
)
def test_codes_that_could_mean_something_else_are_not_guessed(text):
    with pytest.raises(InputError, match=r"add it to log\.events"):
        read(table=table(text), max_rejected=0.2)


def test_an_unknown_column_may_be_the_asset():
    rows = table("Zq,time,event; 1,5,1; 1,9,0")
    with pytest.raises(InputError, match=r"it has: Zq, time, event\); set log\.columns\.asset, to \[\]"):
        read(table=rows)
    assert len(read(table=rows, columns={"asset": []}).fleets["all"].assets) == 2


def test_counts_that_are_no_number_of_units(tmp_path):
    (tmp_path / "t.csv").write_text("time,event,n\n5,F,2\n\n6,F,0\n7,F,1.5\ntime,event,n\n8,F,-1\n9,S,x\n10,S,\n")
    log = read(tmp_path / "t.csv", columns={"count": "n"})
    assert log.fleets["all"].end.tolist() == [5, 5, 10] and log.account.rejected == {"unreadable count": 3}
    with pytest.raises(InputError, match=r"over the limit of 5,000,000.*row 2"):
        read(table=table("time,event,n; 5,F,2; 6,S,90000000000"), columns={"count": "n"})


def test_a_lot_with_dates_shares_its_installation():
    rows = table("asset,date,event,n; L,2020-01-01,install,5; L,2020-01-11,failure,2; L,2020-01-31,failure,1")
    fleet = read(table=rows, columns={"count": "n"}).fleets["all"]
    assert fleet.assets == ("L #1", "L #2", "L #3", "L #4", "L #5") and fleet.age_known.all()
    assert fleet.end.tolist() == [10, 10, 30, 30, 30] and fleet.event_counts()["failure"] == 3


def test_a_quantity_of_spare_parts_is_not_pointed_out():
    assert warnings(read(table=table("asset,date,event,Qty; a,2020-01-01,failure,4; a,2021-01-01,failure,2"))) == ""


def test_entry_ages_are_pointed_out_and_then_truncate():
    entries = [100, 0, 250, 300, 0, 150, 0, 50, 600]
    rows = pd.DataFrame({"time": FAILED + CENSORED, "event": [1] * 5 + [0] * 4, "entry": entries})
    assert 'log.columns.entry = "entry"' in warnings(read(table=rows))
    fleet = read(table=rows, columns={"entry": "entry"}).fleets["all"]
    assert fitted_weibull(fleet, {}) == pytest.approx(scipy_weibull(FAILED, CENSORED, entries), rel=1e-4)


def test_failure_modes_censor_each_other():
    rows = table("time,mode,event; 5,A,F; 9,B,F; 7,Censored,S; 12,A,F; 14,,S; 11,B,F; 6,A,F; 15,B,F")
    assert 'log.columns.component = "mode"' in warnings(read(table=rows))
    log = read(table=rows, columns={"component": "mode"})
    assert list(log.fleets) == ["all/A", "all/B"] and warnings(log) == ""
    expected = scipy_weibull([5, 12, 6], [9, 7, 14, 11, 15])
    assert fitted_weibull(log.fleets["all/A"], {}) == pytest.approx(expected, rel=1e-4)


def test_a_table_of_separate_parts_is_pointed_out():
    rows = table("time,part,event; 5,A,F; 9,B,F; 7,A,S")
    assert "log.columns.fleet" in warnings(read(table=rows, columns={"component": "part"}))


def test_an_interval_table_is_refused_and_then_fitted():
    with pytest.raises(InputError, match='last_working = "start", time = "end", count = "count"'):
        trial("interval-table")
    columns = {"last_working": "start", "time": "end", "count": "count"}
    fleet = trial("interval-table", columns=columns).fleets["all"]
    intervals = np.repeat([(0, 10), (10, 20), (20, 25), (25, 30)], [50, 25, 15, 9], axis=0)
    expected = scipy_weibull(censored=[30], intervals=intervals)
    assert len(fleet.assets) == 100
    assert fitted_weibull(fleet, trial_plan("interval-table", columns=columns)) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("open_end", ["*", "inf", ""])
def test_exact_failures_among_intervals(open_end):
    rows = table(f"lower,upper; *,10; 10,20; 14,14; 22,22; 20,30; 25,{open_end}; 8,16; 31,{open_end}")
    log = {"columns": {"last_working": "lower", "time": "upper"}}
    expected = scipy_weibull([14, 22], [25, 31], intervals=[(0, 10), (10, 20), (20, 30), (8, 16)])
    assert fitted_weibull(read(table=rows, **log).fleets["all"], {"log": log}) == pytest.approx(expected, rel=1e-3)


def test_start_and_stop_rows():
    log = trial("start-stop")
    assert histories(log) == histories(trial("start-stop", columns={"time": "stop"})) and warnings(log) == ""
    assert fitted_weibull(log.fleets["all"], trial_plan("start-stop")) == pytest.approx((2.61, 613), rel=0.002)


def test_a_gap_between_a_stop_and_the_next_start_is_unwatched():
    fleet = read(table=table("asset,start,stop,event; a,2,5,1; a,5,8,0; a,8,9,1; a,12,20,0")).fleets["all"]
    spans = fleet.unwatched()
    assert (fleet.start[0], spans.begin.tolist(), spans.end.tolist(), fleet.end[0]) == (2, [9], [12], 20)


def test_the_start_and_end_of_a_job_are_no_interval():
    rows = table("asset,start,end,event; a,100,101,failure; a,300,302,failure")
    assert read(table=rows).fleets["all"].age.tolist() == [100, 300]


def test_times_between_failures_are_pointed_out_and_then_added_up():
    failures = trial_rows("gap-times").query("event == 1")
    assert "log.times_between_events" in warnings(trial("gap-times"))
    assert "log.times_between_events" in warnings(twin("gap-times", failures))
    log = trial("gap-times", times_between_events=True)
    assert histories(log) == histories(trial("start-stop")) and warnings(log) == ""


@pytest.mark.parametrize("with_ends", [True, False])
def test_ages_in_any_order_are_not_taken_for_gaps(with_ends):
    ages = trial_rows("start-stop").rename(columns={"stop": "time"}).drop(columns="start")
    ages = ages if with_ends else ages.query("event == 1")
    for rows in (ages, ages[::-1], ages.sample(frac=1, random_state=0), ages.sort_values("time")):
        assert warnings(twin("gap-times", rows)) == ""


def test_a_row_of_totals_is_no_lot():
    rows = table("asset,time,event,n; a,5,failure,2; b,9,end,3; Total,14,end,5")
    assert len(read(table=rows, columns={"count": "n"}).fleets["all"].assets) == 5
