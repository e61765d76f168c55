"""Each asset's visits through the horizon, from its present state and the policy alone.

Later visits assume that nothing fails, and that each inspection finds the grade unchanged and is followed by the
work that this grade calls for.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from maintopt.config.limits import MAX_TASKS
from maintopt.schedule.basis import ScheduleBasis
from maintopt.schedule.due_days import MONTH_SLACK, DueDay, DueDays
from maintopt.schedule.risk import accepted_risk, share_of_wait
from maintopt_core import NEVER, AssetRecord, Bools, Floats, ImperfectWork, InputError, Ints, Job, Policy
from maintopt_core.policy import NO_WORK, REPAIR, REPLACEMENT, Occasion, comes_first

TASKS: tuple[Job, ...] = ("inspection", "service", "repair", "replacement")
"""After the first, in step with `WORKS`."""
_INSPECTION = 0
_MONTHS_SHORT = 2 * MONTH_SLACK
"""Days; more than calendar months can fall short of as many average ones."""


class Cause(IntEnum):
    """Why a visit is due. NumPy is given the `value`, since it takes ten times as long over a member."""

    INTERVAL = 0
    PLANNED_REPLACEMENT = 1
    FINDING = 2
    FOUND_FAILED = 3
    GRADE_UNKNOWN = 4
    OWN_RISK = 5
    FURTHER_REPAIR = 6
    OVERHAUL = 7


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
    due_day: Floats
    """The same in days, on the calendar."""
    previous_day: Floats
    deadline: Floats
    months: Ints
    by_calendar: Bools
    """These three are as in `DueDay`. An asset's first visit has no `months`."""
    due_age: Floats
    wait: Floats
    """The interval that the visit ends."""
    previous: Floats
    """The time of the asset's visit before; 0 for its first."""
    grade: Ints
    """The grade last known before the visit."""
    grade_since: Floats
    """The age at which that grade was first known."""
    repairs: Ints
    """In its life before the visit."""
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
        if len(rounds) == 1:
            return rounds[0]
        joined = cls(**{name: np.concatenate([getattr(each, name) for each in rounds]) for name in vars(rounds[0])})
        return joined.take(np.argsort(joined.asset, kind="stable"))


def too_many_tasks() -> InputError:
    """The refusal of a schedule past the limit."""
    return InputError(f"the schedule would hold over {MAX_TASKS:,} tasks; shorten schedule.horizon")


def plan_visits(basis: ScheduleBasis, policy: Policy, horizon_days: float) -> PlannedVisits:
    """Advances all assets together, one visit a round, until none has another within the horizon."""
    horizon = horizon_days / basis.calendar.days_per_unit
    shortest = min(*policy.inspect_every, policy.replace_at_age, policy.replace_every, policy.overhaul_every)
    if horizon.sum() / shortest > 2 * MAX_TASKS:
        raise too_many_tasks()
    assets, rounds, count = _Assets(basis, policy), list[PlannedVisits](), 0
    going = np.arange(len(horizon))
    while len(going) or not rounds:
        visits = assets.next_visits(going)
        rounds.append(visits.take(visits.due_day <= horizon_days))
        going, count = assets.may_have_more(rounds[-1], horizon_days), count + len(rounds[-1].asset)
        if len(going):
            assets.carry_out(rounds[-1])
        if count > 2 * MAX_TASKS:
            raise too_many_tasks()
    return PlannedVisits.by_asset(rounds)


def _least_days_between(basis: ScheduleBasis, policy: Policy) -> float:
    """Between two visits to an asset. It is known for plain age replacement on the calendar, and is otherwise 0."""
    others = (*policy.inspect_every, policy.replace_every, policy.overhaul_every)
    if type(policy) is not Policy or min(others) < NEVER or policy.inspect_at or policy.replace_after:
        return 0.0
    if basis.clock.metered or policy.on_finding != ("none",):
        return 0.0
    return max(min(policy.replace_at_age, basis.fleet.goal.max_age) * basis.clock.days_per_unit - _MONTHS_SHORT, 0.0)


