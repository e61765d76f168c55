"""A fleet's visits as tasks for the crew: with their risk, their slack, and what moving them would cost."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from maintopt.config.units import Clock
from maintopt.fit.fleet import FleetFit
from maintopt.fit.grades.outlook import grade_chances
from maintopt.schedule.reasons import reasons_for
from maintopt.schedule.visits import TASKS, Cause, PlannedVisits, plan_visits
from maintopt_core import NEVER, Durations, Floats, Job, Parameters, Policy, Wear, floats

_IF_LEFT = 30  # days


class Tasks(Parameters):
    """A fleet's tasks by column, each asset's in order. Days count from `as_of`; other times are in its unit."""

    asset: tuple[str, ...] = ()
    task: tuple[str, ...] = ()
    reason: tuple[str, ...] = ()
    due_day: tuple[float, ...] = ()
    due_age: tuple[float, ...] = ()
    failure_chance: tuple[float, ...] = ()
    """Between now, or the asset's previous task, and the due date."""
    early_days: tuple[float, ...] = ()
    """How much sooner it may be done."""
    longest_days: tuple[float, ...] = ()
    """The last day by `max_interval`: for an asset's first task from `as_of`, and otherwise from its previous task."""
    early_cost: tuple[float, ...] = ()
    late_cost: tuple[float, ...] = ()
    """Per day."""
    grade: tuple[int, ...] = ()
    """From here on, the state from which the failure chance is worked out again if the task is moved.

    Its times are a typical asset's."""
    spent: tuple[float, ...] = ()
    survived: tuple[float, ...] = ()
    days_per_unit: tuple[float, ...] = ()


@dataclass(frozen=True)
class Workload:
    """The tasks of one fleet or system."""

    name: str
    tasks: Tasks
    hours: dict[str, float]
    """The crew hours of each kind of task: `task_hours`, or else its mean duration."""
    wear: Wear | None = None


def task_hours(durations: Durations, clock: Clock) -> dict[str, float]:
    """The mean hours of each kind of task that has a duration."""
    return {task: round(float(durations.of(task)[0]) / clock.per_hour, 6) for task in TASKS if durations.has(task)}


def failure_chance(wear: Wear, grade: NDArray[np.int64], spent: Floats, survived: Floats, ahead: Floats) -> Floats:
    """The chance of failing within `ahead`, for assets whose grade was known `survived` ago after `spent` in it.

    A hidden failure may have come already, and counts.
    """
    looks_every = survived + ahead
    by_then = grade_chances(wear, grade, spent, survived + ahead, looks_every)[:, -1]
    if wear.failure == "evident" and len(at := np.flatnonzero(survived > 0)):
        by_now = grade_chances(wear, grade[at], spent[at], survived[at], looks_every[at])[:, -1]
        # An asset that has outlived its fit by far is about to fail.
        by_then[at] = np.where(by_now < 1 - 1e-9, (by_then[at] - by_now) / np.maximum(1 - by_now, 1e-9), ahead[at] > 0)
    return np.clip(by_then, 0, 1)


def list_tasks(fit: FleetFit, policy: Policy, horizon_days: float) -> Workload:
    """All tasks that fall due by the horizon."""
    visits = plan_visits(fit, policy, horizon_days)
    tasks = _tasks(visits, fit, policy) if len(visits.asset) else Tasks()
    return Workload(fit.fleet.name, tasks, task_hours(fit.fleet.durations, fit.clock) | fit.task_hours, fit.fleet.wear)


