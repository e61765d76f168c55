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
from maintopt_core import Policy, Wear, Weibull
from tests.pipelines.logs import COSTS, dated, estimates, renewals

TODAY = dt.date(2023, 5, 18)
PUMPS = dated(renewals(assets=40).query("event != 'end'"))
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


def test_an_urgent_task_waits_for_frozen_ones_and_goes_before_the_rest(tmp_path):
    before = night(tmp_path).schedule.set_index("task_id").scheduled
    old = pd.DataFrame({"fleet": ["pumps"], "asset": "old", "time": pd.Timestamp("2019-06-01"), "event": "install"})
    after = night(tmp_path, 0, pd.concat([PUMPS, old])).schedule
    near = before[before <= TODAY + dt.timedelta(14)]
    assert len(near) == 9 and after.set_index("task_id").scheduled[near.index].equals(near)
    assert after.query("asset == 'old'").scheduled.iloc[0] == dt.date(2023, 6, 5)
    assert after.groupby("scheduled").hours.sum().max() == 8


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
    wear = Wear(stages=[Weibull(shape=2, scale=700), Weibull(shape=1.5, scale=250)])
    rows = pd.DataFrame(
        simulate_log(wear, Policy(inspect_every=[300] * 2, on_finding=["none", "replacement"]), 30, 3000, 3)
    )
    log = dated(rows.query("event != 'end'"))
    keys = {"log__grades": [1, 2], "costs__inspection": 60, "schedule": {}, "nightly__freeze_days": 0}
    first = night(tmp_path, 0, log, **keys)
    monkeypatch.setattr(fleet, "fit_fleet", None)
    later = night(tmp_path, 29, log, **keys)
    assert later.run["reused"] == ["all"] and later.fits.equals(first.fits) and later.policies.fitted_on[0] == TODAY
    assert later.assets.age.tolist() == pytest.approx((first.assets.age + 29).tolist())
    assert later.assets.next_due.equals(first.assets.next_due)
    assert later.schedule.overdue.sum() > first.schedule.overdue.sum()
    assert night(tmp_path, 30, log, **keys).run["failed"] == ["all"]  # it tried to fit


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
