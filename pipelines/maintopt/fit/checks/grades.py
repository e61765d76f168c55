"""Holds a graded wear against the log that it was fitted to.

Each wait between two visits is predicted from the grade at its start, and the time spent in it so far. That time is
itself an estimate, so a check fails only where the difference is far beyond chance and large enough to matter.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from maintopt.fit.grades.outlook import outcome_chances
from maintopt.fit.grades.records import InspectionInterval
from maintopt_core import Bools, Floats, Wear, floats

_BEYOND_CHANCE = 3.5  # standard errors; a fleet meets about ten checks
_MATTERS, _MATTERS_IN_FAILURES = 1.3, 1.5  # as ratios of counts
_MISPLACED = 0.15  # of all the changes from one grade
_RECENT_SHARES = (1 / 2, 1 / 4)  # of the log's span
_MOST_INTERVALS = 4000


@dataclass(frozen=True, kw_only=True)
class Disagreement:
    """A count in the log, against the fit's."""

    what: str
    observed: float
    expected: float

    def __str__(self) -> str:
        return f"{self.observed:,.0f} {self.what} where the fit expects {self.expected:,.0f}"

    @property
    def ratio(self) -> float:
        """The larger count over the smaller."""
        return (max(self.observed, self.expected) + 0.5) / (min(self.observed, self.expected) + 0.5)

    @property
    def errors(self) -> float:
        """The root of the Poisson deviance, which holds for small counts better than a normal error does."""
        seen, meant = self.observed, max(self.expected, 1e-9)
        return math.sqrt(max(2 * ((seen * math.log(seen / meant) if seen else 0.0) - seen + meant), 0))


@dataclass(frozen=True, kw_only=True)
class _Events:
    """By interval: whether something happened, and how often the wear expects it to."""

    what: str
    happened: Bools
    expected: Floats
    matters: float

    def among(self, which: Bools, what: str = "", scale: float = 1.0) -> Disagreement:
        observed, expected = float(self.happened[which].sum()), scale * float(self.expected[which].sum())
        return Disagreement(what=what or self.what, observed=observed, expected=expected)


class GradeChecks:
    """Of one wear on a log's intervals."""

    def __init__(self, wear: Wear, intervals: Sequence[InspectionInterval], names: tuple[str, ...]) -> None:
        self._names, self._grade = names, np.array([each.grade for each in intervals], dtype=np.int64)
        self._spent = floats([each.time_in_grade if each.fresh else np.nan for each in intervals])
        outcome = np.array([-1 if each.outcome is None else each.outcome for each in intervals], dtype=np.int64)
        chances, failed = _chances(wear, intervals), outcome == wear.grades
        failing, kept = chances[:, -1], chances[np.arange(len(intervals)), self._grade]
        self._inspected = (outcome >= 0) & ~failed
        # An evident failure cuts its interval short, so its count is the hazard over the time that was run.
        lasting = np.maximum(1 - failing, 1e-6)
        hazard = failing if wear.failure == "hidden" else -np.log(lasting)
        self._failures = _Events(what="failures", happened=failed, expected=hazard, matters=_MATTERS_IN_FAILURES)
        self._changes = _Events(
            what="changes of grade",
            happened=self._inspected & (outcome > self._grade),
            expected=self._inspected * np.maximum(1 - kept / lasting, 0),
            matters=_MATTERS,
        )

    def overall(self) -> Disagreement | None:
        """The worst of the failures, and of the changes from each grade by the next inspection, if any fails."""
        return max(self._disagreements(), key=lambda each: each.errors, default=None)

    def recent(self, ago: Floats) -> tuple[float, Disagreement] | None:
        """The last years that are furthest from their share of events. Intervals ended `ago` before the log did."""
        found, most_errors = None, _BEYOND_CHANCE
        for window in (float(ago.max(initial=0)) * floats(_RECENT_SHARES)).tolist():
            for events in (self._changes, self._failures):
                level = events.happened.sum() / max(events.expected.sum(), 1e-9)
                recent, earlier = (events.among(part, scale=level) for part in (ago < window, ago >= window))
                errors = math.hypot(recent.errors, earlier.errors)
                if errors > most_errors and recent.ratio > events.matters:
                    found, most_errors = (window, recent), errors
        return found

    def _disagreements(self) -> Iterator[Disagreement]:
        failures = self._failures.among(np.ones(len(self._grade), dtype=bool))
        if failures.errors > _BEYOND_CHANCE and failures.ratio > _MATTERS_IN_FAILURES:
            yield failures
        for grade, name in enumerate(self._names[:-1]):
            own, what = self._grade == grade, f'changes from grade "{name}"'
            whole, timed = self._changes.among(own, what), own & self._inspected & ~np.isnan(self._spent)
            if whole.errors > _BEYOND_CHANCE and whole.ratio > _MATTERS:
                yield whole
            elif timed.any():
                early = self._changes.among(timed & (self._spent <= np.median(self._spent[timed])), f"early {what}")
                misplaced = abs(early.observed - early.expected) > _MISPLACED * whole.observed
                if early.errors > _BEYOND_CHANCE and early.ratio > _MATTERS and misplaced:
                    yield early


def _chances(wear: Wear, intervals: Sequence[InspectionInterval]) -> Floats:
    batches = range(0, max(len(intervals), 1), _MOST_INTERVALS)
    return np.concatenate([outcome_chances(wear, intervals[first : first + _MOST_INTERVALS]) for first in batches])
