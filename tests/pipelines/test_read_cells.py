"""Units, sums, quoted cells, blocks and zones."""

import datetime as dt
import zoneinfo
from importlib.resources import files

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from maintopt import InputError
from maintopt.config.planfile import read_plan
from maintopt.ingest.parse import times
from maintopt.ingest.read import delimited, readers
from tests.pipelines.logs import histories, read


def failures(**columns):
    count = len(next(iter(columns.values())))
    return pd.DataFrame({"asset": [f"a{n:02}" for n in range(count)], "time": 5, "event": "failure"} | columns)


def written(tmp_path, text):
    (tmp_path / "log.csv").write_bytes(text.encode())
    return tmp_path / "log.csv"


@pytest.mark.parametrize(
    ("text", "hours"),
    {
        "90 mins": 1.5,
        "1,5 Std.": 1.5,
        "1h30": 1.5,
        "1 hour and 15 minutes": 1.25,
        "2d 4h": 52,
        "1 day, 2:30:00": 26.5,
        "0 days 04:00:00": 4,
        "PT1H30M": 1.5,
        "1800 s": 0.5,
        "1 week": 168,
        "4:30": 4.5,
        "4:30 h": 4.5,
        "120": 2,
        "3 months": np.nan,
        "2-3 hours": np.nan,
    }.items(),
)
def test_a_unit_in_the_cell_overrules_the_header(text, hours):
    log = read(table=failures(**{"Down (min)": [text, "60"]}), columns={"downtime": "Down (min)"})
    assert log.fleets["all"].downtime == pytest.approx([hours, 1], nan_ok=True)
    assert bool(log.account.warnings()) == np.isnan(hours)


@pytest.mark.parametrize(
    ("header", "hours"),
    {
        "downtime_minutes": 0.1,
        "DOWNTIMEMINS": 0.1,
        "DowntimeSec": 6 / 3600,
        "Days out of service": 144,
        "Ausfallzeit [Tage]": 144,
        "Downtime (d)": 144,
        "Downtime (hh:mm)": 6,
        "Hours down per day": 6,
        "Downtime h/d": 6,
        "Downtime hour(s)": 6,
        "Outage(s)": 6,
        "D/T": 6,
        "M/C down": 6,
    }.items(),
)
def test_a_unit_in_the_header(header, hours):
    assert read(table=failures(**{header: [6]}), columns={"downtime": header}).fleets["all"].downtime == pytest.approx(
        [hours]
    )


def test_a_column_of_units():
    table = failures(downtime=[2, 30, 1, 3], note="", UoM=["H", "min", "DAY", "shifts"])
    assert "log.columns.downtime_unit" in read(table=table).account.warnings()[0]
    for log in (read(table=table, columns={"downtime_unit": "UoM"}), read(table=table.drop(columns="note"))):
        assert log.fleets["all"].downtime == pytest.approx([2, 0.5, 24, np.nan], nan_ok=True)
        assert "1 rows count without their downtime" in log.account.warnings()[0]
    assert read(table=failures(downtime=[30]), downtime_unit="minutes").fleets["all"].downtime.tolist() == [0.5]


def test_units_that_may_be_lost_are_pointed_out():
    assert "log.columns.downtime" in read(table=failures(**{"Downtime (min)": [30]})).account.warnings()[0]
    log = read(table=failures(**{"Age (hrs)": [30]}), columns={"time": "Age (hrs)"})
    assert any('time_unit = "hours"' in warning for warning in log.account.warnings())


def test_costs_add_up(tmp_path):
    rows = "a;1;failure;1.200;30,5\nb;1;failure;;7\nc;1;failure;;\nd;1;failure;;tbc\n"
    log = read(written(tmp_path, f"asset;time;event;Labour;Parts\n{rows}"), columns={"cost": ["Labour", "Parts"]})
    assert log.fleets["all"].cost == pytest.approx([1230.5, 7, np.nan, np.nan], nan_ok=True)
    assert 'line 5: "tbc"' in log.account.warnings()[0]


@pytest.mark.parametrize("inner", ["\n", "\r\n", "\r", "\r\r\n", "\u2028", "\x0b"])
@pytest.mark.parametrize("outer", ["\n", "\r\n", "\r"])
def test_quoted_cells_may_hold_any_line_ending(tmp_path, inner, outer):
    remark = inner.join(["seized", "changed seal, bearing, belt, oil", *["and so on"] * 300])
    lines = [f'"Asset{inner}ID",time,event,"Fitter\'s{inner}remark"', f'a,1,failure,"{remark}"', "a,2,failure,"]
    log = read(written(tmp_path, outer.join(lines)))
    assert log.fleets["all"].age.tolist() == [1, 2] and log.account.counts()["in"] == 2