def _tasks(visits: PlannedVisits, fit: FleetFit, policy: Policy) -> Tasks:
    days_per_unit, factor = fit.in_service.days_per_unit[visits.asset], _life_factor(visits, fit)
    chance = _chance_within(visits, fit, np.maximum(visits.due, 0) - visits.previous)
    task_weights = floats([_weight(task, fit) for task in TASKS])
    return Tasks(
        asset=tuple(fit.in_service.names[asset] for asset in visits.asset.tolist()),
        task=tuple(TASKS[task] for task in visits.task.tolist()),
        reason=tuple(_with_risk_of_delay(reasons_for(visits, fit, policy), visits, fit)),
        due_day=(visits.due * days_per_unit).tolist(),
        due_age=visits.due_age.tolist(),
        failure_chance=chance.tolist(),
        early_days=(visits.wait * days_per_unit / 2).tolist(),
        longest_days=(_longest_wait(visits, fit) * days_per_unit).tolist(),
        early_cost=(task_weights[visits.task] / np.maximum(visits.wait * days_per_unit, 1)).tolist(),
        late_cost=(_cost_of_delay(visits, fit, chance) / days_per_unit).tolist(),
        grade=visits.grade.tolist(),
        spent=(visits.time_in_grade / factor).tolist(),
        survived=(visits.unseen_for / factor).tolist(),
        days_per_unit=(days_per_unit * factor).tolist(),
    )


def _chance_within(visits: PlannedVisits, fit: FleetFit, ahead: Floats) -> Floats:
    factor = _life_factor(visits, fit)
    return failure_chance(
        fit.fleet.wear, visits.grade, visits.time_in_grade / factor, visits.unseen_for / factor, ahead / factor
    )


def _life_factor(visits: PlannedVisits, fit: FleetFit) -> Floats | float:
    return 1.0 if fit.fleet.assets.life_factor is None else fit.fleet.assets.life_factor[visits.asset]


def _downtime_weight(fit: FleetFit) -> float:
    """Moves are weighed in money or, where the aim is availability, in days of downtime."""
    return fit.fleet.costs.downtime_rate if fit.fleet.goal.objective == "cost" else fit.clock.days_per_unit


def _weight(job: Job, fit: FleetFit) -> float:
    cost = np.nan_to_num(fit.fleet.costs.of(job)[0]) if fit.fleet.goal.objective == "cost" else 0.0
    return float(cost + _downtime_weight(fit) * fit.fleet.durations.of(job)[0])


def _cost_of_delay(visits: PlannedVisits, fit: FleetFit, chance: Floats) -> Floats:
    """Per unit of time: the failure rate just after the due date × a failure, plus a hidden failure's downtime."""
    delay = np.where(visits.wait > 0, visits.wait, fit.oldest) / 10
    later = _chance_within(visits, fit, np.maximum(visits.due, 0) - visits.previous + delay)
    rate = np.where(chance > 0.999, 1, np.maximum(later - chance, 0) / np.maximum(1 - chance, 1e-3)) / delay
    unseen_downtime = chance if fit.fleet.wear.failure == "hidden" else 0.0
    return floats(rate * _weight("failure", fit) + unseen_downtime * _downtime_weight(fit))


def _longest_wait(visits: PlannedVisits, fit: FleetFit) -> Floats:
    """From the asset's previous task, by `max_interval` and `max_age`."""
    wear, goal = fit.fleet.wear, fit.fleet.goal
    planned = visits.cause == Cause.PLANNED_REPLACEMENT
    routine = (planned | (visits.cause == Cause.INTERVAL)) & (wear.grades > 1 or wear.failure == "hidden")
    by_interval = np.where(routine, goal.max_interval - visits.unseen_for, NEVER)
    by_age = np.where(planned, visits.due - visits.previous + goal.max_age - visits.due_age, NEVER)
    return floats(np.minimum(by_interval, by_age))


def _with_risk_of_delay(reasons: list[str], visits: PlannedVisits, fit: FleetFit) -> list[str]:
    """Overdue work goes first, and so has no time left in which to fail; its risk shows in what a delay would bring."""
    overdue = np.flatnonzero((visits.due < 0) & (visits.cause != Cause.FOUND_FAILED))
    late = visits.take(overdue)
    percents = 100 * _chance_within(late, fit, _IF_LEFT / fit.in_service.days_per_unit[late.asset])
    for i, percent in zip(overdue.tolist(), percents.tolist(), strict=True):
        reasons[i] += f" If left {_IF_LEFT} more days, its chance of failure is {percent:.{int(percent < 10)}f} %."
    return reasons
