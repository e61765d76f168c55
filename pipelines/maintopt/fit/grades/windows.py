"""Wear periods as arrays: for each grade, the window of time within which it was entered.

A period that read grades 0, 0, 2 at the times 10, 20, 30 and ended at 35 entered grades 1 and 2 in the window
(20, 30], and any later grade in (30, 35], if at all. Failure has a window too, as the grade after the last.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from maintopt.fit.estimates import MIN_EVENTS
from maintopt.fit.grades.records import WearPeriod
from maintopt_core import Bools, Floats, Ints, floats

REMEMBERED_MISSES = 16
"""The intervals between this many last readings of the best grade are integrated one by one; the earlier as one."""


class _Row(NamedTuple):
    """All of a period that its likelihood depends on, under the names of `EntryWindows`."""

    grade: int
    fresh: bool
    last_grade: int
    failed: bool
    clean_count: int
    detected: bool
    repairs: int
    last_time: float
    end: float
    opens: tuple[float, ...]
    closes: tuple[float, ...]
    clean_times: tuple[float, ...]


def _row(period: WearPeriod, grades: int) -> _Row:
    times = [0.0, *period.times, period.end]
    readings_better_than = [bisect_left(period.readings, grade) for grade in range(grades + 1)]
    clean_count = readings_better_than[1]
    return _Row(
        grade=period.grade,
        fresh=period.fresh,
        last_grade=period.last_grade,
        failed=period.failed,
        clean_count=clean_count,
        detected=period.grade == 0 and 1 in period.readings,
        repairs=period.repairs,
        last_time=period.last_time,
        end=period.end,
        opens=tuple([times[count] for count in readings_better_than]),
        closes=tuple([times[count + 1] for count in readings_better_than]),
        clean_times=tuple((times[clean_count:0:-1] + [0.0] * REMEMBERED_MISSES)[:REMEMBERED_MISSES]),
    )


@dataclass(frozen=True, kw_only=True)
class EntryWindows:
    """One row per distinct `WearPeriod`. Grade g was entered after `opens[:, g]` and by `closes[:, g]`, if at all."""

    unit: float
    """The mean length of a period. The times here are in this unit, so the user's can't matter to a fit."""
    hidden: bool
    """Whether a failure shows only at an inspection."""
    weight: Floats
    """How many periods are the same as this."""
    grade: Ints
    """At the period's start, which is time 0."""
    fresh: Bools
    """Whether the stay in that grade began then."""
    last_grade: Ints
    last_time: Floats
    """Of the last reading, which found `last_grade`: t in `likelihood`."""
    end: Floats
    """T in `likelihood`."""
    failed: Bools
    opens: Floats
    closes: Floats
    clean_times: Floats
    """The last few times at which the best grade was read ("clean"), the latest first; 0 where there are fewer."""
    clean_count: Floats
    """How many times it was read in all."""
    detected: Bools
    """Whether the period began in the best grade and has a reading of the second."""
    repairs: Floats
    """Earlier in its life."""

    @classmethod
    def of(cls, periods: Sequence[WearPeriod], grades: int, *, hidden: bool) -> "EntryWindows":
        """The rows are sorted, so the order of the log can't matter."""
        unit = math.fsum(period.end for period in periods) / len(periods)
        counts = Counter(_row(period, grades) for period in periods)
        rows = sorted(counts)
        return cls(
            unit=unit,
            hidden=hidden,
            weight=floats([counts[row] for row in rows]),
            grade=np.array([row.grade for row in rows], dtype=np.int64),
            fresh=np.array([row.fresh for row in rows], dtype=bool),
            last_grade=np.array([row.last_grade for row in rows], dtype=np.int64),
            last_time=floats([row.last_time for row in rows]) / unit,
            end=floats([row.end for row in rows]) / unit,
            failed=np.array([row.failed for row in rows], dtype=bool),
            opens=floats([row.opens for row in rows]) / unit,
            closes=floats([row.closes for row in rows]) / unit,
            clean_times=floats([row.clean_times for row in rows]) / unit,
            clean_count=floats([row.clean_count for row in rows]),
            detected=np.array([row.detected for row in rows], dtype=bool),
            repairs=floats([row.repairs for row in rows]),
        )

    @property
    def grades(self) -> int:
        """The number of working grades."""
        return int(self.opens.shape[1]) - 1

    @property
    def failures(self) -> float:
        """How many periods ended in failure."""
        return float(self.weight @ self.failed)

    @property
    def exact_times(self) -> float:
        """How many failures came at a known time, and so enter the likelihood as densities."""
        return 0.0 if self.hidden else self.failures

    def exits(self) -> Floats:
        """How often each grade was seen to be left. A failure counts for every grade that was still to be passed."""
        return floats(self.weight @ self._left())

    def only_mid_stay(self) -> Bools:
        """For each grade, whether it was left often enough, but hardly ever by a stay that was seen from its start."""
        met_in_it = (self.grade[:, None] == np.arange(self.grades)) & ~self.fresh[:, None]
        unseen_starts = self.weight @ (self._left() & met_in_it)
        return np.asarray((unseen_starts >= MIN_EVENTS) & (self.exits() - unseen_starts < MIN_EVENTS))

    def _left(self) -> Bools:
        grade = np.arange(self.grades)
        return np.asarray((self.grade[:, None] <= grade) & ((self.last_grade[:, None] > grade) | self.failed[:, None]))

    def transitions(self) -> float:
        """The changes of grade and the failures that were seen: the sample's size, for AICc."""
        return float(self.weight @ (self.last_grade - self.grade + self.failed))

    def usual_width(self) -> float:
        """The median width of the windows that hold those transitions; 0 if there are none."""
        grade = np.arange(self.grades + 1)
        seen = (grade > self.grade[:, None]) & (grade <= (self.last_grade + self.failed)[:, None])
        return float(np.median((self.closes - self.opens)[seen])) if seen.any() else 0.0
