"""Placing 10,000 and 100,000 tasks, and the cost beside earliest-due-first."""

import heapq

import numpy as np

from benchmarks.measure import timed, verdict
from maintopt.schedule.build import place
from maintopt.schedule.problem import UNPLACED, Problem


def make_problem(tasks, seed=0):
    """Synthetic: four visits an asset in a year, a backlog of overdue first visits, and a crew that is 95 % booked."""
    rng, assets = np.random.default_rng(seed), tasks // 4
    wait = rng.integers(70, 92, assets)
    gap = np.column_stack([rng.integers(-25, wait), wait, wait, wait]).ravel()
    hours = np.repeat(rng.choice([1.0, 2.0, 4.0, 8.0], assets), 4)
    days = np.arange(1400)
    return Problem(
        follows=np.arange(tasks) % 4 > 0,
        gap=gap,
        lead=np.repeat(wait // 2, 4),
        longest=np.full(tasks, 10**6),
        hours=hours,
        early_cost=hours * 50 / np.repeat(wait, 4),
        late_cost=np.repeat(rng.lognormal(1, 1.2, assets), 4),
        capacity=np.ceil(hours.sum() / 261 / 0.95),
        workdays=days[days % 7 < 5],
        horizon=365,
    )


def earliest_due_first(problem):
    """In order of due day, each task takes the first workday from then on that has room."""
    days, room = np.full(len(problem.gap), UNPLACED), dict.fromkeys(problem.workdays.tolist(), problem.capacity)
    queue = [(int(problem.gap[task]), task, 0) for task in np.flatnonzero(~problem.follows)]
    heapq.heapify(queue)
    while queue:
        _, task, anchor = heapq.heappop(queue)
        due, _, last = (int(day[0]) for day in problem.window(np.array([task]), np.array([anchor])))
        day = next((day for day in range(due, last + 1) if room.get(day, -1) >= problem.hours[task]), None)
        if day is not None:
            days[task] = day
            room[day] -= problem.hours[task]
        if task + 1 < len(days) and problem.follows[task + 1]:
            anchor = due if day is None else day
            heapq.heappush(queue, (anchor + int(problem.gap[task + 1]), task + 1, anchor))
    return days


def main():
    place(make_problem(400))  # imports
    costs = []
    for tasks in (10_000, 100_000):
        problem, found = make_problem(tasks), []
        costs.append(timed(lambda problem=problem, found=found: found.append(place(problem))))
        ours, plain = found[0], earliest_due_first(problem)
        print(
            f"{tasks:>7,} tasks: {costs[-1]}; cost {problem.total_cost(ours) / problem.total_cost(plain):.2f} of "
            f"earliest-due-first's; unplaced {(ours == UNPLACED).sum()} against {(plain == UNPLACED).sum()}"
        )
    print(f"Growth in time: {verdict(costs[1].wall / costs[0].wall, at_most=15)}")


if __name__ == "__main__":
    main()
