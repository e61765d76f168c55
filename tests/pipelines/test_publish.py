import json
import shutil
from pathlib import Path

import icalendar
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest

import maintopt
from maintopt.publish.tables import TABLES
from tests.pipelines.logs import planned, renewals

HOSTILE = [
    '=HYPERLINK("http://x")',
    "<img src=x onerror=alert(1)></script>",
    "+1;a,b\\c",
    "<r>Łódź 漢字</r>",
    "@two\nlines",
]
QUICK = {"results": {"report": False}}
STORED = Path(__file__).parent / "results-v1"


@pytest.fixture(scope="module")
def old():
    return planned(renewals(), **QUICK)


@pytest.fixture(scope="module")
def new():
    return planned(renewals(seed=1), **QUICK)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if not path.name.startswith(".")}


def test_a_folder_reads_back_whole(old, tmp_path):
    old.write(tmp_path)
    stored = maintopt.read_results(tmp_path)
    for name in TABLES:
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(old, name))
        assert pq.read_metadata(tmp_path / f"{name}.parquet").metadata[b"maintopt_format_version"] == b"2"
    assert set(stored.run["files"]) == set(contents(tmp_path)) - {"run.json"} and str(stored) == str(old)


def test_results_of_format_version_1_still_open(tmp_path):
    stored = maintopt.read_results(STORED)
    assert stored.policies.recommendation.tolist() == ["Overhaul at an age of 2 years, and repair failures in between."]
    assert (len(stored.schedule), stored.run["rows"]["used"]) == (41, 89) and "121,000 a year" in str(stored)
    shutil.copytree(STORED, tmp_path / "copy")
    planned(renewals(), **QUICK).write(tmp_path / "copy")
    assert maintopt.read_results(tmp_path / "copy").policies.fleet.tolist() == ["pumps"]


def test_results_of_format_version_1_have_todays_tables_and_columns(old):
    stored = maintopt.read_results(STORED)
    for name in TABLES:
        assert set(getattr(stored, name).columns) == set(getattr(old, name).columns)
    assert stored.changes.empty and stored.schedule.task_id.isna().all()
    released = pd.read_parquet(STORED / "schedule.parquet")
    pd.testing.assert_frame_equal(stored.schedule[released.columns], released)


def test_a_changed_table_or_a_later_format_is_refused(old, tmp_path):
    old.write(tmp_path)
    (tmp_path / "fits.parquet").write_bytes(b"")
    with pytest.raises(maintopt.IncompleteResults, match=r"fits\.parquet"):
        maintopt.read_results(tmp_path)
    (tmp_path / "run.json").write_text(json.dumps({"format_version": 3}))
    with pytest.raises(maintopt.InputError, match="format 3"):
        maintopt.read_results(tmp_path)


def test_users_text_stays_text(tmp_path):
    log = renewals(HOSTILE[1], assets=5)
    results = planned(log.assign(asset=log.asset.map(lambda name: HOSTILE[int(name[1:])])))
    results.write(tmp_path)
    assert set(pd.read_parquet(tmp_path / "schedule.parquet").asset) == set(HOSTILE)
    assert set(pd.read_csv(tmp_path / "schedule.csv").asset) == {"'" * (name[0] in "=+@") + name for name in HOSTILE}
    sheet = openpyxl.load_workbook(tmp_path / "schedule.xlsx")["Schedule"]
    assert {(cell.value, cell.data_type) for cell in sheet["B"][1:]} == {(name, "s") for name in HOSTILE}
    assert [
        cell.value.date() for cell in sheet["E"][1:]
    ] == results.schedule.scheduled.tolist() and sheet.auto_filter.ref
    data = (tmp_path / "schedule.ics").read_bytes()
    events = icalendar.Calendar.from_ical(data).walk("VEVENT")
    assert {str(event["SUMMARY"]) for event in events} == {
        f"Replacement: {name.replace(chr(10), ' ')} ({HOSTILE[1]})" for name in HOSTILE
    }
    assert [event["DTSTART"].dt for event in events] == results.schedule.scheduled.tolist()
    assert max(map(len, data.split(b"\r\n"))) <= 75
    assert "<img src=x" not in (tmp_path / "report.html").read_text(encoding="utf-8") + results._repr_html_()


def test_calendar_ids_stay_when_dates_move(tmp_path):
    events = []
    for day in ("2026-01-01", "2026-02-01"):
        planned(renewals(), schedule={"as_of": day}, **QUICK).write(tmp_path)
        calendar = icalendar.Calendar.from_ical((tmp_path / "schedule.ics").read_bytes())
        events.append({str(event["UID"]): (event["SUMMARY"], event["DTSTART"].dt) for event in calendar.walk("VEVENT")})
    assert events[0].keys() == events[1].keys() and len(events[0]) == len(calendar.walk("VEVENT"))
    assert all(a[0] == b[0] and (b[1] - a[1]).days == 31 for a, b in zip(*(e.values() for e in events), strict=True))
