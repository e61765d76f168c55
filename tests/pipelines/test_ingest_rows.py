"""What rows mean: mapping, repeats, service and meters."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import maintopt
from maintopt import InputError
from maintopt.ingest.clean.ordering import ranks, row_order
from tests.pipelines.logs import COSTS, dated, estimates, frame, histories, planned, read, renewals


def counts(log):
    return list(log.account.counts().values())


def test_overlapping_extracts_change_nothing(tmp_path):
    log = pd.concat([renewals(), renewals().iloc[:1]], ignore_index=True)  # with two real failures at one time
    pd.concat([log.iloc[:40], log.iloc[-1:]]).to_csv(tmp_path / "january.csv", index=False)
    log.iloc[25:-1].to_parquet(tmp_path / "february.parquet")
    log.iloc[:30].to_parquet(tmp_path / "rerun.parquet")
    both = read(tmp_path)
    assert histories(both) == histories(read(table=log)) and counts(both)[1:3] == [len(log), 45]
    assert "log.drop_identical_rows" in both.account.warnings()[0]
    assert histories(read(tmp_path, drop_identical_rows=True)) == histories(read(table=renewals()))


def test_rows_that_differ_in_an_unused_column_are_not_identical():
    log = frame("a 5 failure; a 5 failure; a 5 failure").assign(text=["hose", "seal", "seal"])
    assert counts(read(table=log, drop_identical_rows=True)) == [3, 2, 1, 0, 0]


def test_an_order_is_counted_once_and_its_fullest_row_is_kept():
    log = frame("a 5 failure; a 6 failure; b 5 failure; a 9 failure").assign(
        order=[1, 1, 1, 2], cost=[None, 70, 80, 90]
    )
    fleet = read(table=log).fleets["all"]
    assert (fleet.age.tolist(), fleet.cost.tolist()) == ([6, 9, 5], [70, 90, 80])


def test_a_window_merges_the_orders_of_one_breakdown():
    log = frame("a 10 failure; a 10 failure; a 11 failure; a 12 failure; b 10 failure").assign(cost=[1.0, 2, 4, 8, 16])
    merged = read(table=log, merge_failures_within=1)
    assert (merged.fleets["all"].age.tolist(), merged.fleets["all"].cost.tolist()) == ([10, 12, 10], [7, 8, 16])
    assert counts(merged) == [5, 3, 2, 0, 0]


def test_overlapping_breakdowns_are_one_and_a_missing_finish_loses_only_the_duration():
    starts = ["2024-05-01 08:00", "2024-05-01 10:00", "2024-06-01 08:00"]
    log = pd.DataFrame(
        {"Equipment": "a", "Actual start": starts, "Actual Finish": ["2024-05-01 12:00", "2024-05-01 14:00", ""]}
    )
    fleet = read(table=log, event="failure").fleets["all"]
    assert fleet.age.tolist() == pytest.approx([0, 31]) and fleet.downtime == pytest.approx([6, np.nan], nan_ok=True)


def test_rows_outside_an_assets_service():
    log = frame(
        "a 2019-12-01 failure; a 2020-01-01 install; a 2020-02-01 failure; a 2020-03-01 retire; a 2020-04-01 failure;"
        "a 2020-05-01 install; a 2020-05-11 failure; b 2020-05-21 end; b 2020-05-01 install; b 2020-08-01 failure"
    )
    found = maintopt.read_log({"schedule": {"as_of": "2020-05-31"}, "log": {"max_rejected": 1}}, log)
    assert [(row["row"], row["kind"]) for row in found.account.rejected_rows] == [
        (1, "before installation"),
        (5, "after retirement"),
    ]
    fleet = found.fleets["all"]
    assert (fleet.assets, fleet.end.tolist(), fleet.now[1:].tolist()) == (("a", "a", "b"), [60, 30, 20], [30, 30])
    assert fleet.in_service.tolist() == [False, True, True] and counts(found) == [10, 7, 0, 1, 2]


def test_the_register_gives_fleets_ages_and_assets_without_events(tmp_path):
    register = "Equipment;Asset class;Installed;Retired\na;pumps;13.01.2018;\nb;pumps;13.01.2019;\n"
    register += "c;fans;01.01.2018;01.02.2020\nd;fans;;\n"
    (tmp_path / "register.csv").write_text(register, encoding="utf-16")
    log = read(
        table=frame("a 2020-03-01 failure; z 2020-03-01 failure"),
        assets=tmp_path / "register.csv",
        observed_from="2020-01-13",
    )
    pumps, fans = log.fleets["pumps"], log.fleets["fans"]
    assert (pumps.assets, pumps.start.tolist(), pumps.end.tolist()) == (("a", "b"), [730, 365], [778, 413])
    assert (fans.in_service.tolist(), fans.age_known.tolist(), fans.end.tolist()) == (
        [False, True],
        [True, False],
        [761, 48],
    )
    assert counts(log) == [2, 1, 0, 0, 1] and 'asset "z" has no fleet' in log.account.rejected_rows[0]["reason"]


def test_several_files_with_their_own_mappings(tmp_path):
    (tmp_path / "orders.csv").write_text(
        "Site,No,When,Code,State\nN,1,2020-01-11,X,done\nS,1,2020-01-12,X,done\nN,1,2020-01-13,X,can\n"
    )
    (tmp_path / "new.csv").write_text("Tag,Since\nN/1,2020-01-01\nS/1,2020-01-01\n")
    orders = {
        "columns": {"asset": ["site", "no"], "time": "when", "event": "code"},
        "events": {"failure": "x"},
        "leave_out": {"state": "CAN"},
    }
    log = read(
        files=[
            {"path": tmp_path / "orders.csv", **orders},
            {"path": tmp_path / "new.csv", "columns": {"time": "Since"}, "event": "install"},
        ]
    )
    assert (log.fleets["all"].assets, log.fleets["all"].age.tolist()) == (("N/1", "S/1"), [0, 10, 0, 11])
    assert counts(log) == [5, 4, 0, 1, 0]


def test_unmapped_codes_are_counted_and_too_many_stop_the_run():
    log = frame("a 1 PM01; a 2 PM02; a 3 PM02; a 4 PM07")
    assert '"PM02" (2), "PM07" (1)' in read(table=log, events={"failure": "PM01"}).account.warnings()[0]
    with pytest.raises(InputError, match=r'3 of the log\'s 4 rows.*log.max_rejected.*"PM02" \(2\).*row 2'):
        planned(log, log={"events": {"failure": "PM01"}})


def test_an_unknown_grade_is_rejected_with_the_remedy():
    (row,) = read(table=frame("a 1 inspection 2.0; a 2 inspection 4"), grades=[1, 2, 3]).account.rejected_rows
    assert row["reason"] == 'grade "4" is not in log.grades (1, 2, 3); add it there or to log.failed_grades'


def test_a_mistyped_year_does_not_become_the_end_of_the_log():
    log = dated(renewals())
    log.loc[len(log) - 2, "time"] = pd.Timestamp("2203-01-01")
    with pytest.raises(InputError, match=r"2203-01-01.*schedule\.as_of"):
        planned(log)


def test_maximos_downtime_flag_is_not_hours():
    log = pd.DataFrame(
        {"ASSETNUM": [1], "ACTSTART": ["2020-01-01"], "DOWNTIME": [1], "WORKTYPE": ["failure"], "STATUS": ["CAN"]}
    )
    found = read(table=log)
    assert found.fleets["all"].downtime is None and "look cancelled" in found.account.warnings()[0]


@pytest.mark.parametrize(
    "readings",
    [
        [0, 100, 200, 300, 400, 500],
        [0, 100, 200, 100, 200, 300],
        [0, 100, None, 300, 400, None],
        [0, 100, 20, 300, 400, 500],
        [0, 100, 2000, 300, 400, 500],
    ],
    ids=["clean", "reset", "gaps", "dip", "spike"],
)
def test_meters(readings):
    log = pd.DataFrame(
        {
            "asset": "a",
            "time": pd.date_range("2020-01-01", periods=6, freq="10D"),
            "event": ["install"] + ["failure"] * 5,
        }
    )
    fleet = read(table=log.assign(meter=readings), age_by="meter").fleets["all"]
    assert fleet.age == pytest.approx([0, 100, 200, 300, 400, 500]) and fleet.days_per_unit == pytest.approx([0.1])


def test_a_meter_ages_the_fit_and_recent_use_dates_the_work():
    by_km = renewals(scale=60000, span=300000)
    per_day = np.where(by_km.asset < "P06", 100, 200)
    log = dated(by_km.assign(meter=by_km.time, time=3000 - (300000 - by_km.time) / per_day))
    log.loc[(log.event == "install") & (log.asset >= "P06"), "time"] += pd.Timedelta(days=1500)
    results = maintopt.plan({"costs": COSTS, "log": {"age_by": "meter", "meter_unit": "km"}}, log)
    assert estimates(results, "lifetime") == pytest.approx(estimates(planned(by_km), "lifetime"))
    policy = results.policies.iloc[0]
    assert policy.unit == "km" and "km" in policy.recommendation and policy.replace_at_age % 100 == 0
    age = 300000 - by_km[by_km.event == "failure"].groupby("asset").time.max()
    for task in results.schedule.groupby("asset").first().itertuples():
        days = (policy.replace_at_age - age[task.Index]) / (100 if task.Index < "P06" else 200)
        assert task.due == dt.date.fromisoformat(results.run["as_of"]) + dt.timedelta(days=np.floor(days + 1e-6))


def test_names_in_another_case_are_one_name_and_zeros_get_a_warning():
    log = frame("P-1 1 failure; p-1 2 failure; P-1 3 failure; 007 1 failure; 7 1 failure")
    found = read(table=log)
    assert found.fleets["all"].assets == ("007", "7", "P-1") and len(found.account.warnings()) == 2
    assert '"P-1" and "P-1."' in read(table=frame("P-1 1 failure; P-1. 2 failure")).account.warnings()[0]
    assert read(table=log, exact_names=True).fleets["all"].assets == ("007", "7", "P-1", "p-1")


def test_losing_most_failures_stops_the_run_however_many_other_rows_are_sound():
    log = frame(";".join([f"a {day} service" for day in range(1, 60)] + ["a -1 failure"] * 3 + ["a 70 failure"]))
    with pytest.raises(InputError, match="3 of the log's 4 failures"):
        planned(log)


def test_an_old_export_is_not_taken_for_a_quiet_year():
    log, later = dated(renewals()).query("event != 'end'"), {"as_of": "2025-01-01"}
    assert "log.observed_until" in planned(log, schedule=later).warnings[0]
    old = planned(log, schedule=later, log={"observed_until": "2023-05-17"})
    assert estimates(old, "lifetime") == pytest.approx(estimates(planned(renewals()), "lifetime"))
    assert old.schedule.groupby("asset").first().overdue.all()


def test_a_registers_unread_columns_are_named(tmp_path):
    (tmp_path / "register.csv").write_text("asset,Kind,installed,Gone\na,pump,2019-01-01,\n")
    (warning,) = read(table=frame("a 2020-03-01 failure"), assets=tmp_path / "register.csv").account.warnings()
    assert "fleet or retired, and Kind, Gone went unread" in warning


def test_later_extracts_correct_and_cancel_orders(tmp_path):
    (tmp_path / "0.csv").write_text("asset,time,event,cost,status\na,1,failure,50,done\n")
    header = "asset,time,event,cost,status,order\n"
    (tmp_path / "1.csv").write_text(
        header + "a,1,failure,50,done,1\na,2,failure,90,done,2\na,3,failure,9,done,3\na,4,failure,9,open,4\n"
    )
    (tmp_path / "2.csv").write_text(header + "a,2,failure,70,done,2\na,3,failure,9,CAN,3\na,4,failure,9,done,4\n")
    log = read(tmp_path, leave_out={"status": ["can", "open"]})
    assert (log.fleets["all"].age.tolist(), log.fleets["all"].cost.tolist()) == ([1, 2, 4], [50, 70, 9])
    assert counts(log) == [8, 3, 2, 3, 0] and "lack the order column" in log.account.warnings()[0]


@pytest.mark.parametrize("seed", range(8))
def test_the_quick_sort_is_lexsort(seed):
    rng, size = np.random.default_rng(seed), 500 * seed
    keys = rng.integers(40, size=size) << (55 * (seed % 2))
    time = rng.choice([np.nan, -3, 0, 1e-13, 2e-13, 1e9, *rng.random(20)], size)
    event = rng.integers(4, size=size, dtype=np.int8)
    places, distinct = ranks(keys)
    assert distinct.tolist() == sorted(set(keys)) and (distinct[places] == keys).all()
    assert row_order(places, time, event).tolist() == np.lexsort((event, time, keys)).tolist()
