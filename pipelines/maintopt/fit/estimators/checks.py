"""Holds a plugin's wear against the log. Each check gives what the log has instead, or nothing if they agree."""

import numpy as np

from maintopt.fit.checks.failures import failures_by_age
from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.outlook import outcome_chances
from maintopt.fit.laws.lives import Lives
from maintopt_core import Wear

_STANDARD_ERRORS = 3.0
_MATERIAL = 0.3
_MOST_INTERVALS = 2000
_FEWEST_BY_AGE = 10


def lifetime_misfit(lives: Lives, wear: Wear) -> str:
    """The failures in all, and by age."""
    law = wear.stages[0]
    hazard = law.cumulative_hazard(lives.exit) - law.cumulative_hazard(lives.entry)
    expected = float((hazard + wear.shocks[0] * (lives.exit - lives.entry)).sum())
    if misfit := _misfit("failures", lives.events, expected, expected):
        return misfit
    if lives.events >= _FEWEST_BY_AGE and not wear.shocks.any() and (by_age := failures_by_age(law, lives)).fails:
        young, old, count = by_age.worst()
        return f"{count} at ages from {young:,.3g} to {old:,.3g}"
    return ""


def measured_misfit(history: GradeHistory, wear: Wear) -> str:
    """The failures, and the grades lost from one inspection to the next. Narrow bands are too rough to check singly."""
    stride = len(history.intervals) // _MOST_INTERVALS + 1
    intervals = history.intervals[::stride]
    if not intervals:
        return ""
    chances, hidden = outcome_chances(wear, intervals), wear.failure == "hidden"
    outcome = np.array([-1 if each.outcome is None else each.outcome for each in intervals])
    lasted = np.maximum(1 - chances[:, -1], 1e-12)
    # An evident failure cuts its interval short, so the count to expect is the hazard over the time that was run.
    expected = float((1 - lasted if hidden else -np.log(lasted)).sum())
    if misfit := _misfit("failures", int((outcome == wear.grades).sum()), expected, expected):
        return misfit

    read = (outcome >= 0) & (outcome < wear.grades)
    before = np.array([each.grade for each in intervals])[read]
    shares, steps = chances[read, :-1] / lasted[read, None], np.arange(wear.grades) - before[:, None]
    means = (shares * steps).sum(axis=1)
    variance = float(((shares * steps**2).sum(axis=1) - means**2).sum())
    # A reading that improves is an error of measurement, and the grade that it regains is then lost twice.
    lost = (outcome[read] - before).sum() - history.improvements / stride
    return _misfit("grades lost between inspections", float(lost), float(means.sum()), variance)


def _misfit(what: str, logged: float, expected: float, variance: float) -> str:
    gap = abs(logged - expected)
    fails = gap > _STANDARD_ERRORS * np.sqrt(max(variance, 0) + 1) and gap > _MATERIAL * max(logged, expected)
    return f"{logged:,.0f} {what} where it expects {expected:,.0f}" if fails else ""
