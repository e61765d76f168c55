"""What every method computes: where an asset spends its time, and what its inspections find.

States are the working grades, from 0, and then failed. A phase runs from one renewal, repair or inspection to the
next, and starts in a resting grade: one in which a crew can leave the asset, which is any but the last.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from maintopt_core import Floats, Tally, floats, stationary_distribution


def resting_grades(grades: int) -> int:
    """The number of grades in which a phase can start."""
    return max(grades - 1, 1)


def maintenance_matrix(grades: int) -> Floats:
    """From the state found to the resting grade: a repair gains one grade, and a failed asset is renewed."""
    after = [0, *range(grades - 1), 0]
    return np.eye(resting_grades(grades))[after]


@dataclass(frozen=True)
class StateAmounts:
    """Expected amounts over a span of the asset's clock, which stands still during work. A row per policy."""

    time: Floats
    """In each state."""
    found: Floats
    """How often a visit meets each state. A failure counts when it is found, which is at once if it is evident."""

    def over(self, span: float) -> Self:
        """The same rates over another span."""
        factor = span / self.time.sum(axis=1, keepdims=True)
        return type(self)(self.time * factor, self.found * factor)

    @property
    def repairs(self) -> Floats:
        """One for each finding of a working grade below the best."""
        return floats(self.found[:, 1:-1].sum(axis=1))

    @property
    def failures(self) -> Floats:
        """Those that were found, and so paid for."""
        return self.found[:, -1]

    def tally(self, hidden: bool) -> Tally:
        """The amounts to price. An inspection that finds a failure costs the same as one in the last grade."""
        inspections, repairs = self.found[:, :-1].copy(), self.found[:, :-1].copy()
        inspections[:, -1] += hidden * self.failures
        repairs[:, 0] = 0
        return Tally(
            uptime=self.time[:, :-1].sum(axis=1),
            hidden_downtime=self.time[:, -1] if hidden else None,
            failures=self.failures,
            inspections=inspections,
            repairs=repairs,
        )


def long_run(time: Floats, ends: Floats, quiet: Floats | float = 0.0) -> StateAmounts:
    """The amounts per unit of time, from each phase's `time` in each state and the chance that it `ends` there.

    Both are by policy, resting grade and state. A phase from the best grade also holds `quiet` inspections.
    """
    shares = stationary_distribution(ends @ maintenance_matrix(ends.shape[2] - 1))
    found = np.einsum("pr,prs->ps", shares, ends)
    found[:, 0] += shares[:, 0] * quiet
    return StateAmounts(np.einsum("pr,prs->ps", shares, time), found).over(1.0)
