"""Assets that pause, go silent, share a row or move between fleets."""

import pandas as pd
import pytest

from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.visits import gather
from tests.pipelines.logs import dated, frame, histories, read, renewals
from tests.pipelines.row_trials import fitted_weibull, scipy_weibull, trial, trial_plan, trial_rows, twin, warnings


def test_a_mothballed_asset_loses_no_failure_and_does_not_age():
    log = trial("mothballed")
    fleet = log.fleets["all"]
    assert fleet.event_counts()["failure"] == 58 and fleet.end.sum() == 33824 and "log.pauses" in warnings(log)
    assert fitted_weibull(fleet, trial_plan("mothballed")) == pytest.approx((2.61, 613), rel=0.002)
    assert warnings(trial("mothballed", pauses="idle")) == "" and not len(fleet.unwatched().asset)


def test_an_asset_that_runs_unwatched_ages():
    fleet = trial("mothballed", pauses="running").fleets["all"]
    spans = fleet.unwatched()
    assert fleet.end.sum() == 33824 + 12 * 730 and (spans.end - spans.begin).tolist() == [730] * 12


def test_unwatched_time_is_no_exposure():
    log = frame(
        "a 30 failure; a 50 end; a 70 start; a 80 failure; a 95 end; b 40 failure; b 40 end; b 45 start;"
        "b 60 failure; b 70 end; b 75 start; b 100 failure; c 10 end; c 20 start; c 35 end"
    )
    expected = scipy_weibull([30, 50, 40, 20, 40], [20, 15, 10, 10, 35], entries=[40, 5, 15, 20])
    fitted = fitted_weibull(read(table=log).fleets["all"], {"fit": {"after_failure": "renewed"}})
    assert fitted == pytest.approx(expected, rel=1e-4)


def test_unwatched_time_is_no_sign_that_a_graded_asset_lasted():
    log = frame("a 0 install; a 5 inspection 1; a 8 end; a 50 start; a 52 inspection 2; a 60 failure; a 61 end")
    fleet = read(table=log, grades=[1, 2]).fleets["all"]
    periods = GradeHistory(fleet, gather(fleet), 2, hidden=False).periods
    assert [(period.end, period.failed) for period in periods] == [(8, False), (8, True), (1, False)]


def test_several_pauses_and_a_return_from_retirement():
    log = frame(
        "a 0 install; a 10 end; a 15 reading; a 20 start; a 25 failure; a 30 retire; a 60 start; a 70 failure;"
        "b 5 start; b 8 end; b 9 failure; b 12 start; b 13 end"
    )
    fleet = read(table=log, pauses="idle").fleets["all"]
    assert fleet.age.tolist() == [0, 10, 10, 10, 15, 20, 20, 30, 5, 8, 9, 9, 10] and fleet.in_service.all()
    assert (fleet.start.tolist(), fleet.end.tolist()) == ([0, 5], [30, 10])


def test_records_that_begin_within_a_pause_begin_at_its_end():
    log = frame("a 2020-01-01 install; a 2020-01-11 end; a 2020-01-31 start; a 2020-02-10 failure")
    assert read(table=log, observed_from="2020-01-21").fleets["all"].start.tolist() == [30]


def test_silent_assets_are_named_and_then_retired():
    assert '("mixer0" since 2016-12-22, "mixer1" since 2016-12-10)' in warnings(trial("asset-gone-silent"))
    fleet = trial("asset-gone-silent", retire_silent=True).fleets["all"]
    assert fleet.in_service.tolist() == [False, False, True, True] and fleet.end.tolist() == [721, 709, 3653, 3653]
    assert "silent" not in warnings(trial("asset-gone-silent", retire_silent=False))


@pytest.mark.parametrize("shape", [0.8, 1, 2.5])
def test_a_quiet_spell_is_no_silence(shape):
    log = dated(renewals(assets=300, shape=shape, scale=300)).query("event != 'end'")
    assert "silent" not in warnings(read(table=log))


