"""Sets the counts that a wear predicts against those that a log shows."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.grades.outlook import outcome_chances
from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt.fit.visits import gather
from maintopt.ingest.histories import FleetLog
from maintopt_core import Floats, Wear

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


def compare_counts(
    log: FleetLog, cut: Floats, wear: Wear, grades: tuple[str, ...], seed: int
) -> Iterator[PredictedCount]:
    """The counts after each asset's age in `cut`. The bounds allow for chance and for the wear's own error."""
    wears = [wear, *map(wear.shifted, wear.deviations(_DRAWS, seed))]
    observed, expected, variance = _grades(log, cut, wears) if grades else _failures(log, cut, wears)
    for i, quantity in enumerate([*(f"grade {name}" for name in grades), "failures"]):
        predicted, margin = expected[0, i], 1.96 * math.sqrt(variance[i] + expected[1:, i].var())
        yield PredictedCount(
            quantity=quantity,
            observed=int(observed[i]),
            predicted=predicted,
            lower=max(predicted - margin, 0),
            upper=predicted + margin,
        )


def _failures(log: FleetLog, cut: Floats, wears: list[Wear]) -> tuple[Floats, Floats, Floats]:
    """The expected count is the hazard summed over the time that the assets really ran."""
    intervals, after_failure = FailureIntervals.of(log, gather(log)), wears[0].after_failure
    origin, logged = intervals.renewals(after_failure)
    later = (intervals.until > cut[intervals.asset]) & (
        log.age_known[intervals.asset] | logged | (after_failure == "minimal")
    )
    ages = np.stack([np.maximum(intervals.begin, cut[intervals.asset]), intervals.until]) - origin
    expected = np.array([[np.diff(wear.stages[0].cumulative_hazard(ages[:, later]), axis=0).sum()] for wear in wears])
    counts = intervals.failures[later]
    return (
        np.array([counts.sum() if after_failure == "minimal" else (counts > 0).sum()], dtype=float),
        expected,
        expected[0],
    )


def _grades(log: FleetLog, cut: Floats, wears: list[Wear]) -> tuple[Floats, Floats, Floats]:
    grades, hidden = wears[0].grades, wears[0].failure == "hidden"
    intervals = [
        interval
        for interval in GradeHistory(log, gather(log), grades, hidden=hidden).intervals
        if interval.begin + interval.length > cut[interval.asset] + 1e-9
    ]
    outcome = np.array([-1 if interval.outcome is None else interval.outcome for interval in intervals], dtype=int)
    expected, variance = [], []
    for wear in wears:
        chances = outcome_chances(wear, intervals)
        spread = chances * (1 - chances)
        if not hidden:  # a failure cuts its interval short, and only the assets that lasted were inspected
            lasted = np.maximum(1 - chances[:, -1:], 1e-12)
            read = chances[:, :-1] / lasted * ((outcome >= 0) & (outcome < grades))[:, None]
            chances, spread = np.hstack([read, -np.log(lasted)]), np.hstack([read * (1 - read), -np.log(lasted)])
        expected.append(chances.sum(axis=0))
        variance.append(spread.sum(axis=0))
    return np.bincount(outcome[outcome >= 0], minlength=grades + 1).astype(float), np.array(expected), variance[0]
