"""Meters: mistaken readings, increments, several meters and seasons."""

import numpy as np
import pandas as pd
import pytest

from maintopt import InputError
from tests.pipelines.logs import histories, read
from tests.pipelines.row_trials import trial, trial_rows, twin, warnings

STEADY = np.arange(12) * 100.0


def metered(readings, *, installed=True, days=10, **log):
    """One asset, read at even steps from its installation."""
    times = pd.date_range("2020-01-01", periods=len(readings), freq=f"{days}D")
    events = ["install" if installed else "reading"] + ["reading"] * (len(readings) - 1)
    table = pd.DataFrame({"asset": "a", "time": times, "event": events, "meter": readings})
    return read(table=table, age_by="meter", **log)


def changed(at, value, readings=STEADY):
    readings = readings.copy()
    readings[at] = value
    return readings


def clean_vehicles():
    """The vehicles of the meter trials each go 100 km a day."""
    rows = trial_rows("meter-last-typo")
    rows["odometer"] = 100.0 * (pd.to_datetime(rows.date) - pd.Timestamp("2018-01-01")).dt.days
    return twin("meter-last-typo", rows)


def test_an_extra_zero_in_the_last_reading_is_skipped_and_named():
    log = trial("meter-last-typo")
    assert histories(log) == histories(clean_vehicles()) and '("V4")' in warnings(log)
    assert warnings(clean_vehicles()) == ""


@pytest.mark.parametrize(
    "readings",
    [
        changed(-1, 11000),
        changed(-1, 9100),
        changed([-2, -1], [10000, 11000]),
        changed(-1, 11),
        changed(1, 1000),
        changed(-1, 0),
        changed([4, 5, 6], 0),
        changed([1, 2, 3, 4], 0),
        changed([3, 5, 7, 9, 10, 11], 0),
        changed(0, np.nan, STEADY + 50000),
        changed(0, 0, STEADY + 50000),
        changed(0, 500000, STEADY + 50000),
        changed(0, 5000, STEADY + 50000),
    ],
    ids=[
        *("last too high", "last mistyped", "last two", "last too low", "second too high", "last is 0"),
        *("run of zeros", "leading zeros", "many zeros", "used meter", "0 on install", "first high", "first low"),
    ],
)
def test_a_doubtful_reading_leaves_the_use_as_it_was(readings):
    log = metered(readings)
    fleet = log.fleets["all"]
    assert fleet.age == pytest.approx(STEADY) and fleet.days_per_unit == pytest.approx([0.1])
    assert "meter" in warnings(log)


def test_a_mistaken_first_reading_is_not_the_age_of_an_asset_with_no_install_date():
    fleet = metered(changed(0, 500000, STEADY + 50000), installed=False).fleets["all"]
    assert fleet.age == pytest.approx(STEADY + 50000)


def test_a_meter_that_is_set_back_to_zero_goes_on_adding_up():
    fleet = metered([0, 100, 200, 300, 400, 0, 100, 200, 300]).fleets["all"]
    assert fleet.age == pytest.approx(STEADY[:9])


@pytest.mark.parametrize("seed", range(5))
def test_uneven_use_is_read_as_it_is(seed):
    rng, rows = np.random.default_rng(seed), []
    for asset in range(20):
        days = np.cumsum(np.append(0, rng.integers(5, 60, 30)))
        use = np.cumsum(np.append(0, np.diff(days) * rng.uniform(20, 200) * rng.lognormal(0, 0.4, 30)))
        rows += [(f"a{asset:02}", day, "reading" if day else "install", km) for day, km in zip(days, use, strict=True)]
    table = pd.DataFrame(rows, columns=["asset", "time", "event", "meter"])
    log = read(table=table, age_by="meter", time_format="age")
    assert log.fleets["all"].age == pytest.approx(table.meter) and warnings(log) == ""


def test_seasonal_use_is_projected_over_whole_years():
    log = trial("seasonal")
    fleet = log.fleets["all"]
    assert fleet.clock.per_year == pytest.approx(36300, rel=0.01) and warnings(log) == ""
    assert 365.25 / fleet.days_per_unit == pytest.approx(np.full(10, 36300), rel=0.01)


def test_an_idle_season_adds_no_use_after_the_last_reading():
    rows = trial_rows("seasonal")
    early = twin("seasonal", rows[rows.date < "2025-07-01"]).fleets["all"]
    assert early.now == pytest.approx(trial("seasonal").fleets["all"].now)


def test_a_change_of_duty_is_no_season():
    fleet = metered(np.cumsum([0] + [300] * 24 + [900] * 7), days=30).fleets["all"]
    assert fleet.days_per_unit == pytest.approx([1 / 30])


def test_increments_are_refused_and_then_added_up():
    with pytest.raises(InputError, match=r'log\.meter_readings = "increments"'):
        trial("meter-delta")
    log = trial("meter-delta", meter_readings="increments")
    assert histories(log) == histories(clean_vehicles()) and warnings(log) == ""


def test_an_increment_in_two_extracts_counts_once(tmp_path):
    rows = trial_rows("meter-delta")
    rows[:600].to_csv(tmp_path / "1.csv", index=False)
    rows[400:].to_csv(tmp_path / "2.csv", index=False)
    assert histories(trial("meter-delta", path=tmp_path, meter_readings="increments")) == histories(clean_vehicles())


def test_increments_that_never_vary_are_pointed_out():
    assert "log.meter_readings" in warnings(metered([0] + [100] * 30))


def test_two_meters_in_one_column_are_refused_and_then_one_is_left_out():
    with pytest.raises(InputError, match=r'log\.leave_out by the column "meter_name"'):
        trial("two-meters")
    assert histories(trial("two-meters", leave_out={"meter_name": "hours"})) == histories(clean_vehicles())


def test_two_meters_that_are_read_together_are_refused():
    rows = trial_rows("meter-last-typo")
    with pytest.raises(InputError, match="two very different readings"):
        twin("meter-last-typo", pd.concat([rows, rows[rows.event == "reading"].eval("odometer = odometer / 40")]))
