"""Condition surveys: years as columns, a file a year, and measured readings."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import maintopt
from maintopt import InputError
from tests.pipelines.logs import frame, histories, read
from tests.pipelines.row_trials import TRIALS, trial, trial_plan, trial_rows, twin, warnings

WALLS = {"grades": [], "failed_grades": [], "grade_limits": [10, 8], "failed_limit": 6}


def long_roofs():
    rows = trial_rows("years-as-columns").melt("asset", var_name="year", value_name="grade").dropna()
    return histories(twin("years-as-columns", rows))


@pytest.mark.parametrize("name", ["years-as-columns", "one-file-per-year"])
def test_surveys_are_read_as_their_long_form(name):
    log = trial(name)
    assert histories(log) == long_roofs() and log.account.counts()["used"] == 99 and warnings(log) == ""


def test_a_small_pivot():
    fleet = trial("pivot-years").fleets["all"]
    assert fleet.event_counts() == {"inspection": 8} and fleet.grade.tolist() == [0, 0, 1, 2, 0, 1, 1, 1]


@pytest.mark.parametrize("header", ["Grade {}", "{}_rating", "FY{}"])
def test_words_beside_the_years_and_other_columns(header):
    rows = trial_rows("years-as-columns").rename(columns=lambda name: header.format(name) if name[0] == "2" else name)
    assert histories(twin("years-as-columns", rows.assign(Date="2025-06-01", Note="x"))) == long_roofs()


def test_a_workbook_with_dates_as_headers(tmp_path):
    rows = pd.DataFrame({"Asset": ["a"], dt.datetime(2020, 3, 1): [1], dt.datetime(2020, 3, 31): [2]})
    rows.to_excel(tmp_path / "wide.xlsx", index=False)
    assert read(tmp_path / "wide.xlsx", grades=[1, 2]).fleets["all"].age.tolist() == [0, 30]


def test_two_kinds_of_year_column_need_naming():
    rows = trial_rows("years-as-columns").rename(columns=lambda name: f"Grade {name}" if name[0] == "2" else name)
    rows = rows.assign(**{"Spent 2018": 5, "Spent 2020": 7})
    with pytest.raises(InputError, match=r"log\.survey_columns"):
        twin("years-as-columns", rows)
    assert histories(twin("years-as-columns", rows, survey_columns="Grade *")) == long_roofs()


def test_ages_as_columns():
    rows = pd.DataFrame({"unit": ["a"], "0 h": [0.0], "250 h": [4.5], "2000 h": [11.0]})
    fleet = read(table=rows, survey_columns="* h", grade_limits=4, failed_limit=10).fleets["all"]
    assert (fleet.age.tolist(), fleet.grade.tolist()) == ([0, 250, 2000], [0, 1, 2])


def test_a_bad_cell_is_rejected_by_its_line_and_the_rest_of_its_row_is_kept(tmp_path):
    (tmp_path / "wide.csv").write_text("asset,2019,2020,2021\na,1,1,2\nb,1,9,N\n")
    log = read(tmp_path / "wide.csv", grades=[1, 2], missing_grades="N")
    assert [(row["row"], row["time"]) for row in log.account.rejected_rows] == [(3, "2020")]
    assert log.account.counts() == {"in": 6, "used": 4, "merged": 0, "ignored": 1, "rejected": 1}


def test_a_date_for_each_file(tmp_path):
    files = []
    for letter, year in zip("abcd", (2018, 2020, 2022, 2024), strict=True):
        (tmp_path / f"{letter}.csv").write_bytes((TRIALS / "one-file-per-year" / f"survey_{year}.csv").read_bytes())
        files.append({"path": tmp_path / f"{letter}.csv", "date": year})
    assert histories(trial("one-file-per-year", path=[], files=files)) == long_roofs()
    with pytest.raises(InputError, match=r"a\.csv has no time column.*log\.date"):
        trial("one-file-per-year", path=tmp_path)


@pytest.mark.parametrize("name", ["roofs 2020-03-15.csv", "20200315_v2.csv", "2020_03_15/roofs.csv"])
def test_a_full_date_in_a_files_name(name, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("asset,grade\na,1\n\nasset,grade\nb,1\n")
    log = read(tmp_path, grades=[1, 2])
    assert log.as_of == dt.date(2020, 3, 15) and log.fleets["all"].assets == ("a", "b") and warnings(log) == ""


def test_measured_readings_are_refused_and_then_banded():
    with pytest.raises(InputError, match=r"log\.grade_limits and log\.failed_limit"):
        trial("measured-condition")
    rows = trial_rows("measured-condition").sort_values(["asset", "year"])
    log = trial("measured-condition", **WALLS)
    fleet = log.fleets["all"]
    assert fleet.grade.tolist() == sum((rows.wall_mm < limit).astype(int) for limit in (10, 8, 6)).tolist()
    assert fleet.reading.tolist() == rows.wall_mm.tolist() and warnings(log) == ""
    assert maintopt.fit_fleet(trial_plan("measured-condition", **WALLS), fleet).grades == ("1", "2", "3")
    assert "most readings improve" in warnings(trial("measured-condition", **WALLS | {"grade_limits": [2, 4]}))


@pytest.mark.parametrize("sign", [1, -1])
def test_one_limit_takes_its_direction_from_the_readings(sign):
    rows = pd.DataFrame({"asset": "a", "time": [1, 2, 3, 4], "grade": sign * np.array([1.5, 4, 10, 10.1])})
    assert read(table=rows, failed_limit=sign * 10).fleets["all"].grade.tolist() == [0, 0, 0, 1]


def test_each_fleet_has_its_own_scale():
    rows = frame("a 1 inspection 2,5; a 2 inspection 7,5; a 3 FIX; b 1 inspection poor; c 1 inspection 2,5")
    plan = {
        "log": {"grade_limits": [3, 6], "events": {"repair": "FIX"}, "implied_grades": {"FIX": 2}},
        "fleets": {"named": {"grades": ["good", "poor"]}, "thin": {"grade_limits": [4], "failed_limit": 2}},
    }
    log = maintopt.read_log(plan, rows.assign(fleet=["usual"] * 3 + ["named", "thin"]))
    assert {name: f.grade.tolist() for name, f in log.fleets.items()} == {"usual": [0, 2, 1], "named": [1], "thin": [1]}
    assert log.fleets["named"].reading is None


def test_a_zero_that_means_not_measured():
    rows = pd.DataFrame({"asset": "a", "time": [1, 2, 3], "grade": [12.0, 0.0, 9.0]})
    assert "log.missing_grades = [0]" in warnings(read(table=rows, **WALLS))
    assert read(table=rows, missing_grades=0, **WALLS).fleets["all"].reading.tolist() == [12, 9]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"grade_limits": [10, 8], "failed_limit": 9}, "neither all rise"),
        ({"grade_limits": 5, "grades": [1]}, "makes 2"),
    ],
)
def test_limits_that_contradict_each_other(keys, message):
    with pytest.raises(InputError, match=message):
        read(table=frame("a 1 inspection 1"), **keys)


def test_readings_with_one_unit_and_a_row_of_averages():
    rows = pd.DataFrame({"asset": ["a", "Average"], "2019": ["12,5 mm", "12,5 mm"], "2020": ["7mm", "7"]})
    fleet = read(table=rows, **WALLS).fleets["all"]
    assert (fleet.assets, fleet.reading.tolist()) == (("a",), [12.5, 7])
    assert read(
        table=rows.replace("7mm", "0,7 cm").replace("7", "9").assign(asset=["a", "b"]), **WALLS
    ).account.rejected
