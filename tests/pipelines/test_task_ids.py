"""Tasks from night to night: their ids, the table of changes, and the calendar."""

import datetime as dt
import shutil
from dataclasses import replace
from pathlib import Path

import icalendar
import numpy as np
import pandas as pd
import pytest

import maintopt
from maintopt.planning.stages import choose_against
from maintopt_core import Policy
from tests.pipelines.logs import COSTS, dated, renewals

RELEASED = Path(__file__).parent / "results-v1"
START = dt.date(2023, 5, 18)
LOG = dated(renewals()).query("event != 'end'")


class Planner:
    """Runs night after night on one folder. The policy is held still, so that only the log moves the tasks."""

    def __init__(self, folder, monkeypatch):
        self.folder, self.log, self.age, self.calendars = folder, LOG, 200.0, []

        def held(*arguments):
            selection = choose_against(*arguments)
            policy, sentence = Policy.without_inspection(replace_at_age=self.age), f"Replace at {self.age} days."
            advice = selection.recommendation.model_copy(update={"policy": policy, "sentence": sentence})
            return replace(selection, recommendation=advice)

        monkeypatch.setattr("maintopt.planning.fleet.choose_against", held)

    def note(self, asset, day, event):
        row = {"fleet": "pumps", "asset": asset, "time": pd.Timestamp(day), "event": event}
        self.log = pd.concat([self.log, pd.DataFrame([row])])

    def night(self, day, **schedule):
        plan = {
            "costs": COSTS,
            "seed": len(self.calendars),  # so that no fleet is reused
            "fit": {"engine": "newton", "after_failure": "renewed"},
            "schedule": schedule,
            "results": {"report": False, "excel": False},
        }
        results = maintopt.plan(plan, self.log, as_of=day, workers=1, previous=self.folder)
        results.write(self.folder)
        self.calendars.append(events_in(self.folder))
        return results


def events_in(folder):
    events = icalendar.Calendar.from_ical((folder / "schedule.ics").read_bytes()).walk("VEVENT")
    by_id = {str(event["UID"]).removesuffix("@maintopt"): event for event in events}
    assert len(by_id) == len(events)
    return by_id


def after(days):
    return START + dt.timedelta(days)


def ids(results, asset):
    return results.schedule.query("asset == @asset").task_id.tolist()


def changes(results, asset):
    return results.changes.query("asset == @asset")[["task_id", "change", "reason"]].to_numpy().tolist()


@pytest.fixture
def planner(tmp_path, monkeypatch):
    planner = Planner(tmp_path / "results", monkeypatch)
    for number in range(12):  # so that asset n is due after 89 + 10 n days, and again 200 days later
        planner.note(f"P{number:02}", after(10 * number - 111), "replacement")
    planner.log = planner.log[(planner.log.event != "failure") | (planner.log.time < pd.Timestamp(after(-111)))]
    return planner


def test_a_quiet_night_changes_nothing(planner):
    first, second = planner.night(START), planner.night(after(1))
    assert first.schedule.task_id.is_unique and len(first.schedule) == 20
    assert second.schedule.task_id.equals(first.schedule.task_id) and first.changes.empty and second.changes.empty
    assert [[event["SEQUENCE"] for event in events.values()] for events in planner.calendars[1:]] == [
        [event["SEQUENCE"] for event in planner.calendars[0].values()]
    ]


@pytest.mark.parametrize("entered", [0, 3], ids=["at once", "days late"])
def test_a_finished_tasks_id_does_not_pass_to_the_next(planner, entered):
    due, following = ids(planner.night(after(89 + entered)), "P00")
    planner.note("P00", after(89), "replacement")
    results = planner.night(after(90 + entered))
    assert ids(results, "P00")[0] == following and due not in {*results.schedule.task_id}
    assert [due, "done", "It was replaced on 2023-08-15."] in changes(results, "P00")
    assert (due in planner.calendars[1]) == bool(entered)  # cancelled, since it stood on a later day


def test_two_tasks_done_between_runs_and_an_old_row_entered_late(planner):
    first = planner.night(START)
    planner.note("P00", after(89), "replacement")
    planner.note("P00", after(289), "replacement")
    planner.note("P11", after(-900), "replacement")
    results = planner.night(after(290))
    assert results.changes.query("change == 'done'").task_id.tolist() == ids(first, "P00")
    assert ids(results, "P11")[0] == ids(first, "P11")[0]
    assert changes(results, "P11")[0][1:] == ["moved", "It was scheduled for 2023-12-03, and is not logged as done."]


def test_an_export_that_has_lost_its_oldest_rows_still_shows_what_was_done(planner):
    planner.note("P00", after(-900), "replacement")
    due, following = ids(planner.night(START), "P00")
    planner.log = planner.log[planner.log.time != pd.Timestamp(after(-900))]
    planner.note("P00", after(89), "replacement")
    results = planner.night(after(90))
    assert changes(results, "P00")[0][:2] == [due, "done"] and ids(results, "P00")[0] == following


