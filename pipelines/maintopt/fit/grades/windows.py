"""Spells as arrays: for each grade, the window of time within which it was entered."""

from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from maintopt.fit.grades.history import WearPeriod
from maintopt_core import Floats

REMEMBERED_MISSES = 16
"""The gaps between this many last readings of the best grade are integrated one by one; the earlier ones as one."""


@dataclass(frozen=True, kw_only=True)
class EntryWindows:
    """One row per distinct period. Grade j was entered after `opens[:, j]` and by `closes[:, j]`, if at all."""

    weight: Floats
    """How many periods are the same as this."""
    grade: NDArray[np.int64]
    fresh: NDArray[np.bool_]
    last_grade: NDArray[np.int64]
    last_time: Floats
    end: Floats
    failed: NDArray[np.bool_]
    opens: Floats
    closes: Floats
    clean: Floats
    """The last few times at which the best grade was read, the latest first; 0 where there are fewer."""
    cleans: Floats
    """How many times it was read in all."""
    noticed: NDArray[np.bool_]
    """Whether the period shows the second grade being detected."""

    @classmethod
    def of(cls, periods: list[WearPeriod], grades: int, unit: float) -> "EntryWindows":
        """With times in `unit`."""
        rows = []
        for period in periods:
            times = [0.0, *period.times, period.end]
            before = [bisect_left(period.readings, grade) for grade in range(grades + 1)]
            clean = (times[before[1] : 0 : -1] + [0.0] * REMEMBERED_MISSES)[:REMEMBERED_MISSES]
            noticed = period.grade == 0 and 1 in period.readings
            head = [
                period.grade,
                period.fresh,
                period.last_grade,
                period.failed,
                before[1],
                noticed,
                period.last_time,
                period.end,
            ]
            rows.append([*head, *(times[i] for i in before), *(times[i + 1] for i in before), *clean])
        table, weight = np.unique(np.array(rows, dtype=float), axis=0, return_counts=True)
        table[:, 6:] /= unit
        return cls(
            weight=weight.astype(float),
            grade=table[:, 0].astype(np.int64),
            fresh=table[:, 1] > 0,
            last_grade=table[:, 2].astype(np.int64),
            failed=table[:, 3] > 0,
            cleans=table[:, 4],
            noticed=table[:, 5] > 0,
            last_time=table[:, 6],
            end=table[:, 7],
            opens=table[:, 8 : 9 + grades],
            closes=table[:, 9 + grades : 10 + 2 * grades],
            clean=table[:, 10 + 2 * grades :],
        )

    @property
    def grades(self) -> int:
        """The number of working grades."""
        return int(self.opens.shape[1]) - 1

    def exits(self) -> Floats:
        """How often each grade was seen to be left. A failure counts for every grade that was still to be passed."""
        grade = np.arange(self.grades)
        left = (self.grade[:, None] <= grade) & ((self.last_grade[:, None] > grade) | self.failed[:, None])
        return np.asarray(self.weight @ left)

    def transitions(self) -> float:
        """The changes of grade and the failures that were seen: the sample's size, for AICc."""
        return float(self.weight @ (self.last_grade - self.grade + self.failed))
