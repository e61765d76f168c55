"""Each asset's visits through the horizon, from its present state and the policy alone.

Later visits assume that nothing fails, and that each inspection finds the grade unchanged and is followed by the
work that this grade calls for.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from maintopt.config.limits import MAX_TASKS
from maintopt.fit.fleet import FleetFit
from maintopt_core import Bools, Floats, InputError, Ints, Job, Policy
from maintopt_core.policy import NO_WORK, REPAIR, REPLACEMENT, comes_first

TASKS: tuple[Job, ...] = ("inspection", "service", "repair", "replacement")
"""After the first, in step with `WORKS`."""
_INSPECTION = 0


class Cause(IntEnum):
    """Why a visit is due."""

    INTERVAL = 0
    PLANNED_REPLACEMENT = 1
    FINDING = 2
    FOUND_FAILED = 3
    GRADE_UNKNOWN = 4


@dataclass(frozen=True, kw_only=True)
class PlannedVisits:
    """One entry per visit. Times are in the fleet's unit, and count from now."""

    asset: Ints
    task: Ints
    """A position in `TASKS`."""
    cause: Ints
    occasion: Ints
    """The `Occasion`, where the cause is a planned replacement."""
    due: Floats
    """Negative if overdue."""
    due_age: Floats
    wait: Floats
    """The interval that the visit ends."""
    previous: Floats
    """The time of the asset's visit before; 0 for its first."""
    grade: Ints
    """The grade last known before the visit."""
    grade_since: Floats
    """The age at which that grade was first known."""
    time_in_grade: Floats
    """When that grade was known."""
    unseen_for: Floats
    """From then until `previous`, which is above 0 only for an asset's first visit."""

    def take(self, which: Ints | Bools) -> "PlannedVisits":
        """Some of the visits."""
        return PlannedVisits(**{name: values[which] for name, values in vars(self).items()})

    @classmethod
    def by_asset(cls, rounds: list["PlannedVisits"]) -> "PlannedVisits":
        """The rounds together, with each asset's visits in order."""
        joined = cls(**{name: np.concatenate([getattr(each, name) for each in rounds]) for name in vars(rounds[0])})
        return joined.take(np.argsort(joined.asset, kind="stable"))


def too_many_tasks() -> InputError:
    """The refusal of a schedule past the limit."""
    return InputError(f"the schedule would hold over {MAX_TASKS:,} tasks; shorten schedule.horizon")


def plan_visits(fit: FleetFit, policy: Policy, horizon_days: float) -> PlannedVisits:
    """Advances all assets together, one visit a round, until none has another within the horizon."""
    horizon = horizon_days / fit.in_service.days_per_unit
    if horizon.sum() / min(*policy.inspect_every, policy.replace_at_age, policy.replace_every) > 2 * MAX_TASKS:
        raise too_many_tasks()
    assets, rounds, count = _Assets(fit, policy), list[PlannedVisits](), 0
    going = np.arange(len(horizon))
    while len(going) or not rounds:
        visits = assets.next_visits(going)
        rounds.append(visits.take(visits.due <= horizon[going]))
        assets.carry_out(rounds[-1])
        going, count = rounds[-1].asset, count + len(rounds[-1].asset)
        if count > 2 * MAX_TASKS:
            raise too_many_tasks()
    return PlannedVisits.by_asset(rounds)


class _Assets:
    """What is known of each asset, as the visits so far would leave it."""

    def __init__(self, fit: FleetFit, policy: Policy) -> None:
        states = fit.fleet.assets
        self._policy, self._record = policy, states.record(policy.grades)
        self._failed = states.grade == policy.grades
        self._grade_unknown = ~fit.in_service.grade_known & policy.inspects
        self._time_in_grade, self._last_visit = states.time_in_grade.astype(float), np.zeros(len(states.age))
        self._owed_work = np.where(fit.in_service.finding_open, policy.work_on(self._record), NO_WORK)

    def next_visits(self, assets: Ints) -> PlannedVisits:
        """Work that a finding calls for comes first, unless the asset is overdue for replacement anyway."""
        record, failed, work = self._record.take(assets), self._failed[assets], self._owed_work[assets]
        age_now = -record.renewed_at
        inspection, replacement = self._policy.inspection_due(record), self._policy.replacement_due(record)
        inspection = np.where(self._grade_unknown[assets], np.minimum(inspection, age_now), inspection)
        cause = np.where(self._grade_unknown[assets], Cause.GRADE_UNKNOWN.value, Cause.INTERVAL.value)
        cause[comes_first(replacement, np.maximum(inspection, age_now))] = Cause.PLANNED_REPLACEMENT
        cause[(work != NO_WORK) & (replacement > age_now)] = Cause.FINDING
        cause[failed] = Cause.FOUND_FAILED

        planned, finding = cause == Cause.PLANNED_REPLACEMENT, cause == Cause.FINDING
        due_age = np.where(planned, replacement, np.where(finding | failed, record.known_at, inspection))
        return PlannedVisits(
            asset=assets,
            task=np.where(planned | failed, REPLACEMENT, np.where(finding, work, _INSPECTION)),
            cause=cause,
            occasion=self._policy.replacement_occasion(record),
            due=due_age + record.renewed_at,
            due_age=due_age,
            wait=np.where(planned, np.clip(replacement, 0, inspection - record.known_at), due_age - record.known_at),
            previous=self._last_visit[assets],
            grade=record.grade + failed,
            grade_since=record.grade_since,
            time_in_grade=self._time_in_grade[assets],
            unseen_for=self._last_visit[assets] - (record.known_at + record.renewed_at),
        )

    def carry_out(self, visits: PlannedVisits) -> None:
        """On its due date, or now if it is overdue."""
        assets, task, record = visits.asset, visits.task, self._record
        time = np.maximum(visits.due, 0)
        age = time - record.renewed_at[assets]
        self._time_in_grade[assets] = np.where(
            task >= REPAIR, 0.0, visits.time_in_grade + age - record.known_at[assets]
        )
        record.note_inspection(assets, age, record.grade[assets])
        record.note_repair(assets[task == REPAIR], age[task == REPAIR])
        record.note_renewal(assets[task == REPLACEMENT], time[task == REPLACEMENT])
        self._owed_work[assets] = np.where(task == _INSPECTION, self._policy.work_on(record.take(assets)), NO_WORK)
        self._last_visit[assets], self._failed[assets], self._grade_unknown[assets] = time, False, False