def test_a_failure_a_retirement_and_new_advice_each_give_their_reason(planner):
    first = planner.night(START)
    planner.note("P00", after(1), "failure")
    planner.note("P01", after(1), "retire")
    planner.age = 190.0
    second = planner.night(after(2))
    assert changes(second, "P00") == [
        [ids(first, "P00")[0], "dropped", "It failed on 2023-05-19, which renewed it."],
        [ids(first, "P00")[1], "moved", "It failed on 2023-05-19."],
    ]
    assert changes(second, "P01") == [[i, "dropped", "The asset is no longer in service."] for i in ids(first, "P01")]
    moved = second.changes.query("asset == 'P02'").iloc[0]
    assert (moved.old_scheduled, moved.new_scheduled) == (after(109), after(99))
    assert moved.reason == "The fleet's advice has changed."
    old, new = planner.calendars
    assert new[moved.task_id]["DTSTART"].dt == after(99)
    for task_id, change in zip(second.changes.task_id, second.changes.change, strict=True):
        assert new[task_id]["STATUS"] == ("CANCELLED" if change == "dropped" else "CONFIRMED")
        assert change == "added" or new[task_id]["SEQUENCE"] > old[task_id]["SEQUENCE"]


def test_within_one_day_a_move_raises_the_sequence_and_a_dropped_id_never_returns(planner):
    first = planner.night(START)
    moved = planner.night(START, blackouts=[[after(89), after(89)]]).changes.task_id[0]
    assert planner.calendars[1][moved]["SEQUENCE"] == planner.calendars[0][moved]["SEQUENCE"] + 1
    given = set(first.schedule.task_id)
    for _ in range(2):
        assert planner.night(START, horizon=30).schedule.empty
        again = set(planner.night(START).schedule.task_id)
        assert len(again) == 20 and not again & given
        assert {i for i, event in planner.calendars[-1].items() if event["STATUS"] == "CANCELLED"} == given
        given |= again
    planner.night(after(400))
    assert all(event["STATUS"] != "CANCELLED" for event in planner.calendars[-1].values())


def test_an_empty_schedule_is_a_valid_calendar(planner):
    assert planner.night(START, horizon=30).schedule.empty
    calendar = icalendar.Calendar.from_ical((planner.folder / "schedule.ics").read_bytes())
    assert [component.name for component in calendar.subcomponents] == ["VTIMEZONE"]


def test_ids_outlast_the_loss_of_the_private_files(planner):
    due, following = ids(first := planner.night(START), "P00")
    (planner.folder / "task_state.parquet").write_bytes(b"damaged")
    (planner.folder / "cache.parquet").unlink()
    planner.note("P00", after(89), "replacement")
    second = planner.night(after(90))
    assert changes(second, "P00")[0][:2] == [due, "done"] and ids(second, "P00")[0] == following
    assert ids(second, "P05") == ids(first, "P05")


def test_without_earlier_results_an_id_lasts_until_its_work_is_done(planner):
    first = planner.night(START)
    shutil.rmtree(planner.folder)
    planner.note("P00", after(1), "replacement")
    second = planner.night(after(2))
    assert ids(second, "P01") == ids(first, "P01") and not {*ids(second, "P00")} & {*ids(first, "P00")}


def test_the_releases_events_are_updated_or_cancelled_and_never_doubled(samples, tmp_path):
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    plan = samples / "valve-seats" / "plan.toml"
    results = maintopt.plan(plan, as_of="2026-01-05", workers=1, previous=tmp_path)
    results.write(tmp_path)
    old, new = events_in(RELEASED), events_in(tmp_path)
    assert len(old) == 41 and set(old) <= set(new) and "done" not in set(results.changes.change)
    assert all(
        new[uid]["SEQUENCE"] > old[uid]["SEQUENCE"] and old[uid]["SUMMARY"] in new[uid]["SUMMARY"] for uid in old
    )
    assert len(new) == len(old) + (results.changes.change == "added").sum()


def test_inspections_and_a_systems_work_are_followed_in_the_plant(samples, plant, tmp_path):
    """The crew does the first task of every asset. A graded repair row is an inspection too."""
    plant.write(tmp_path)
    firsts = plant.schedule.drop_duplicates(["fleet", "asset"]).query("fleet in ['gearboxes', 'cooling-tower']")
    inspected = firsts.task == "inspection"
    rows = pd.DataFrame(
        {
            "fleet": firsts.fleet.replace("cooling-tower", "cooling-towers"),
            "asset": firsts.asset,
            "time": pd.Timestamp("2026-01-02"),
            "event": np.where(inspected & (np.arange(len(firsts)) % 2 == 0), "service", firsts.task),
            "grade": np.where(inspected, 1, np.nan),
        }
    )
    log = pd.read_parquet(samples / "plant" / "log.parquet").astype({"time": "M8[ns]"})
    log = pd.concat([log, rows.astype(log.dtypes[rows.columns])])
    results = maintopt.plan(samples / "plant" / "plan.toml", log, as_of="2026-01-03", workers=1, previous=tmp_path)
    by_change = {change: set(each.task_id) for change, each in results.changes.groupby("change")}
    assert inspected.sum() > 5 and "cooling-tower" in set(firsts.fleet) and by_change["done"] == set(firsts.task_id)
    gone = by_change["done"] | by_change.get("dropped", set())
    assert set(results.schedule.task_id) == set(plant.schedule.task_id) - gone | by_change.get("added", set())