class _Assets:
    """What is known of each asset, as the visits so far would leave it."""

    def __init__(self, basis: ScheduleBasis, policy: Policy) -> None:
        states, count = basis.fleet.assets, len(basis.fleet.assets.age)
        self._wear, self._policy, self._record = basis.fleet.wear, policy, states.record(policy.grades)
        self._days = DueDays(basis, policy, self._record)
        self._failed = states.grade == policy.grades
        self._grade_unknown = ~basis.in_service.grade_known & policy.inspects
        self._time_in_grade = states.time_in_grade.astype(float)
        self._left_by_overhaul = np.zeros(count) + (0.0 if states.left_by_overhaul is None else states.left_by_overhaul)
        self._last_visit, self._last_day, self._visited = np.zeros(count), np.zeros(count), np.zeros(count, dtype=bool)
        self._owed_work = np.where(basis.in_service.finding_open, policy.work_on(self._record), NO_WORK)
        self._repairs_to_come = np.zeros(count, dtype=np.int64)
        """Of a row of repairs that has begun."""
        adapts = policy.inspects and not basis.settings.optimize.follow
        self._accepted_risk = accepted_risk(self._wear, policy) if adapts else NEVER
        self._least_days_between = _least_days_between(basis, policy)

    def next_visits(self, assets: Ints) -> PlannedVisits:
        """The next visit of each of these assets, however far off it is."""
        record, failed, work = self._record.take(assets), self._failed[assets], self._owed_work[assets]
        occasion = self._policy.replacement_occasion(record)
        replacement = self._days.replacement(assets, record, self._policy.replacement_due(record), occasion)
        inspection, routine_cause = self._next_routine(assets, record, replacement.age)
        cause = self._causes(assets, routine_cause, inspection, replacement)

        planned = cause == Cause.PLANNED_REPLACEMENT.value
        finding = (cause == Cause.FINDING.value) | (cause == Cause.FURTHER_REPAIR.value)
        timed, at_once = replacement.where(planned, inspection), finding | failed
        due_age = np.where(at_once, record.known_at, timed.age)
        due_day = np.where(at_once, self._days.known[assets], timed.day)
        due_day = np.where(cause == Cause.GRADE_UNKNOWN.value, np.minimum(due_day, 0), due_day)
        counted_from = np.where(occasion == Occasion.AFTER_FINDING.value, record.grade_since, 0.0)
        wait = np.where(
            planned, np.clip(due_age - counted_from, 0, inspection.age - record.known_at), due_age - record.known_at
        )
        if self._policy.overhaul_every < NEVER:
            wait = np.maximum(due_age - record.grade_since, 0)
        deadline = np.where(planned, np.minimum(timed.deadline, inspection.deadline), timed.deadline)
        task = np.where(cause == Cause.OVERHAUL.value, REPAIR, _INSPECTION)
        task[finding], task[planned | failed] = work[finding], REPLACEMENT
        return PlannedVisits(
            asset=assets,
            task=task,
            cause=cause,
            occasion=occasion,
            due=due_age + record.renewed_at,
            due_day=np.where(self._visited[assets], np.maximum(due_day, self._last_day[assets]), due_day),
            previous_day=self._last_day[assets],
            deadline=np.where(at_once | (cause == Cause.GRADE_UNKNOWN.value), NEVER, deadline),
            months=timed.months * (self._visited[assets] & ~at_once),
            by_calendar=timed.by_calendar & ~at_once,
            due_age=due_age,
            wait=wait,
            previous=self._last_visit[assets],
            grade=record.grade + failed,
            grade_since=record.grade_since,
            repairs=record.repairs,
            time_in_grade=self._time_in_grade[assets],
            unseen_for=self._last_visit[assets] - (record.known_at + record.renewed_at),
        )

    def may_have_more(self, visits: PlannedVisits, horizon_days: float) -> Ints:
        """Of the assets that have these visits, all but those whose next one is known to lie past the horizon."""
        return visits.asset[np.maximum(visits.due_day, 0) + self._least_days_between <= horizon_days]

    def _causes(self, assets: Ints, routine_cause: Ints, inspection: DueDay, replacement: DueDay) -> Ints:
        """Work that a finding calls for comes first, unless the asset is overdue for replacement anyway."""
        cause, age_now = routine_cause.copy(), -self._record.renewed_at[assets]
        sooner_by_age = comes_first(replacement.age, np.maximum(inspection.age, age_now))
        sooner_by_day = comes_first(replacement.day, np.maximum(inspection.day, 0))
        cause[sooner_by_age | sooner_by_day] = Cause.PLANNED_REPLACEMENT.value
        cause[(self._owed_work[assets] != NO_WORK) & (replacement.day > 0)] = Cause.FINDING.value
        cause[self._repairs_to_come[assets] > 0] = Cause.FURTHER_REPAIR.value
        cause[self._failed[assets]] = Cause.FOUND_FAILED.value
        return cause

    def _next_routine(self, assets: Ints, record: AssetRecord, replacement_age: Floats) -> tuple[DueDay, Ints]:
        """The next inspection, and its cause. A policy that overhauls has none, and its overhaul stands here."""
        if self._policy.overhaul_every < NEVER:
            overhaul = self._days.overhaul(assets, record, self._policy.overhaul_due(record))
            return overhaul, np.full(len(assets), Cause.OVERHAUL.value)
        age, cause = self._next_inspection(assets, record, replacement_age)
        return self._days.inspection(assets, record, age), cause

    def _next_inspection(self, assets: Ints, record: AssetRecord, replacement_age: Floats) -> tuple[Floats, Ints]:
        """Its age and its cause. It is sooner than the policy's for an asset that is at unusual risk until then."""
        age, cause = self._policy.inspection_due(record), np.full(len(assets), Cause.INTERVAL.value)
        if self._accepted_risk < 1:
            wait, factor = np.minimum(age, replacement_age) - record.known_at, record.life_factor
            factor = factor * self._wear.repair_stay_factor**record.repairs
            spent = self._time_in_grade[assets] / factor
            share = share_of_wait(self._wear, record.grade, spent, wait / factor, self._accepted_risk)
            age = np.where(share < 1, record.known_at + share * wait, age)
            cause[share < 1] = Cause.OWN_RISK.value
        cause[self._grade_unknown[assets]] = Cause.GRADE_UNKNOWN.value
        return np.where(self._grade_unknown[assets], np.minimum(age, -record.renewed_at), age), cause

    def _left_by(self, visits: PlannedVisits, spent: Floats) -> Floats:
        """The time in the grade that a repair or replacement leaves: none, or else a virtual age."""
        work, before = self._wear.imperfect or ImperfectWork(), self._left_by_overhaul[visits.asset]
        left = np.where(
            visits.cause == Cause.OVERHAUL.value, work.after_overhaul(spent, before), work.replacement_q * spent
        )
        self._left_by_overhaul[visits.asset] = np.where(visits.task >= REPAIR, left, before)
        return left

    def carry_out(self, visits: PlannedVisits) -> None:
        """On its due date, or now if it is overdue."""
        assets, task, record = visits.asset, visits.task, self._record
        time, day = np.maximum(visits.due, visits.previous), np.maximum(visits.due_day, 0)
        age = time - record.renewed_at[assets]
        spent = visits.time_in_grade + age - record.known_at[assets]
        self._time_in_grade[assets] = np.where(task >= REPAIR, self._left_by(visits, spent), spent)
        record.note_inspection(assets, age, record.grade[assets])
        record.note_repair(assets[task == REPAIR], age[task == REPAIR], self._wear.repair_gains)
        record.note_renewal(assets[task == REPLACEMENT], time[task == REPLACEMENT])
        self._days.note_visit(assets, day, restores=task >= REPAIR, renews=task == REPLACEMENT)
        self._last_day[assets], self._visited[assets] = day, True
        self._owed_work[assets] = np.where(task == _INSPECTION, self._policy.work_on(record.take(assets)), NO_WORK)
        self._owe_further_repairs(visits.take(task == REPAIR))
        self._last_visit[assets], self._failed[assets], self._grade_unknown[assets] = time, False, False

    def _owe_further_repairs(self, repairs: PlannedVisits) -> None:
        times = np.array([self._policy.repairs_on(grade) for grade in range(self._policy.grades)])
        owed = np.where(
            repairs.cause == Cause.FINDING.value, times[repairs.grade], self._repairs_to_come[repairs.asset]
        )
        to_come = (owed - 1) * (self._record.grade[repairs.asset] > 0)
        self._repairs_to_come[repairs.asset] = to_come
        self._owed_work[repairs.asset[to_come > 0]] = REPAIR
