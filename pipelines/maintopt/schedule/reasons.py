"""Why each task is due, in a crew's words."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from maintopt.config.units import counted, figure
from maintopt.schedule.basis import ScheduleBasis
from maintopt.schedule.visits import TASKS, Cause, PlannedVisits
from maintopt_core import NEVER, Policy
from maintopt_core.policy import Occasion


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
    """A sentence for each visit. An asset's first speaks of what is known, and its later ones of what is assumed."""
    words, names = cache(basis.clock.words), basis.grades
    reasons, last_asset = [], -1
    for visit in map(_Visit, *(getattr(visits, name).tolist() for name in _Visit._fields)):
        first, last_asset = visit.asset != last_asset, visit.asset
        if visit.cause == Cause.PLANNED_REPLACEMENT:
            reasons.append(_of_replacement(visit, basis, policy, words, first=first))
        elif visit.cause == Cause.OVERHAUL:
            since = "its last overhaul" if visit.grade_since > 0 else "it was new"
            reasons.append(f"Due for overhaul {words(round(visit.wait, 9))} after {since}.")
        elif visit.by_calendar:
            reasons.append(
                f"Due {basis.max_calendar_interval} after its last visit, which comes before its meter's limit."
            )
        elif visit.cause == Cause.OWN_RISK:
            wait = basis.clock.rough_words(visit.wait)
            reasons.append(f"The usual wait would be too risky for this asset, so it is inspected after {wait}.")
        elif visit.cause == Cause.INTERVAL and names:
            state = "Last known to be" if first else "If the visit before leaves it"
            reasons.append(f"{state} in grade {names[visit.grade]}, which is inspected {_when(visit, policy, words)}.")
        elif visit.cause == Cause.FINDING:
            finding = f"grade {names[visit.grade] if names else 1}, which calls for a {TASKS[visit.task]}"
            if visit.repairs >= policy.max_repairs and policy.on_finding[visit.grade] == "repair":
                finding += f" after {counted(visit.repairs, 'repair')}"
            reasons.append(
                f"Found in {finding}; none is logged since." if first else f"If the inspection finds {finding}."
            )
        else:
            reasons.append(_FIXED_REASONS[Cause(visit.cause)])
    return reasons


def _when(visit: _Visit, policy: Policy, words: Callable[[float], str]) -> str:
    for time in policy.listed_inspections(visit.grade):
        if math.isclose(visit.grade_since + time, visit.due_age):
            is_age = visit.grade_since == 0
            return f"at an age of {words(time)}" if is_age else f"{words(time)} after it was first known"
    return f"after {words(round(visit.wait, 9))}"


def _of_replacement(
    visit: _Visit, basis: ScheduleBasis, policy: Policy, words: Callable[[float], str], *, first: bool
) -> str:
    wear = basis.fleet.wear
    is_overhaul = wear.imperfect.replacement_q > 0 if wear.imperfect else wear.after_failure == "minimal"
    renewal = "overhaul" if is_overhaul and policy.overhaul_every == NEVER else "replacement"
    if visit.by_calendar:
        return f"Due for {renewal} at an age of {basis.max_calendar_age}, which comes before its meter's limit."
    if visit.occasion == Occasion.BLOCK:
        return f"Block {renewal} of the whole fleet, every {words(policy.replace_every)}, whatever an asset's age."
    if visit.occasion == Occasion.AFTER_FINDING and basis.grades:
        delay = words(policy.replacement_delay(visit.grade))
        return f"Due for {renewal} {delay} after it was first known to be in grade {basis.grades[visit.grade]}."
    least = "" if basis.in_service.age_known[visit.asset] else "at least "
    now = f"; it is now {least}{figure(visit.due_age - visit.due)} {basis.clock.unit} old" if first else ""
    return f"Due for {renewal} at an age of {words(visit.due_age)}{now}."


_FIXED_REASONS = {
    Cause.INTERVAL: "Routine inspection.",
    Cause.FOUND_FAILED: "Found failed, and no renewal is logged since.",
    Cause.FURTHER_REPAIR: "Straight after the repair before, to gain another grade.",
    Cause.GRADE_UNKNOWN: "Its grade has never been recorded.",
}
