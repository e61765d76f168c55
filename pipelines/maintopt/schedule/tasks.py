"""A fleet's visits as tasks for the crew: with their risk, their slack, and what moving them would cost."""

from dataclasses import dataclass

import numpy as np

from maintopt.config.units import Clock
from maintopt.ingest.rows import firsts
from maintopt.schedule.basis import ScheduleBasis
from maintopt.schedule.due_days import MONTH_SLACK
from maintopt.schedule.reasons import reasons_for
from maintopt.schedule.risk import failure_chance
from maintopt.schedule.visits import TASKS, Cause, PlannedVisits, plan_visits
from maintopt_core import Durations, Floats, Job, Parameters, Policy, Wear, floats
from maintopt_core.policy import Occasion

IF_LEFT = 30
"""Work that is due already has no time left in which to fail, so its risk is that of so many more days."""


class Tasks(Parameters):
    """A fleet's tasks by column, each asset's in order. Days count from `as_of`; other times are in its unit."""

    asset: tuple[str, ...] = ()
    task: tuple[str, ...] = ()
    reason: tuple[str, ...] = ()
    due_day: tuple[float, ...] = ()
    months: tuple[int, ...] = ()
    """If above 0, it is due so many calendar months after the asset's previous task, whenever that is done."""
    due_age: tuple[float, ...] = ()
    cost: tuple[float, ...] = ()
    """With that of its downtime."""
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
    """The tasks of one fleet or system, or of one of a fleet's routines."""

    name: str
    tasks: Tasks
    hours: dict[str, float]
    """The crew hours of each kind of task: `task_hours`, or else its mean duration."""
    wear: Wear | None = None
    is_routine: bool = False
    has_fixed_dates: bool = False
    """Whether a task's due date stays as it is when the asset's previous task is moved."""


def task_hours(durations: Durations, clock: Clock) -> dict[str, float]:
    """The mean hours of each kind of task that has a duration."""
    return {task: round(float(durations.of(task)[0]) / clock.per_hour, 6) for task in TASKS if durations.has(task)}


def list_tasks(basis: ScheduleBasis, policy: Policy, horizon_days: float) -> Workload:
    """All tasks that fall due by the horizon."""
    visits = plan_visits(basis, policy, horizon_days)
    tasks = _tasks(visits, basis, policy) if len(visits.asset) else Tasks()
    given = {str(task): hours for task, hours in basis.settings.task_hours.items()}
    return Workload(basis.fleet.name, tasks, task_hours(basis.fleet.durations, basis.clock) | given, basis.fleet.wear)


def _tasks(visits: PlannedVisits, basis: ScheduleBasis, policy: Policy) -> Tasks:
    days_per_unit, factor = basis.calendar.days_per_unit[visits.asset], _life_factor(visits, basis)
    ahead, delay = (
        np.maximum(visits.due - visits.previous, 0),
        np.where(visits.wait > 0, visits.wait, basis.oldest) / 10,
    )
    chance, if_delayed, if_left = _chances_within(visits, basis, [ahead, ahead + delay, IF_LEFT / days_per_unit])
    task_weights = floats([_weight(task, basis) for task in TASKS])
    reasons = reasons_for(visits, basis, policy)

    shown = np.where((visits.due_day < 1) & firsts(visits.asset), if_left, chance)
    for i in np.flatnonzero((visits.due_day < 0) & (visits.cause != Cause.FOUND_FAILED.value)).tolist():
        percent = 100 * float(shown[i])
        reasons[i] += f" If left {IF_LEFT} more days, its chance of failure is {percent:.{int(percent < 10)}f} %."
    return Tasks(
        asset=tuple(basis.in_service.names[asset] for asset in visits.asset.tolist()),
        task=tuple(TASKS[task] for task in visits.task.tolist()),
        reason=tuple(reasons),
        due_day=visits.due_day.tolist(),
        months=visits.months.tolist(),
        due_age=visits.due_age.tolist(),
        cost=_costs(visits, basis).tolist(),
        failure_chance=shown.tolist(),
        early_days=(visits.wait * days_per_unit / 2).tolist(),
        longest_days=_longest_days(visits).tolist(),
        early_cost=(task_weights[visits.task] / np.maximum(visits.wait * days_per_unit, 1)).tolist(),
        late_cost=(_cost_of_delay(basis, chance, if_delayed, delay) / days_per_unit).tolist(),
        grade=visits.grade.tolist(),
        spent=(visits.time_in_grade / factor).tolist(),
        survived=(visits.unseen_for / factor).tolist(),
        days_per_unit=(days_per_unit * factor).tolist(),
    )


def _chances_within(visits: PlannedVisits, basis: ScheduleBasis, spans: list[Floats]) -> Floats:
    """A row for each of the spans: the chance of failing within it, from now or from the asset's previous visit."""
    factor, each = _life_factor(visits, basis), np.arange(len(spans) * len(visits.asset)) % len(visits.asset)
    spent, survived, ahead = visits.time_in_grade / factor, visits.unseen_for / factor, floats(spans) / factor
    chances = failure_chance(basis.fleet.wear, visits.grade[each], spent[each], survived[each], ahead.ravel())
    return chances.reshape(ahead.shape)


def _life_factor(visits: PlannedVisits, basis: ScheduleBasis) -> Floats:
    """What multiplies each asset's stays, with its repairs so far."""
    own = 1.0 if basis.fleet.assets.life_factor is None else basis.fleet.assets.life_factor[visits.asset]
    return floats(own * basis.fleet.wear.repair_stay_factor**visits.repairs)


def _costs(visits: PlannedVisits, basis: ScheduleBasis) -> Floats:
    """NaN for a job that has no cost."""
    costs, durations = basis.fleet.costs, basis.fleet.durations

    def price(job: Job) -> float:
        return float(costs.of(job)[0] + costs.downtime_rate * durations.of(job)[0])

    prices, planned = (
        floats([price(task) for task in TASKS])[visits.task],
        visits.cause == Cause.PLANNED_REPLACEMENT.value,
    )
    prices[planned & (visits.occasion == Occasion.AGE.value)] = price("age_replacement")
    prices[planned & (visits.occasion == Occasion.BLOCK.value)] = price("block_replacement")
    prices[visits.cause == Cause.FOUND_FAILED.value] = price("failure")
    return prices


def _downtime_weight(basis: ScheduleBasis) -> float:
    """Moves are weighed in money or, where the aim is availability, in days of downtime."""
    return basis.fleet.costs.downtime_rate if basis.fleet.goal.objective == "cost" else basis.clock.days_per_unit


def _weight(job: Job, basis: ScheduleBasis) -> float:
    costs = basis.fleet.costs
    cost = costs.of(job)[0] if basis.fleet.goal.objective == "cost" and costs.has(job) else 0.0
    return float(cost + _downtime_weight(basis) * basis.fleet.durations.of(job)[0])


def _cost_of_delay(basis: ScheduleBasis, chance: Floats, later: Floats, delay: Floats) -> Floats:
    """Per unit of time: the failure rate just after the due date × a failure, plus a hidden failure's downtime."""
    rate = np.where(chance > 0.999, 1, np.maximum(later - chance, 0) / np.maximum(1 - chance, 1e-3)) / delay
    unseen_downtime = chance if basis.fleet.wear.failure == "hidden" else 0.0
    return floats(rate * _weight("failure", basis) + unseen_downtime * _downtime_weight(basis))


def _longest_days(visits: PlannedVisits) -> Floats:
    """From the asset's previous task. Once moved, calendar months may be shorter than they are here."""
    return floats(visits.deadline - visits.previous_day - MONTH_SLACK * (visits.months > 0))
