"""Why each task is due, in a crew's words."""

from functools import cache

from maintopt.config.units import figure
from maintopt.fit.fleet import FleetFit
from maintopt.schedule.visits import TASKS, Cause, PlannedVisits


def reasons_for(visits: PlannedVisits, fit: FleetFit) -> list[str]:
    """A sentence for each visit. An asset's first speaks of what is known, and its later ones of what is assumed."""
    words, names = cache(fit.clock.words), fit.grades
    renewal = "overhaul" if fit.fleet.wear.after_failure == "minimal" else "replacement"
    columns = visits.asset, visits.task, visits.cause, visits.grade, visits.due_age, visits.due, visits.wait.round(9)
    reasons, last_asset = [], -1
    for asset, task, cause, grade, due_age, due, wait in zip(*(column.tolist() for column in columns), strict=True):
        first, last_asset = asset != last_asset, asset
        if cause == Cause.PLANNED_REPLACEMENT:
            least = "" if fit.in_service.age_known[asset] else "at least "
            now = f"; it is now {least}{figure(due_age - due)} {fit.clock.unit} old" if first else ""
            reasons.append(f"Due for {renewal} at an age of {words(due_age)}{now}.")
        elif cause == Cause.INTERVAL and names:
            state = "Last known to be" if first else "If the visit before leaves it"
            reasons.append(f"{state} in grade {names[grade]}, which is inspected after {words(wait)}.")
        elif cause == Cause.FINDING:
            finding = f"grade {names[grade] if names else 1}, which calls for a {TASKS[task]}"
            reasons.append(
                f"Found in {finding}; none is logged since." if first else f"If the inspection finds {finding}."
            )
        else:
            reasons.append(_FIXED_REASONS[cause])
    return reasons


_FIXED_REASONS = {
    Cause.INTERVAL: "Routine inspection.",
    Cause.FOUND_FAILED: "Found failed, and no renewal is logged since.",
    Cause.GRADE_UNKNOWN: "Its grade has never been recorded.",
}
