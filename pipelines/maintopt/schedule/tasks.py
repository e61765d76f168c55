"""Each asset's visits through the horizon, from its present state and the policy alone.

Later visits assume that nothing fails, and that each inspection finds the grade unchanged and is followed by the
work that this grade calls for.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.limits import MAX_TASKS
from maintopt.config.units import figure
from maintopt.fit.fleet import FleetFit
from maintopt.fit.grades.outlook import grade_chances
from maintopt_core import NEVER, Floats, InputError, Parameters, Policy, Wear
from maintopt_core.costs import Job
from maintopt_core.policy import WORKS, grade_after

TASKS: tuple[Job, ...] = ("inspection", "service", "repair", "replacement")
"""After the first, in step with `WORKS`."""
_INSPECTION, _REPLACEMENT = 0, 3
_ROUTINE, _AT_AGE, _FINDING, _FOUND_FAILED, _UNSEEN = range(5)
_SAME_MOMENT = 1e-9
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
    """From here on, the state from which the failure chance is worked out again if the task is moved."""
    spent: tuple[float, ...] = ()
    survived: tuple[float, ...] = ()
    days_per_unit: tuple[float, ...] = ()


def too_many_tasks() -> InputError:
    """The refusal of a schedule past the limit."""
    return InputError(f"the schedule would hold over {MAX_TASKS:,} tasks; shorten schedule.horizon")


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


def list_tasks(fit: FleetFit, policy: Policy, horizon_days: float) -> Tasks:
    """All tasks that fall due by the horizon."""
    fleet, wear = fit.fleet, fit.fleet.wear
    if not (visits := _visits(fit, policy, horizon_days)):
        return Tasks()
    asset, task, why, due, due_age, wait, grade, spent, survived, previous = visits
    per_unit = fit.in_service.days_per_unit[asset]
    ahead = np.maximum(due, 0) - previous
    chance = failure_chance(wear, grade, spent, survived, ahead)
    delay = np.where(wait > 0, wait, fit.oldest) / 10
    hazard = (
        (failure_chance(wear, grade, spent, survived, ahead + delay) - chance) / np.maximum(1 - chance, 1e-3) / delay
    )

    # Moves are weighed in money or, where the aim is availability, in days of downtime.
    by_cost = fleet.goal.objective == "cost"
    rate = fleet.costs.downtime_rate if by_cost else fit.clock.days_per_unit
    jobs: tuple[Job, ...] = (*TASKS, "failure")
    weight = np.array([rate * fleet.durations.of(j)[0] + by_cost * np.nan_to_num(fleet.costs.of(j)[0]) for j in jobs])
    late = np.where(chance > 0.999, 1 / delay, np.maximum(hazard, 0)) * weight[-1] + chance * rate * (
        wear.failure == "hidden"
    )
    routine = (why == _ROUTINE) | (why == _AT_AGE)
    longest = np.where(
        routine & (wear.grades > 1 or wear.failure == "hidden"), fleet.goal.max_interval - survived, NEVER
    )
    longest = np.where(why == _AT_AGE, np.minimum(longest, due - previous + fleet.goal.max_age - due_age), longest)
    reasons = _reasons(fit, policy, asset, task, why, grade, due_age - due)
    # Overdue work goes first, and so has no time left in which to fail; its risk shows in what a delay would bring.
    late_at = np.flatnonzero((due < 0) & (why != _FOUND_FAILED))
    if_left = failure_chance(wear, grade[late_at], spent[late_at], survived[late_at], _IF_LEFT / per_unit[late_at])
    for i, percent in zip(late_at.tolist(), (100 * if_left).tolist(), strict=True):
        reasons[i] += f" If left {_IF_LEFT} more days, its chance of failure is {percent:.{int(percent < 10)}f} %."
    columns = {
        "asset": [fit.in_service.names[i] for i in asset.tolist()],
        "task": [TASKS[kind] for kind in task.tolist()],
        "reason": reasons,
        "due_day": due * per_unit,
        "due_age": due_age,
        "failure_chance": chance,
        "early_days": wait * per_unit / 2,
        "longest_days": longest * per_unit,
        "early_cost": weight[task] / np.maximum(wait * per_unit, 1),
        "late_cost": late / per_unit,
        "grade": grade,
        "spent": spent,
        "survived": survived,
        "days_per_unit": per_unit,
    }
    return Tasks.model_validate({k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in columns.items()})


def _visits(fit: FleetFit, policy: Policy, horizon_days: float) -> list[NDArray[Any]]:
    """Advances all assets together, one visit a round. Times are from now."""
    states, in_service, grades = fit.fleet.assets, fit.in_service, policy.grades
    horizon = horizon_days / in_service.days_per_unit
    if horizon.sum() / min(*policy.inspect_every, policy.replace_at_age) > 2 * MAX_TASKS:
        raise too_many_tasks()
    asset = np.arange(len(states.age))
    grade, spent = states.grade, states.time_in_grade
    known_at, renewed_at, previous = -states.since_known, -states.age, np.zeros(len(asset))
    called_for = np.array([WORKS.index(work) for work in policy.on_finding] + [_REPLACEMENT])
    work = called_for[grade] * (in_service.finding_open | (grade == grades))
    unseen = ~in_service.grade_known & policy.inspects
    after = np.array([[grade_after(work, g) for g in range(grades + 1)] for work in range(len(WORKS))])
    rounds = []
    while len(asset):
        inspection = policy.next_inspection(np.minimum(grade, grades - 1), known_at - renewed_at) + renewed_at
        inspection = np.where(unseen, np.minimum(inspection, 0), inspection)
        at_age = renewed_at + policy.replace_at_age
        by_age = (at_age - renewed_at <= (np.maximum(inspection, 0) - renewed_at) * (1 + _SAME_MOMENT)) & (
            at_age < NEVER
        )
        answer = (work > 0) & ((at_age > 0) | (grade == grades))
        why = np.where(
            answer, np.where(grade == grades, _FOUND_FAILED, _FINDING), np.where(by_age, _AT_AGE, unseen * _UNSEEN)
        )
        due = np.where(answer, known_at, np.where(by_age, at_age, inspection))
        task = np.where(answer, work, np.where(by_age, _REPLACEMENT, _INSPECTION))
        wait = np.where(why == _AT_AGE, np.minimum(policy.replace_at_age, inspection - known_at), due - known_at)
        columns = [asset, task, why, due, due - renewed_at, wait, grade, spent, previous - known_at, previous]
        listed = due <= horizon[asset]
        rounds.append([column[listed] for column in columns])

        asset, task, _, due, _, _, grade, spent, *_ = rounds[-1]
        previous = np.maximum(due, 0)
        spent = np.where(task > 1, 0.0, spent + previous - known_at[listed])
        renewed_at = np.where(task == _REPLACEMENT, previous, renewed_at[listed])
        grade, known_at = after[task, grade], previous
        work, unseen = called_for[grade] * (task == _INSPECTION), np.zeros(len(asset), dtype=bool)
    columns = [np.concatenate(column) for column in zip(*rounds, strict=True)]
    if not columns or not len(columns[0]):
        return []
    order = np.argsort(columns[0], kind="stable")
    return [column[order] for column in columns]


def _reasons(
    fit: FleetFit,
    policy: Policy,
    asset: NDArray[Any],
    task: NDArray[Any],
    why: NDArray[Any],
    grade: NDArray[Any],
    age_now: Floats,
) -> list[str]:
    clock, names = fit.clock, fit.grades
    job = "overhaul" if fit.fleet.wear.after_failure == "minimal" else "replacement"
    limit = f"Due for {job} at an age of {clock.words(policy.replace_at_age)}"
    waits = [clock.words(wait) for wait in policy.inspect_every]
    reasons, last = [], -1
    for index, kind, cause, g, age in zip(*(c.tolist() for c in (asset, task, why, grade, age_now)), strict=True):
        first, last = index != last, index
        if cause == _AT_AGE:
            least = "" if fit.in_service.age_known[index] else "at least "
            reasons.append(f"{limit}; it is now {least}{figure(age)} {clock.unit} old." if first else f"{limit}.")
        elif cause == _ROUTINE:
            state = "Last known to be" if first else "If the visit before leaves it"
            reasons.append(
                f"{state} in grade {names[g]}, which is inspected after {waits[g]}." if names else "Routine inspection."
            )
        elif cause == _FINDING:
            finding = f"grade {names[g] if names else 1}, which calls for a {TASKS[kind]}"
            reasons.append(
                f"Found in {finding}; none is logged since." if first else f"If the inspection finds {finding}."
            )
        else:
            reasons.append(
                "Found failed, and no renewal is logged since."
                if cause == _FOUND_FAILED
                else "Its grade has never been recorded."
            )
    return reasons
