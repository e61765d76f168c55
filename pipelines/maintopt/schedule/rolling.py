"""Places any number of tasks a week at a time, looking two more weeks ahead.

Each step is a transportation problem from tasks to days, which HiGHS solves as a linear program. Its few split
tasks then go whole to the cheapest day that has room.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.schedule.problem import UNPLACED, Problem
from maintopt_core import Floats
from maintopt_core.arrays import Ints

_FIXED_DAYS, _AHEAD_DAYS = 5, 10
_GROUP = 300
"""The most tasks in one program. More are dealt into like groups with a share of each day, so time grows linearly."""
_BACKLOG = 2.0
"""Of a backlog, a step sees only the most urgent tasks, up to this many times the hours it has."""
_SLACK = 1e-9


def place_freely(problem: Problem) -> Ints:
    """Ignoring capacity: each task gets the cheapest of its held day and the workdays on either side of its due day."""
    days = np.full(len(problem.gap), UNPLACED)
    tasks = np.flatnonzero(~problem.follows)
    anchors = np.zeros(len(problem.gap), dtype=np.int64)
    while len(tasks):
        due, first, last = problem.window(tasks, anchors[tasks])
        after = np.searchsorted(problem.workdays, np.minimum(due, last))
        options = problem.workdays[np.clip([after, after - 1], 0, len(problem.workdays) - 1)]
        held = problem.held_or(tasks, options[0])
        options = np.vstack([options, np.where(np.isin(held, problem.workdays), held, options[0])])
        costs = np.where((options >= first) & (options <= last), problem.cost(tasks, due, options), np.inf)
        days[tasks] = np.where(costs.min(axis=0) < np.inf, np.choose(costs.argmin(axis=0), options), UNPLACED)
        tasks = _release(problem, tasks, days, anchors)
    return days


def place_rolling(problem: Problem) -> Ints:
    """Within capacity."""
    days = np.full(len(problem.gap), UNPLACED)
    anchors = np.zeros(len(problem.gap), dtype=np.int64)
    waiting = np.flatnonzero(~problem.follows)
    # Whole tasks can fill a day only in steps of their greatest common length.
    grain = max(np.gcd.reduce(np.round(problem.hours * 60).astype(np.int64)), 1) / 60
    whole = np.allclose(problem.hours / grain, np.round(problem.hours / grain), rtol=0, atol=_SLACK)
    room = problem.room[problem.workdays]
    room = np.floor(room / grain + _SLACK) * grain if whole else room
    # No longer than the shortest wait, so that an asset's next task competes with the others on equal terms.
    fixed = int(np.clip(problem.gap[problem.follows & (problem.gap > 0)].min(initial=99) // 2, 1, _FIXED_DAYS))
    calendar = np.append(problem.workdays, np.full(2 * (fixed + _AHEAD_DAYS), np.iinfo(np.int32).max))
    at = 0
    while len(waiting):
        due, _, last = problem.window(waiting, anchors[waiting])
        at = max(
            at,
            int(np.searchsorted(problem.workdays, _wanted_by(problem, waiting, due, last).min()))
            - fixed
            - _AHEAD_DAYS
            + 1,
        )
        step = slice(at, at + fixed + _AHEAD_DAYS)
        tentative, fresh, settled = room[step].copy(), waiting, []
        while len(fresh):
            due, _, last = problem.window(fresh, anchors[fresh])
            ready = _wanted_by(problem, fresh, due, last) < calendar[step.stop]
            chosen = np.full(len(fresh), UNPLACED)
            chosen[ready] = _assign(
                problem, fresh[ready], anchors, problem.workdays[step], tentative, calendar[step.stop]
            )
            placed = (chosen != UNPLACED) & (chosen < fixed)
            days[fresh[placed]] = calendar[at + chosen[placed]]
            np.subtract.at(room, at + chosen[placed], problem.hours[fresh[placed]])
            done = placed | (last < calendar[at + fixed])
            settled.append(fresh[~done])
            fresh = _release(problem, fresh[done], days, anchors)
        waiting, at = np.concatenate(settled), at + fixed
    return days


def _wanted_by(problem: Problem, tasks: NDArray[Any], due: Ints, last: Ints) -> Ints:
    """The day that a step must reach for each task to be looked at."""
    return np.minimum(np.minimum(due, last), problem.held_or(tasks, due))


def _release(problem: Problem, tasks: NDArray[Any], days: Ints, anchors: Ints) -> NDArray[Any]:
    """Anchor and return the tasks that follow these."""
    tasks = problem.with_successor(tasks)
    anchors[tasks + 1] = np.where(days[tasks] == UNPLACED, problem.window(tasks, anchors[tasks])[0], days[tasks])
    return np.asarray(tasks + 1)


def _assign(problem: Problem, tasks: NDArray[Any], anchors: Ints, days: Ints, room: Floats, later: int) -> Ints:
    """For each task a position in `days`, or `UNPLACED` to put it off. Takes the hours from `room`."""
    chosen = np.full(len(tasks), UNPLACED)
    if not len(tasks) or not len(days):
        return chosen
    due, first, last = problem.window(tasks, anchors[tasks])
    hours = problem.hours[tasks]
    urgency = np.lexsort((due, -problem.late_cost[tasks] / np.maximum(hours, _SLACK), last >= later))
    urgency = urgency[(hours[urgency] <= room.max() + _SLACK) & (first[urgency] <= days[-1])]
    seen = urgency[(np.cumsum(hours[urgency]) - hours[urgency] <= _BACKLOG * room.sum()) | (hours[urgency] == 0)]
    if not len(seen):
        return chosen
    tasks, due, first, last, hours = (column[seen] for column in (tasks, due, first, last, hours))
    allowed = (days >= first[:, None]) & (days <= last[:, None]) & (hours[:, None] <= room + _SLACK)
    costs = np.where(allowed, problem.cost(tasks[:, None], due[:, None], days), np.inf)
    soonest = np.maximum(due, later)
    held = np.clip(problem.held_or(tasks, soonest), later, np.maximum(last, later))
    delay = np.minimum(problem.cost(tasks, due, soonest), problem.cost(tasks, due, held))
    put_off = np.where(last >= later, delay, problem.unplaced_cost[tasks])
    costs = np.column_stack([costs, put_off])

    wanted, share = costs.argmin(axis=1), np.ones(len(tasks))
    if (np.bincount(wanted, hours, len(days) + 1)[:-1] > room + _SLACK).any():
        groups = -(-len(tasks) // _GROUP)
        for group in (slice(start, None, groups) for start in range(groups)):
            wanted[group], share[group] = _transport(
                costs[group], hours[group], room * hours[group].sum() / hours.sum()
            )
    free, picks = [*room.tolist(), np.inf], np.full(len(tasks), len(days))
    # First those that the program placed whole, and those with no later chance.
    for i in np.argsort(((share < 1 - 1e-6) & (last >= later)) + 2 * (wanted == len(days)), kind="stable").tolist():
        day = int(wanted[i])
        if day == len(days) or hours[i] > free[day] + _SLACK:
            day = next(d for d in np.argsort(costs[i], kind="stable").tolist() if hours[i] <= free[d] + _SLACK)
        free[day] -= hours[i]
        picks[i] = day
    room[:] = free[:-1]
    chosen[seen] = np.where(picks < len(days), picks, UNPLACED)
    return chosen


def _transport(costs: Floats, hours: Floats, room: Floats) -> tuple[Ints, Floats]:
    """Each task's main day (the last column puts it off), and the share of it that is there."""
    from scipy import optimize, sparse

    gains = costs[:, :-1] - costs[:, -1:]
    task, day = np.nonzero(gains < 0)
    shares = np.zeros(costs.shape)
    if len(task):
        columns = np.arange(len(task))
        entries = np.concatenate([np.ones(len(task)), hours[task]])
        matrix = sparse.csc_array(
            (entries, (np.concatenate([task, len(hours) + day]), np.concatenate([columns, columns]))),
            shape=(len(hours) + len(room), len(task)),
        )
        scale = max(float(np.median(-gains[task, day])), float(-gains.min()) * 1e-9)
        limits = np.concatenate([np.ones(len(hours)), np.maximum(room, 0)])
        result = optimize.linprog(
            gains[task, day] / scale, A_ub=matrix, b_ub=limits, method="highs-ds", options={"presolve": False}
        )
        if not result.success:
            raise RuntimeError(f"HiGHS could not place the tasks: {result.message}")
        shares[task, day] = result.x
    shares[:, -1] = 1 - shares.sum(axis=1)
    return shares.argmax(axis=1), shares.max(axis=1)