@pytest.mark.parametrize("cell", ["P00, P01, P02", "P00;P01;P02", "p00, P01 and P02", "P00/P01/P02", "P00 & P01 + P02"])
def test_a_row_for_several_assets_is_given_to_each(cell):
    rows = trial_rows("multi-asset-cell").assign(cost=900.0)
    each = pd.concat([rows[:-1], *(rows[-1:].assign(asset=name, cost=300.0) for name in ("P00", "P01", "P02"))])
    log = twin("multi-asset-cell", rows.replace("P00, P01, P02", cell))
    assert histories(log) == histories(twin("multi-asset-cell", each)) and log.account.counts()["used"] == 71
    assert "name several assets" in warnings(log)


def test_names_that_only_look_like_lists_stay_whole():
    names = ["Pump", "Pump, north", "1", "2", "1/2", "A1", "B1", "A1 & B1"]
    rows = pd.DataFrame({"asset": names, "time": 0, "event": ["failure"] * 7 + ["install"]})
    assert sorted(read(table=rows).fleets["all"].assets) == sorted(names) and warnings(read(table=rows)) == ""
    partly = pd.DataFrame({"asset": ["P1", "P1, P2"], "time": 5, "event": "failure"})
    assert 'look like lists, such as "P1, P2"' in warnings(read(table=partly))


def two_fleets():
    """P03 moves from the pumps to the spares, between two of its failures."""
    spares = renewals("spares", assets=3, seed=1).replace({"P00": "S0", "P01": "S1", "P02": "S2"})
    log = dated(pd.concat([renewals(), spares])).query("event != 'end'")
    return log.assign(fleet=log.fleet.mask((log.asset == "P03") & (log.time > "2019-01-01"), "spares"))


def serving(log):
    return [(name, a) for name, f in log.fleets.items() for a, on in zip(f.assets, f.in_service, strict=True) if on]


@pytest.mark.parametrize("register", [None, "with fleets", "without fleets"])
def test_an_asset_that_moves_is_in_service_once(register, tmp_path):
    rows, keys = two_fleets(), {}
    if register:
        listed = rows.groupby("asset").agg(fleet=("fleet", "last"), installed=("time", "min"))
        listed.drop(columns=["fleet"] * (register == "without fleets")).to_csv(tmp_path / "reg.csv")
        rows, keys = rows.query("event != 'install'"), {"assets": tmp_path / "reg.csv"}
    log = read(table=rows, **keys)
    assert len(serving(log)) == 15 and ("spares", "P03") in serving(log) and "move between fleets" in warnings(log)
    pumps, spares = log.fleets["pumps"], log.fleets["spares"]
    watched = (pumps.end - pumps.start)[3] + (spares.end - spares.start)[0]
    assert watched == (pd.Timestamp(log.as_of) - pd.Timestamp("2015-03-01")).days and pumps.age_known[3]
    assert sum(f.event_counts()["failure"] for f in (pumps, spares)) == (rows.event == "failure").sum()
    assert not log.account.rejected_rows


def test_an_asset_that_has_not_failed_takes_its_age_along():
    rows = frame("a 2020-01-01 install; a 2020-01-11 service; a 2020-01-31 failure; b 2020-01-01 install")
    new = read(table=rows.assign(fleet=["old", "old", "new", "old"])).fleets["new"]
    assert (new.age_known.tolist(), new.start.tolist(), new.end.tolist()) == ([True], [10], [30])


def test_an_asset_that_goes_back_and_forth_is_pointed_out_and_then_followed():
    rows = two_fleets()
    rows.loc[rows[rows.asset == "P03"].index[-1], "fleet"] = "pumps"
    assert "log.assets_move" in warnings(read(table=rows))
    log = read(table=rows, assets_move=True)
    assert len(serving(log)) == 15 and ("pumps", "P03") in serving(log) and warnings(log) == ""


@pytest.mark.parametrize("installs", [True, False])
def test_assets_that_are_numbered_within_their_fleets_do_not_move(installs):
    rows = dated(pd.concat([renewals("a", scale=2500), renewals("b", assets=5, scale=2500, seed=1)]))
    rows = rows.query("event != 'end'" if installs else "event == 'failure'")
    log = read(table=rows)
    assert len(serving(log)) == len(rows.groupby(["fleet", "asset"])) and warnings(log) == ""
