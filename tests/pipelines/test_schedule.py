import datetime as dt
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import maintopt
from benchmarks.placement import earliest_due_first, make_problem
from benchmarks.processes import PROCESSES
from maintopt.schedule.build import place
from maintopt.schedule.problem import GRACE, UNPLACED, Problem
from maintopt.schedule.rolling import place_rolling
from maintopt_core import Policy
from tests.pipelines.logs import estimates, frame, planned, renewals

TODAY = dt.date(2026, 1, 1)


def random_problem(rng, tasks, horizon, *, chained=0.5, limited=0.3):
    follows = (rng.random(tasks) < chained) & (np.arange(tasks) > 0)
    gap = np.where(follows, rng.integers(0, horizon // 2, tasks), rng.integers(-3, horizon, tasks))
    days = np.arange(20 * horizon + 400)
    return Problem(
        follows=follows,
        gap=gap,
        lead=np.maximum(gap, 0) // 2,
        longest=np.where(rng.random(tasks) < limited, np.maximum(gap, 0) + rng.integers(0, 3, tasks), 10**6),
        hours=rng.choice([1.0, 2.5, 4.0, 8.0], tasks),
        early_cost=rng.uniform(0.1, 5, tasks),
        late_cost=rng.lognormal(0, 1.5, tasks),
        capacity=rng.choice([6, 8, 16]),
        workdays=days[(days % 7 < rng.integers(3, 8)) & ((days < 4) | (days > 4 + rng.integers(0, horizon // 2)))],
        horizon=horizon,
    )


def checked(problem, days):
    """The cost of a placement, or None if it breaks a rule; worked out apart from `Problem`'s own code."""
    load, cost, anchor = {}, 0.0, 0
    for task, day in enumerate(days):
        anchor = anchor if problem.follows[task] else 0
        due = max(anchor + problem.gap[task], 0)
        if day == UNPLACED:
            cost, anchor = cost + problem.unplaced_cost[task], due
            continue
        load[day] = load.get(day, 0) + problem.hours[task]
        in_order = day > anchor or (day == anchor and not (problem.follows[task] and problem.gap[task] > 0))
        spaced = (
            due - problem.lead[task] <= day <= min(anchor + problem.longest[task], max(problem.horizon, due + GRACE))
        )
        if not (in_order and spaced and day in problem.workdays and load[day] <= problem.capacity):
            return None
        cost, anchor = cost + max(problem.late_cost[task] * (day - due), problem.early_cost[task] * (due - day)), day
    return cost


@pytest.mark.parametrize("seed", range(40))
def test_capacity_calendar_and_order_always_hold(seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(rng, rng.integers(13, 250), rng.integers(10, 90))
    problem = replace(problem, capacity=np.inf) if seed % 8 == 0 else problem
    days = place(problem)
    assert len(days) == len(problem.gap) and checked(problem, days) == pytest.approx(problem.total_cost(days))


@pytest.mark.parametrize("seed", range(25))
def test_small_cases_match_brute_force(seed):
    problem = random_problem(np.random.default_rng(seed), 4, 8)
    problem = replace(problem, workdays=problem.workdays[:8])
    costs = (checked(problem, days) for days in product([UNPLACED, *problem.workdays], repeat=4))
    assert checked(problem, place(problem)) == pytest.approx(min(cost for cost in costs if cost is not None), rel=1e-9)


@pytest.mark.parametrize("seed", range(10))
def test_the_rolling_method_matches_brute_force_within_one_step(seed):
    problem = random_problem(np.random.default_rng(seed), 5, 4, chained=0)
    problem = replace(problem, workdays=np.arange(5), hours=np.full(5, 5.0), capacity=8)
    costs = (checked(problem, days) for days in product(range(UNPLACED, 5), repeat=5))
    assert checked(problem, place_rolling(problem)) == pytest.approx(min(cost for cost in costs if cost is not None))


def test_a_large_case_beats_earliest_due_first():
    problem = make_problem(1200)
    days = place(problem)
    assert UNPLACED not in days and checked(problem, days) < 0.5 * checked(problem, earliest_due_first(problem))


def test_a_failure_logs_tasks_come_from_present_ages():
    log = renewals()
    results = planned(log, fit={"families": "weibull"})
    limit, fit = results.policies.replace_at_age[0], estimates(results, "lifetime")
    ages = 3000 - log[log.event == "failure"].groupby("asset").time.max()
    law = stats.weibull_min(fit["shape"], scale=fit["scale"])
    first = results.schedule.groupby("asset").first()
    assert set(first.index) == set(ages.index) and set(first.due_age) == {limit}
    for asset, task in first.iterrows():
        wait = limit - ages[asset]
        assert (task.due, task.overdue) == (TODAY + dt.timedelta(days=np.floor(wait)), wait < 0)
        assert task.scheduled == max(task.due, TODAY)
        until = limit if limit > ages[asset] + 1 else ages[asset] + 30
        assert task.failure_chance == pytest.approx(1 - law.sf(until) / law.sf(ages[asset]))


def test_a_backlog_is_spread_with_the_riskiest_first_and_no_task_is_lost():
    log = renewals(assets=60)
    keys = {"fit": {"families": "weibull"}, "costs": {"replacement": 1000, "failure": 60000}}
    schedule = {"as_of": TODAY, "horizon": 20, "crew_hours_per_day": 8, "task_hours": {"replacement": 8}}
    free, tight = (
        planned(log, **keys, schedule={"as_of": TODAY, "horizon": 20}).schedule,
        planned(log, **keys, schedule=schedule).schedule,
    )
    assert sorted(free.asset) == sorted(tight.asset)
    placed, left = tight[tight.scheduled.notna()].sort_values("scheduled"), tight[tight.scheduled.isna()]
    assert placed.scheduled.is_unique and placed[placed.overdue].due.is_monotonic_increasing  # the oldest first
    assert placed[placed.overdue].due.max() <= left.due.min() and (placed.failure_chance[1:] > 0).all()
    assert set(left.hours_short) == {8} and left.reason.str.contains("8 crew hours are short").all()


def test_a_crew_limit_needs_task_hours_and_a_schedule_has_a_size_limit():
    with pytest.raises(maintopt.InputError, match=r"add replacement to schedule\.task_hours"):
        planned(renewals(), schedule={"crew_hours_per_day": 8})
    with pytest.raises(maintopt.InputError, match=r"over 2,000,000 tasks; shorten schedule\.horizon"):
        planned(renewals(), optimize={"max_age": 0.01}, schedule={"horizon": 36500})


def test_graded_tasks_start_from_each_assets_last_grade_and_inspection():
    process = PROCESSES["hidden, lognormal"]
    own = frame(
        "good 90 inspection 1; good 100 end; worn 50 inspection 2; worn 100 end; bad 80 inspection 3; bad 100 end;"
        "dead 95 inspection 4; dead 100 end; mended 90 inspection 3; mended 90 repair; mended 100 end;"
        "old 930 inspection 1; old 930 end"
    )
    plan = process.settings() | {"schedule": {"horizon": 100}}
    fit = maintopt.fit_fleet(
        plan, maintopt.read_log(plan, pd.concat([process.log(40, 0).to_pandas(), own])).fleets["all"]
    )
    policy = Policy(inspect_every=[60, 40, 40], on_finding=["none", "none", "repair"], replace_at_age=1000)
    schedule = maintopt.make_schedule(plan, [(fit, policy)], TODAY)
    tasks = {
        asset: [(t.task[:4], (t.due - TODAY).days) for t in rows.itertuples()]
        for asset, rows in schedule.groupby("asset")
    }
    assert tasks["good"] == [("insp", 50)]
    assert tasks["worn"] == [("insp", -10), ("insp", 40), ("insp", 80)]
    assert tasks["bad"] == [("repa", -20), ("insp", 40), ("insp", 80)]
    assert tasks["dead"] == [("repl", -5), ("insp", 60)]
    assert tasks["mended"] == [("insp", 30), ("insp", 70)]
    assert tasks["old"] == [("insp", 60), ("repl", 70)]
    eager = policy.model_copy(update={"on_finding": ("none", "repair", "repair")})
    mended = maintopt.make_schedule(plan, [(fit, eager)], TODAY).query("asset == 'mended'")
    assert [(t.task, (t.due - TODAY).days) for t in mended.itertuples()] == [
        ("inspection", 30),
        ("repair", 30),
        ("inspection", 90),
    ]


def test_a_move_carries_over_to_the_next_due_date():
    keys = {"optimize": {"max_age": 28}, "schedule": {"as_of": TODAY, "workdays": ["mon"], "horizon": 90}}
    for _, tasks in planned(renewals(), **keys).schedule.groupby("asset"):
        anchors = tasks.scheduled.fillna(tasks.due)
        assert ((tasks.due.iloc[1:].to_numpy() - anchors.iloc[:-1].to_numpy()) == dt.timedelta(28)).all()
