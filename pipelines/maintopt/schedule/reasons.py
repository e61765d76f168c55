"""Why each task is due, in a crew's words."""

import math
from functools import cache
from typing import NamedTuple

from maintopt.choose.grade_words import GradeWords
from maintopt.config.units import counted, figure
from maintopt.schedule.basis import ScheduleBasis
from maintopt.schedule.visits import TASKS, Cause, PlannedVisits
from maintopt_core import NEVER, Policy
from maintopt_core.policy import Occasion

_FIXED_REASONS = {
    Cause.INTERVAL: "Routine inspection.",
    Cause.FOUND_FAILED: "Found failed, and no renewal is logged since.",
    Cause.FURTHER_REPAIR: "Straight after the repair before, to gain another grade.",
    Cause.GRADE_UNKNOWN: "Its grade has never been recorded.",
}


class _Visit(NamedTuple):
    """The columns of `PlannedVisits` that a reason speaks of."""

    asset: int
    task: int
    cause: int
    occasion: int
    grade: int
    grade_since: float
    repairs: int
    due_age: float
    due: float
    wait: float
    by_calendar: bool


def reasons_for(visits: PlannedVisits, basis: ScheduleBasis, policy: Policy) -> list[str]:
    """A sentence for each visit."""
    wording, reasons, last_asset = _Wording(basis, policy), [], -1
    for visit in map(_Visit, *(getattr(visits, name).tolist() for name in _Visit._fields)):
        reasons.append(wording.reason(visit, first=visit.asset != last_asset))
        last_asset = visit.asset
    return reasons


class _Wording:
    """Of one fleet's visits."""

    def __init__(self, basis: ScheduleBasis, policy: Policy) -> None:
        self._basis, self._policy = basis, policy
        grades = GradeWords(basis.grades or ("1",), basis.fleet.bands)
        # A fleet has many visits, and few distinct times and grades.
        self._time, self._within, self._named = cache(basis.clock.words), cache(grades.within), cache(grades.named)

    def reason(self, visit: _Visit, *, first: bool) -> str:
        """An asset's first visit speaks of what is known, and its later ones of what is assumed."""
        if visit.cause == Cause.PLANNED_REPLACEMENT:
            return self._of_replacement(visit, first=first)
        if visit.cause == Cause.OVERHAUL:
            since = "its last overhaul" if visit.grade_since > 0 else "it was new"
            return f"Due for overhaul {self._time(round(visit.wait, 9))} after {since}."
        if visit.by_calendar:
            period = self._basis.max_calendar_interval
            return f"Due {period} after its last visit, which comes before its meter's limit."
        if visit.cause == Cause.OWN_RISK:
            wait = self._basis.clock.rough_words(visit.wait)
            return f"The usual wait would be too risky for this asset, so it is inspected after {wait}."
        if visit.cause == Cause.INTERVAL and self._basis.grades:
            state = "Last known to be" if first else "If the visit before leaves it"
            return f"{state} {self._within(visit.grade)}, which is inspected {self._when(visit)}."
        if visit.cause == Cause.FINDING:
            return self._of_finding(visit, first=first)
        return _FIXED_REASONS[Cause(visit.cause)]

    def _when(self, visit: _Visit) -> str:
        for time in self._policy.listed_inspections(visit.grade):
            if math.isclose(visit.grade_since + time, visit.due_age):
                is_age = visit.grade_since == 0
                return f"at an age of {self._time(time)}" if is_age else f"{self._time(time)} after it was first known"
        return f"after {self._time(round(visit.wait, 9))}"

    def _of_finding(self, visit: _Visit, *, first: bool) -> str:
        work = f"which calls for a {TASKS[visit.task]}"
        if visit.repairs >= self._policy.max_repairs and self._policy.on_finding[visit.grade] == "repair":
            work += f" after {counted(visit.repairs, 'repair')}"
        if first:
            return f"Found {self._within(visit.grade)}, {work}; none is logged since."
        return f"If the inspection finds {self._named(visit.grade)}, {work}."

    def _of_replacement(self, visit: _Visit, *, first: bool) -> str:
        basis, policy, wear = self._basis, self._policy, self._basis.fleet.wear
        is_overhaul = wear.imperfect.replacement_q > 0 if wear.imperfect else wear.after_failure == "minimal"
        renewal = "overhaul" if is_overhaul and policy.overhaul_every == NEVER else "replacement"
        if visit.by_calendar:
            return f"Due for {renewal} at an age of {basis.max_calendar_age}, which comes before its meter's limit."
        if visit.occasion == Occasion.BLOCK:
            period = self._time(policy.replace_every)
            return f"Block {renewal} of the whole fleet, every {period}, whatever an asset's age."
        if visit.occasion == Occasion.AFTER_FINDING and basis.grades:
            delay = self._time(policy.replacement_delay(visit.grade))
            return f"Due for {renewal} {delay} after it was first known to be {self._within(visit.grade)}."
        least = "" if basis.in_service.age_known[visit.asset] else "at least "
        now = f"; it is now {least}{figure(visit.due_age - visit.due)} {basis.clock.unit} old" if first else ""
        return f"Due for {renewal} at an age of {self._time(visit.due_age)}{now}."