def test_fill_down_passes_over_headings_gaps_and_page_headers(tmp_path):
    text = "Tag,time,event\na,,\n,1,failure\n,,\nTag,time,event\n,2,failure\nb,3,failure\n,4,failure\n"
    log = read(written(tmp_path, text), fill_down="Tag")
    fleet = log.fleets["all"]
    assert [fleet.assets[i] for i in fleet.asset] == ["a", "a", "b", "b"] and log.account.counts()["rejected"] == 0


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M:%S", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_large_file_reads_as_a_small_one(tmp_path, monkeypatch, spelling, encoding):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {
            "asset": rng.choice(["Pümpe", "b", "c"], 400),
            "time": pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.integers(10**6, size=400), "min"),
            "event": "failure",
            "cost": rng.integers(10**6, size=400) / 100,
            "remark": rng.choice(["", "two\r\nlines", 'a "quote"'], 400, p=[0.9, 0.05, 0.05]),
        }
    )
    text = table.to_csv(index=False, date_format=spelling, lineterminator="\r\n") + "a,1,2,3,4,5\r\n\r\n\x1a"
    (tmp_path / "log.csv").write_bytes(text.encode(encoding))
    monkeypatch.setattr(readers, "_BLOCK", 257)
    monkeypatch.setattr(delimited, "_LONGEST_ROW_IN_LINES", 3)
    monkeypatch.setattr(delimited, "_MANY_ROWS", 10)
    monkeypatch.setattr(times, "_MANY_ROWS", 10)
    log = read(tmp_path / "log.csv")
    assert histories(log) == histories(read(table=table))
    assert [row["row"] for row in log.account.rejected_rows] == [402 + (table.remark == "two\r\nlines").sum()]


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        (b'{\n "rows": []\n}', "JSON"),
        (b'[{"asset": "a", "time": 1}]', "JSON"),
        ('{"asset": "a"}\n{"asset": "b"}\n'.encode("utf-16"), "JSON"),
        (b'<?xml version="1.0"?><Workbook/>', "XML"),
        (b"<html><table><tr><td>asset", "HTML"),
        (b"%PDF-1.7\n", "PDF"),
        (b"ORC\x11\0\0", "ORC"),
        (b"Obj\x01\x04\0", "Avro"),
        (b"\x28\xb5\x2f\xfd\0", "Zstandard"),
        (b"SQLite format 3\0", "SQLite database; set log.query"),
        (b'time_unit = "days"\n[log]\npath = "a"', "plan file"),
    ],
)
def test_other_formats_are_refused_by_name(tmp_path, data, kind):
    (tmp_path / "log.csv").write_bytes(data)
    with pytest.raises(InputError, match=f"^log.csv is .*{kind}"):
        read(tmp_path / "log.csv")


def test_a_header_in_brackets_is_no_json(tmp_path):
    assert read(written(tmp_path, "[asset],[time],[event]\na,1,failure\n")).fleets["all"].assets == ("a",)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Australia/Lord_Howe"])
def test_zoned_timestamps_around_clock_changes(zone):
    moments = pd.date_range("2024-03-29", "2024-04-08", freq="30min", tz="UTC")
    local = [moment.astimezone(zoneinfo.ZoneInfo(zone)).replace(tzinfo=None) for moment in moments.to_pydatetime()]
    zoned, plain = (pa.table({"asset": ["a"] * len(local), "time": each}) for each in (moments, local))
    assert histories(read(table=zoned, event="failure", timezone=zone)) == histories(read(table=plain, event="failure"))


def test_zones_need_no_system_files(tmp_path):
    """A zone that only Python can find stands for a machine that has nothing but `tzdata`."""
    (tmp_path / "Plant").write_bytes(files("tzdata.zoneinfo").joinpath("Europe", "Berlin").read_bytes())
    moments = pa.array([dt.datetime(2024, 6, 30, 23)] * 2, pa.timestamp("s", "Plant"))
    zoneinfo.reset_tzpath([str(tmp_path)])
    try:
        log = read(table=pa.table({"asset": ["a", ""], "time": moments}), event="failure", timezone="Plant")
    finally:
        zoneinfo.reset_tzpath()
    assert log.as_of == dt.date(2024, 7, 1) and len(log.account.rejected_rows) == 1


@pytest.mark.parametrize(
    ("word", "encoding"),
    [("水泵", "gbk"), ("ポンプ", "cp932"), ("моточасы", "cp1251"), ("펌프", "cp949"), ("m³", "cp1252")],
)
def test_a_plan_files_one_foreign_word(tmp_path, word, encoding):
    (tmp_path / "plan.toml").write_bytes(f'[log]\nmeter_unit = "{word}"\n'.encode(encoding))
    plan = read_plan(tmp_path / "plan.toml")
    assert plan.log.meter_unit == word and f"read as {encoding}" in plan.file_warnings[0]


def test_utf8_overrules_an_outdated_code_page(tmp_path):
    path = written(tmp_path, "asset,time,event\n" + "Gebläse,1,failure\n" * 3)
    assert read(path, encoding="windows-1252").fleets["all"].assets == ("Gebläse",)


def test_an_asset_named_only_by_a_separator(tmp_path):
    assert read(written(tmp_path, "asset,time,event\n;,1,failure\n")).fleets["all"].assets == (";",)
