"""Runs under [nightly]: frozen dates, the standing policy, kept fits and stale logs."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import maintopt
from benchmarks.nights import run_nights
from benchmarks.simulate import simulate_log
from maintopt.planning import fleet
from maintopt.planning.asset_risks import lives_later
from maintopt.schedule.problem import Problem
from maintopt.schedule.urgent import make_room
from maintopt_core import Policy, Wear, Weibull
from tests.pipelines.logs import COSTS, dated, estimates, renewals

TODAY = dt.date(2023, 5, 18)
PUMPS = dated(renewals(assets=40).query("event != 'end'"))
WEAR = Wear(stages=[Weibull(shape=2, scale=700), Weibull(shape=1.5, scale=250)])
INSPECTED = Policy(inspect_every=[300] * 2, on_finding=["none", "replacement"])
GRADED = dated(pd.DataFrame(simulate_log(WEAR, INSPECTED, 30, 3000, 3)).query("event != 'end'"))
FINDING = {"time": pd.Timestamp(TODAY) - pd.Timedelta(days=2), "event": "inspection", "grade": 2}
PLAN = {
    "costs": COSTS,
    "nightly": {},
    "schedule": {"crew_hours_per_day": 8, "task_hours": {"replacement": 8}, "workdays": ["mon", "tue", "wed", "thu"]},
    "results": {"report": False, "excel": False, "budget_years": 1},
}


def night(folder, later=0, log=PUMPS, **overrides):
    keys = {key.replace("__", "."): value for key, value in overrides.items()}
    results = maintopt.plan(PLAN, log, as_of=TODAY + dt.timedelta(later), workers=1, previous=folder, overrides=keys)
    results.write(folder)
    return results


def nights(count, life=600, **keys):
    wears = {("pumps", None, name): Wear(stages=[Weibull(shape=2.5, scale=life)]) for name in sorted(set(PUMPS.asset))}
    return run_nights(PLAN, PUMPS.assign(time=PUMPS.time.dt.date), wears, TODAY, count, seed=1, **keys)


def test_a_plan_that_the_crew_follows_stays_as_it_is():
    found = nights(8)
    assert found.frozen > 30 and not found.frozen_moved
    assert max(found.moved_shares) < 0.05 and not found.advice_changes and 0 < found.kept_fits < 8


def test_the_advice_follows_a_real_shift_in_the_wear():
    found = nights(3, life=200, every=150)
    assert found.policies[-1].replace_at_age[0] != found.policies[0].replace_at_age[0]
    assert found.policies[-1].yearly_cost[0] > 1.2 * found.policies[0].yearly_cost[0]


def test_an_urgent_task_takes_the_first_frozen_day_of_work_that_can_wait(tmp_path):
    before = night(tmp_path).schedule
    old = pd.DataFrame({"fleet": ["pumps"], "asset": "old", "time": pd.Timestamp("2019-06-01"), "event": "install"})
    results = night(tmp_path, 0, pd.concat([PUMPS, old]))
    near = before[before.scheduled <= TODAY + dt.timedelta(14)].set_index("task_id").scheduled
    (moved,) = near.index[results.schedule.set_index("task_id").scheduled[near.index] != near]
    assert len(near) == 9 and results.schedule.query("asset == 'old'").scheduled.iloc[0] == near[moved]
    risk = results.assets.set_index("asset").failure_chance_30_days
    half_as_risky = before[before.asset.map(risk) < risk["old"] / 2]
    assert near[moved] == half_as_risky.scheduled.min() < TODAY + dt.timedelta(7)
    reason = results.changes.set_index("task_id").reason[moved]
    assert reason == "It gave up its day to more urgent work: the replacement of old (pumps)."
    assert results.schedule.groupby("scheduled").hours.sum().max() == 8
    assert results.schedule.columns.equals(before.columns)


def test_the_missed_job_of_a_bad_finding_is_done_next(tmp_path):
    log = pd.concat([GRADED, pd.DataFrame([GRADED.iloc[0].to_dict() | FINDING])])
    hours = {"inspection": 8, "replacement": 8}
    keys = {"log__grades": [1, 2], "costs__inspection": 60, "schedule": {"crew_hours_per_day": 8, "task_hours": hours}}
    before = night(tmp_path, 0, log, **keys).schedule
    missed = before.iloc[0]
    assert (missed.task, missed.scheduled) == ("replacement", TODAY) and "Found in grade 2" in missed.reason
    assert {TODAY + dt.timedelta(day) for day in range(6)} <= set(before.scheduled)
    results = night(tmp_path, 1, log, **keys)
    assert results.schedule.set_index("task_id").scheduled[missed.task_id] == TODAY + dt.timedelta(1)
    assert results.changes.reason.str.endswith(f"the replacement of {missed.asset} (all).").sum() == 1


def one_day_each(late_costs, hours, frozen, **fields):
    """Tasks that are due today, for a crew of 8 hours a day. Days 0 to 2 are frozen."""
    count = len(frozen)
    given = {"follows": np.zeros(count, bool), "gap": np.zeros(count, int), "longest": np.full(count, 99)}
    given["lead"] = np.ones(count, int)
    problem = Problem(
        **given | {name: np.array(values) for name, values in fields.items()},
        hours=np.array(hours, float),
        early_cost=np.zeros(count),
        late_cost=np.array(late_costs, float),
        capacity=8,
        workdays=np.arange(200),
        horizon=60,
        held=np.array(frozen),
    )
    fixed = make_room(problem, np.array(frozen), 2)
    return fixed.days.tolist(), fixed.displaced_by


def test_what_urgent_work_displaces():
    full, days = [8, 8, 8, 8], [0, 1, 2, -1]
    assert one_day_each([6, 6, 6, 10], full, days) == (days, {})  # none is twice as urgent as another
    assert one_day_each([6, 6, 6, 10], full, days, lead=[1, 1, 1, 0])[1] == {0: 3}  # a finding's job needs no margin
    assert one_day_each([6, 4, 3, 10], full, days) == ([0, -1, 2, 1], {1: 3})
    assert one_day_each([4, 3, 1, 10], full, days) == ([2, 1, -1, 0], {0: 3, 2: 0})  # the displaced takes its turn
    assert one_day_each([1, 1, 1, 10], full, days, longest=[1, 99, 99, 99])[1] == {1: 3}  # the first can't wait
    assert one_day_each([1, 1, 1, 10], [4, 8, 8, 4], days) == (days, {})  # there is room as it is
    assert one_day_each([0.1, 2, 9, 10], [1, 7, 8, 4], [0, 0, 1, -1])[1] == {1: 3}  # the short one need not go
    assert one_day_each([6, 3, 9, 10], [6, 2, 8, 2], [0, 0, 1, -1])[1] == {1: 3}  # nor the long one
    assert one_day_each([1, 2, 9, 10], [6, 2, 8, 8], [0, 0, 1, -1])[1] == {0: 3, 1: 3}
    later = {"follows": [False, True, False, False], "gap": [0, 1, 0, 0]}
    assert one_day_each([1, 1, 1, 10], full, days, **later) == ([-1, -1, 2, 0], {0: 3})


def test_a_frozen_day_is_let_go_for_news_or_a_blackout(tmp_path):
    first = night(tmp_path).schedule.sort_values("scheduled").iloc[2]
    failure = pd.DataFrame({"fleet": ["pumps"], "asset": first.asset, "time": pd.Timestamp(TODAY), "event": "failure"})
    results = night(tmp_path, 0, pd.concat([PUMPS, failure]), schedule__blackouts=[["2023-05-24", "2023-05-24"]])
    assert not {first.scheduled, dt.date(2023, 5, 24)} & set(results.schedule.query("asset == @first.asset").scheduled)
    assert dt.date(2023, 5, 24) not in set(results.schedule.scheduled) and results.schedule.scheduled.notna().all()
    assert results.changes.set_index("task_id").reason[first.task_id].startswith("It failed on 2023-05-18")


def test_the_standing_policy_stays_until_it_is_clearly_beaten_or_breaks_a_limit(tmp_path):
    def age(**keys):
        return night(tmp_path, **keys).policies.replace_at_age[0]

    first, fresh = age(), night(tmp_path / "fresh", costs__failure=7500).policies.iloc[0]
    assert fresh.replace_at_age < first == age(costs__failure=7500)
    assert age(costs__failure=20000, nightly__min_gain=0.5) == first
    assert age(nightly__min_gain=0.5, optimize__max_age=0.9 * first) <= 0.9 * first
    assert age(costs__failure=20000) < 0.7 * first


def test_a_standing_policy_that_is_clearly_worse_than_todays_practice_goes(tmp_path):
    night(tmp_path)
    assert night(tmp_path, costs__failure=1050, nightly__min_gain=0.9).policies.advice[0] == "keep"


def test_todays_practice_stands_like_any_other(tmp_path):
    assert night(tmp_path, costs__failure=1050).policies.advice[0] == "keep"
    assert night(tmp_path, costs__failure=3000, nightly__min_gain=0.3).policies.advice[0] == "keep"
    assert night(tmp_path, costs__failure=3000).policies.advice[0] == "change"


def test_a_fleet_without_new_rows_keeps_its_fit_for_a_time_and_its_assets_age(tmp_path, monkeypatch):
    keys = {"log__grades": [1, 2], "costs__inspection": 60, "schedule": {}, "nightly__freeze_days": 0}
    first = night(tmp_path, 0, GRADED, **keys)
    monkeypatch.setattr(fleet, "fit_fleet", None)
    later = night(tmp_path, 29, GRADED, **keys)
    assert later.run["reused"] == ["all"] and later.fits.equals(first.fits) and later.policies.fitted_on[0] == TODAY
    assert later.assets.age.tolist() == pytest.approx((first.assets.age + 29).tolist())
    assert later.assets.next_due.equals(first.assets.next_due)
    assert later.schedule.overdue.sum() > first.schedule.overdue.sum()
    assert night(tmp_path, 30, GRADED, **keys).run["failed"] == ["all"]  # it tried to fit


def test_a_kept_fit_gives_tonights_risks_and_remaining_lives(tmp_path):
    first = night(tmp_path, fit__families=["weibull"])
    for days in (10, 29):
        later = night(tmp_path, days, fit__families=["weibull"])
    assert later.run["reused"] == ["pumps"]
    law, age = estimates(first, "lifetime"), later.assets.age.to_numpy()
    so_far, in_30_days = ((each / law["scale"]) ** law["shape"] for each in (age, age + 30))
    assert later.assets.failure_chance_30_days.tolist() == pytest.approx(-np.expm1(so_far - in_30_days))
    median = law["scale"] * (so_far + np.log(2)) ** (1 / law["shape"]) - age
    assert later.assets.remaining_life.tolist() == pytest.approx(median, rel=0.06)
    assert (later.assets.remaining_life < first.assets.remaining_life).all()
    assert later.assets.expected_failures.sum() > 1.02 * first.assets.expected_failures.sum()


@pytest.mark.parametrize(("shape", "age"), [(1, 500), (2.5, 0), (2.5, 100), (2.5, 900), (0.7, 50)])
def test_remaining_lives_a_month_on_are_near_a_weibulls_own(shape, age):
    def lives(age):
        return 600 * ((age / 600) ** shape - np.log([[0.975], [0.5], [0.025]])) ** (1 / shape) - age

    lower, *rest = lives_later(lives(age), np.array([30.0]), has_survived=True).ravel()
    assert rest == pytest.approx(lives(age + 30)[1:, 0], rel=0.03)
    assert lower == pytest.approx(lives(age + 30)[0, 0], rel=0.2)


def test_remaining_lives_of_hidden_failed_and_everlasting_assets():
    lives, passed = np.array([[10, 0, np.inf], [100, 0, np.inf], [400, 0, np.inf]]), np.full(3, 30.0)
    assert lives_later(lives, passed, has_survived=False)[:, 0].tolist() == [0, 70, 370]
    assert lives_later(lives, passed, has_survived=True)[:, 1:].tolist() == [[0, np.inf]] * 3


def test_fleets_in_folders_keep_their_fits_too(tmp_path):
    pd.concat([PUMPS, PUMPS.assign(fleet="fans", asset="F" + PUMPS.asset)]).to_parquet(
        tmp_path / "log", partition_cols=["fleet"]
    )
    night(tmp_path / "out", 0, tmp_path / "log")
    assert night(tmp_path / "out", 3, tmp_path / "log").run["reused"] == ["fans", "pumps"]


def test_a_stale_log_fails_the_job():
    plan, last = PLAN | {"nightly": {"max_log_age_days": 7}}, PUMPS.time.max().date()
    assert len(maintopt.plan(plan, PUMPS, as_of=last + dt.timedelta(7), workers=1).schedule)
    for as_of in (last + dt.timedelta(8), None):
        with pytest.raises(maintopt.InputError, match=rf"the log ends on {last}.*max_log_age_days is 7"):
            maintopt.plan(plan, PUMPS, as_of=as_of, workers=1)
    with pytest.raises(maintopt.InputError, match="needs a log of dates"):
        maintopt.plan(plan, renewals(), workers=1)
