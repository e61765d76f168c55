import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import icalendar
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest

import maintopt
from maintopt.publish import folder as folder_module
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
    for name in ("policies", "candidates", "fits", "schedule", "forecast", "systems", "rejected"):
        pd.testing.assert_frame_equal(getattr(stored, name), getattr(old, name))
        assert pq.read_metadata(tmp_path / f"{name}.parquet").metadata[b"maintopt_format_version"] == b"1"
    assert set(stored.run["files"]) == set(contents(tmp_path)) - {"run.json"} and str(stored) == str(old)


def test_results_of_format_version_1_still_open(tmp_path):
    stored = maintopt.read_results(STORED)
    assert stored.policies.recommendation.tolist() == ["Overhaul at an age of 2 years, and repair failures in between."]
    assert (len(stored.schedule), stored.run["rows"]["used"]) == (41, 89) and "121,000 a year" in str(stored)
    shutil.copytree(STORED, tmp_path / "copy")
    planned(renewals(), **QUICK).write(tmp_path / "copy")
    assert maintopt.read_results(tmp_path / "copy").policies.fleet.tolist() == ["pumps"]


def test_a_changed_table_or_a_later_format_is_refused(old, tmp_path):
    old.write(tmp_path)
    (tmp_path / "fits.parquet").write_bytes(b"")
    with pytest.raises(maintopt.IncompleteResults, match=r"fits\.parquet"):
        maintopt.read_results(tmp_path)
    (tmp_path / "run.json").write_text(json.dumps({"format_version": 2}))
    with pytest.raises(maintopt.InputError, match="format 2"):
        maintopt.read_results(tmp_path)


def test_users_text_stays_text(tmp_path):
    log = renewals(HOSTILE[1], assets=5)
    results = planned(log.assign(asset=log.asset.map(lambda name: HOSTILE[int(name[1:])])))
    results.write(tmp_path)
    assert set(pd.read_parquet(tmp_path / "schedule.parquet").asset) == set(HOSTILE)
    assert set(pd.read_csv(tmp_path / "schedule.csv").asset) == {"'" * (name[0] in "=+@") + name for name in HOSTILE}
    sheet = openpyxl.load_workbook(tmp_path / "schedule.xlsx").active
    assert {(cell.value.strip(), cell.data_type) for cell in sheet["B"][1:]} == {(name, "s") for name in HOSTILE}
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


def test_other_peoples_files_are_never_touched(old, new, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "schedule.csv").write_text("mine too")
    with pytest.raises(maintopt.InputError, match=r"schedule\.csv was not written by maintopt"):
        old.write(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == {"notes.txt", "schedule.csv"}
    (tmp_path / "schedule.csv").unlink()
    old.write(tmp_path)
    (tmp_path / "schedule.xlsx").write_text("a planner's notes")
    planned(renewals(), results={"calendar": False, "report": False}).write(tmp_path)
    (kept,) = tmp_path.glob("schedule.edited-*.xlsx")
    assert (kept.read_text(), (tmp_path / "notes.txt").read_text()) == ("a planner's notes", "mine")
    assert not (tmp_path / "schedule.ics").exists()


def test_a_full_disk_at_any_write_leaves_the_last_results(old, new, tmp_path, monkeypatch):
    old.write(tmp_path)
    before, write = contents(tmp_path), folder_module._write
    for room in range(len(before) + 2):
        written = []

        def filling(path, data, room=room, written=written):
            written.append(path)
            write(path, data if len(written) <= room else data[:10])
            if len(written) > room:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

        monkeypatch.setattr(folder_module, "_write", filling)
        with pytest.raises(maintopt.InputError, match=r"No space left.*last results are untouched"):
            new.write(tmp_path)
        assert contents(tmp_path) == before and not (tmp_path / ".maintopt-staging").exists()


PUBLISHER = """
import os, resource, signal, sys
from pathlib import Path
from maintopt.publish.folder import publish

source, folder, mode = Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3]
files = {path.name: path.read_bytes() for path in source.iterdir() if path.name[0] != "."}
manifest = files.pop("run.json")
if mode == "often":
    for _ in range(25):
        publish(folder, files, manifest)
elif mode == "small":
    resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))
    publish(folder, files, manifest)
else:  # for each line read, a child that is killed just before its nth change to the disk
    for line in sys.stdin:
        if not os.fork():
            left = int(line)
            def count(event, details):
                global left
                writes = event == "open" and "w" in str(details[1])
                if writes or event in ("os.rename", "os.remove", "os.mkdir", "os.rmdir"):
                    left -= 1
                    if left < 0:
                        os.kill(os.getpid(), signal.SIGKILL)
            sys.addaudithook(count)
            publish(folder, files, manifest)
            os._exit(0)
        print(os.waitstatus_to_exitcode(os.wait()[1]), flush=True)
"""


def publisher(source, folder, mode, **options):
    return subprocess.Popen(
        [sys.executable, "-W", "ignore", "-c", PUBLISHER, source, folder, mode], text=True, **options
    )


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
@pytest.mark.parametrize("first_run", [False, True])
def test_a_kill_at_each_step_loses_nothing(old, new, tmp_path, first_run):
    source, folder = tmp_path / "new", tmp_path / "results"
    old.write(tmp_path / "old")
    new.write(source)
    seen = set()
    with publisher(source, folder, "kill", stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        for step in range(200):
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir() if first_run else shutil.copytree(tmp_path / "old", folder)
            print(step, file=process.stdin, flush=True)
            code = int(process.stdout.readline())
            try:
                maintopt.read_results(folder)
                seen.add(next(name for name in ("old", "new") if contents(folder) == contents(tmp_path / name)))
            except maintopt.IncompleteResults:
                seen.add("incomplete")
            new.write(folder)
            assert contents(folder) == contents(source)
            if code == 0:
                break
            assert code == -signal.SIGKILL
    assert step > 25 and seen == {"incomplete", "new"} | (set() if first_run else {"old"})


@pytest.mark.skipif(sys.platform == "win32", reason="needs resource limits")
def test_a_write_that_the_system_refuses_leaves_the_last_results(old, new, tmp_path):
    old.write(folder := tmp_path / "results")
    new.write(tmp_path / "new")
    before = contents(folder)
    with publisher(tmp_path / "new", folder, "small", stderr=subprocess.PIPE) as process:
        assert "the last results are untouched" in process.stderr.read()
    assert contents(folder) == before


def test_two_runs_at_once_do_not_interleave(old, new, tmp_path):
    old.write(folder := tmp_path / "results")
    old.write(tmp_path / "old")
    new.write(tmp_path / "new")
    with publisher(tmp_path / "old", folder, "often") as one, publisher(tmp_path / "new", folder, "often") as other:
        while one.poll() is None or other.poll() is None:
            stored = maintopt.read_results(folder)
            assert any(stored.policies.equals(r.policies) and stored.fits.equals(r.fits) for r in (old, new))
    assert (one.returncode, other.returncode) == (0, 0)
    assert contents(folder) in (contents(tmp_path / "old"), contents(tmp_path / "new"))
