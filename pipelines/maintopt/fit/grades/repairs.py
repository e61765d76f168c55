"""Reads from a graded log how many grades a repair gains, and says what repairs were found to do."""

import numpy as np

from maintopt.fit.estimates import Estimate
from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.visits import Visits
from maintopt.fit.wearfit import Notes
from maintopt.ingest.histories import FleetLog
from maintopt_core import Belief

_FEWEST_WITNESSES = 2  # one reading may be a slip


def with_repair_gains(log: FleetLog, visits: Visits, grades: int, *, hidden: bool) -> GradeHistory:
    """The history as if each repair gained one grade, or again with the gains that this shows."""
    history = GradeHistory(log, visits, grades, hidden=hidden)
    gains = [grade - _usual_result(history, grade) for grade in range(grades)]
    seen = {result.before for result in history.repair_results}
    for grade in range(grades - 2, 0, -1):
        if grade not in seen:  # a repair leaves an asset no worse than it would a more worn one
            gains[grade] = min(max(gains[grade + 1] - 1, 1), grade)
    return GradeHistory(log, visits, grades, hidden=hidden, gains=tuple(gains)) if max(gains) > 1 else history


def _usual_result(history: GradeHistory, grade: int) -> int:
    """The best grade that most repairs in this one reach.

    Some assets wear out of it before the next inspection, so the readings of it or better must number half of those
    that would be, had every repair reached it.
    """
    readings = np.array([result.after for result in history.repair_results if result.before == grade])
    for better in range(grade - 1):
        if (reached := int((readings <= better).sum())) >= _FEWEST_WITNESSES:
            stayed = [
                each.outcome == better
                for each in history.intervals
                if each.grade == better and each.outcome is not None
            ]
            if reached > len(readings) * (sum(stayed) + 1) / (len(stayed) + 1) / 2:
                return better
    return max(grade - 1, 0)


def note_repairs(history: GradeHistory, belief: Belief, names: tuple[str, ...], notes: Notes) -> None:
    """The gains' rows of fits.parquet, and remarks on repairs that don't simply gain one grade."""
    for grade in sorted({result.before for result in history.repair_results}):
        gain = history.gains[grade] if history.gains else 1
        notes.estimates.append(
            Estimate(quantity="repair_effect", family="graded", parameter=f"gain:{grade + 1}", estimate=gain)
        )
        if gain > 1:
            notes.remarks.append(f'a repair in grade "{names[grade]}" usually leads to grade "{names[grade - gain]}"')
    factors = [np.asarray(part.wears.repair_stay_factor) for part in belief.parts if part.wears.repairs_wear_off]
    if (chance := sum(map(len, factors)) / belief.count) > 0.5:
        verb = "shortens" if chance > 0.9 else "may shorten"
        notes.remarks.append(f"each repair {verb} later stays by about {1 - np.median(np.concatenate(factors)):.0%}")
