"""The mean life and the B lives of a fleet, with bounds."""

from typing import Self

import numpy as np

from maintopt.config.units import figure
from maintopt.fit.life.bounds import Band, Bounds
from maintopt.fit.life.untouched import life_quantiles, mean_life
from maintopt_core import Parameters

_UNREADABLE = 1e12


class Bounded(Parameters):
    """An estimate with its two-sided 95 % bounds. `float` gives the estimate, and `str` all three, rounded.

    Attributes
    ----------
    estimate, lower, upper : float
        In the unit of the ages.

    Examples
    --------
    >>> from maintopt import Bounded
    >>> b10 = Bounded(estimate=432.1, lower=257.9, upper=724.2)
    >>> float(b10), str(b10)
    (432.1, '432 (258 to 724)')
    """

    estimate: float
    lower: float
    upper: float

    @classmethod
    def of(cls, band: Band) -> Self:
        """From a band of one entry."""
        return cls(estimate=band.estimate.item(), lower=band.lower.item(), upper=band.upper.item())

    def __float__(self) -> float:
        return self.estimate

    def __str__(self) -> str:
        estimate, lower, upper = (figure(value) if value < _UNREADABLE else f"{value:.3g}" for _, value in self)
        return f"{estimate} ({lower} to {upper})"

    def __repr__(self) -> str:
        return f"Bounded(estimate={self.estimate:.6g}, lower={self.lower:.6g}, upper={self.upper:.6g})"


def b_life(bounds: Bounds, percent: float) -> Bounded:
    """The age by which so many in a hundred have failed."""
    return Bounded.of(bounds.of(lambda wear: life_quantiles(wear, np.array([percent / 100]))))


class LifeFigures(Parameters):
    """Of the time from new to the first failure, if nothing is done."""

    mean_life: Bounded
    b10_life: Bounded

    @classmethod
    def of(cls, bounds: Bounds) -> Self:
        """By either method."""
        return cls(mean_life=Bounded.of(bounds.of(mean_life)), b10_life=b_life(bounds, 10))
