"""A system's life under a threshold: cycles that shorten, until it is replaced."""

from dataclasses import dataclass

import numpy as np

from maintopt_core import Floats, floats
from maintopt_mss_ugf.curve import MARGIN, PerformanceCurve
from maintopt_mss_ugf.restoration import MAX_CYCLES

_BINS = 2048  # random factors this close share one cycle length, that of their mean


@dataclass(frozen=True)
class Cycles:
    """Expected amounts in each cycle, if maintenance goes on for as long as it can. One not reached counts as 0."""

    reached: Floats
    length: Floats
    shortfall: Floats


class SystemLives:
    """Lives with these factors, by cycle and life, laid out so that a threshold costs one pass over their cycles."""

    def __init__(self, curve: PerformanceCurve, factors: Floats) -> None:
        self._curve, self.factors, self.count = curve, factors, factors.shape[1]
        # A life reaches a cycle if the threshold is below the start of that cycle and of all before it.
        self._ceilings = np.minimum.accumulate(factors) * curve.new * (1 - MARGIN)
        cycles, lives = np.nonzero(self._ceilings > max(curve.demand or 0.0, curve.lowest))
        order = np.argsort(-self._ceilings[cycles, lives])
        self._cycles, lives = cycles[order], lives[order]
        self._sorted_ceilings = -self._ceilings[self._cycles, lives]
        values = factors[self._cycles, lives]
        self._bins = np.arange(len(values)) if self.count == 1 else (values * _BINS).astype(np.int64)
        self._values = np.bincount(self._bins, values) / np.maximum(np.bincount(self._bins), 1)

    @property
    def most_maintenances(self) -> int:
        """In any life, at any threshold allowed."""
        return min(int(self._cycles.max(initial=0)), MAX_CYCLES - 1)

    def cycles(self, threshold: float) -> Cycles:
        """Cycle k ends when Fₖ G(t) falls to the threshold, which must be one that G reaches."""
        length, shortfall = np.zeros((2, len(self._values)))
        above = self._values * self._curve.new > threshold
        length[above] = self._curve.time_to(threshold / self._values[above])
        shortfall[above] = self._curve.shortfall(self._values[above], length[above])
        count = np.searchsorted(self._sorted_ceilings, -threshold)
        cycles, bins = self._cycles[:count], self._bins[:count]
        sums = (np.bincount(cycles, each, MAX_CYCLES + 1) for each in (None, length[bins], shortfall[bins]))
        return Cycles(*(floats(total / self.count) for total in sums))

    def lengths(self, threshold: float, maintenances: float) -> Floats:
        """Each life's cycle lengths, a row per cycle; 0 where it has been replaced."""
        reached = self._ceilings[: int(min(maintenances, MAX_CYCLES)) + 1] > threshold
        lengths = np.zeros(reached.shape)
        lengths[reached] = self._curve.time_to(threshold / self.factors[: len(reached)][reached])
        return lengths
