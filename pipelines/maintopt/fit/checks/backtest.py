"""Sets the counts that a wear predicts against those that a log shows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.outlook import outcome_chances
from maintopt.fit.imperfect.history import WorkHistory
from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt.fit.visits import gather
from maintopt.ingest.histories import FleetLog
from maintopt_core import Floats, Wear, floats

_DRAWS = 60


@dataclass(frozen=True, kw_only=True)
class PredictedCount:
    """The failures, or the readings of one grade: as logged, and as predicted with 95 % bounds."""

    quantity: str
    observed: int
    predicted: float
    lower: float
    upper: float

    @property
    def within(self) -> bool:
        """Whether the bounds hold what was observed."""
        return bool(self.lower <= self.observed <= self.upper)


@dataclass(frozen=True)
class _Counts:
    """A column for each working grade's readings, if the log has grades, and a last one for failures."""

    observed: Floats
    expected: Floats
    """A row for each wear; the first is the fitted one."""
    variance: Floats
    """From chance alone, under the fitted wear."""


def compare_counts(
    log: FleetLog, cut: Floats, wear: Wear, grades: tuple[str, ...], seed: int
) -> Iterator[PredictedCount]:
    """The counts after each asset's age in `cut`. The bounds allow for chance and for the wear's own error."""
    wears = [wear, *map(wear.shifted, wear.deviations(_DRAWS, seed))]
    counts = _readings_and_failures(log, cut, wears) if grades else _failures(log, cut, wears)
    for i, quantity in enumerate([*(f"grade {name}" for name in grades), "failures"]):
        predicted, drawn = counts.expected[0, i], counts.expected[1:, i]
        margin = 1.96 * math.sqrt(counts.variance[i] + drawn.var())
        yield PredictedCount(
            quantity=quantity,
            observed=int(counts.observed[i]),
            predicted=predicted,
            lower=max(predicted - margin, 0),
            upper=predicted + margin,
        )


def _failures(log: FleetLog, cut: Floats, wears: list[Wear]) -> _Counts:
    """The expected count is the hazard summed over the time that the assets really ran, and so is its variance."""
    after_failure, work = wears[0].after_failure, wears[0].imperfect
    intervals = FailureIntervals.of(log, gather(log), with_overhauls=work is not None and work.overhaul_q < 1)
    origin, logged = intervals.renewals(after_failure)
    if work:
        origin = intervals.begin - WorkHistory.of(intervals).virtual_ages(after_failure, work).at_begin
    has_age = log.age_known[intervals.asset] | logged | (after_failure != "renewed")
    tested = has_age & (intervals.until > cut[intervals.asset])
    ages = (np.stack([np.maximum(intervals.begin, cut[intervals.asset]), intervals.until]) - origin)[:, tested]
    expected = floats([[np.diff(wear.stages[0].cumulative_hazard(ages), axis=0).sum()] for wear in wears])
    failures = intervals.failures[tested]
    observed = failures.sum() if after_failure != "renewed" else np.count_nonzero(failures)
    return _Counts(floats([observed]), expected, expected[0])


def _readings_and_failures(log: FleetLog, cut: Floats, wears: list[Wear]) -> _Counts:
    """Each interval that ends after the cut is predicted from the grade at its start."""
    grades, hidden = wears[0].grades, wears[0].failure == "hidden"
    history = GradeHistory(log, gather(log), grades, hidden=hidden, gains=wears[0].repair_gains)
    intervals = [each for each in history.intervals if each.begin + each.length > cut[each.asset] + 1e-9]
    outcomes = np.array([each.outcome for each in intervals if each.outcome is not None], dtype=int)
    inspected = np.array([each.outcome is not None and each.outcome < grades for each in intervals], dtype=bool)
    expected, variances = [], []
    for wear in wears:
        means = outcome_chances(wear, intervals)
        variance = means * (1 - means)
        if not hidden:  # a failure cuts its interval short, and only the assets that lasted were inspected
            lasted = np.maximum(1 - means[:, -1:], 1e-12)
            read, hazard = means[:, :-1] / lasted * inspected[:, None], -np.log(lasted)
            means, variance = np.hstack([read, hazard]), np.hstack([read * (1 - read), hazard])
        expected.append(means.sum(axis=0))
        variances.append(variance.sum(axis=0))
    return _Counts(floats(np.bincount(outcomes, minlength=grades + 1)), floats(expected), variances[0])
