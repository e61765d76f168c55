"""What a law's hazard does as the age grows without limit, for any family."""

import math
from dataclasses import dataclass

import numpy as np

from maintopt_core.arrays import floats
from maintopt_core.laws.law import Law

_HAZARDS = floats([150, 300, 600])
"""Cumulative hazards as far out as a law that is written by way of S(t) can go before that underflows."""
_OLDEST = floats([1e96, 1e98, 1e100])
"""The ages that stand in for those in a heavy tail."""
_LEVELLING = 0.8  # a power of the age that shrinks by this ratio, from one span to the next, is on its way to 0
_DIGITS = 6  # of the power that a numerical hazard gets right


@dataclass(frozen=True)
class HazardTail:
    """The failure rate at great ages, as `hazard_tail` gives it: ln h(t) = log_coefficient + power × ln t.

    Attributes
    ----------
    log_coefficient : float
        The intercept of that line.
    power : float
        Its slope: 0 for a rate that levels off, and shape - 1 for a Weibull.

    Examples
    --------
    >>> from maintopt_core import Exponential, hazard_tail
    >>> round(hazard_tail(Exponential(scale=50)).limit, 6)
    0.02
    """

    log_coefficient: float
    power: float

    @property
    def limit(self) -> float:
        """The hazard at an infinite age."""
        if self.power:
            return math.inf if self.power > 0 else 0.0
        return math.exp(self.log_coefficient)


@np.errstate(all="ignore")
def hazard_tail(law: Law) -> HazardTail:
    """Find how a law's failure rate behaves at great ages, from three ages that hardly any life reaches.

    Parameters
    ----------
    law : Law
        Any life distribution.

    Returns
    -------
    HazardTail
        The power of the age that the rate follows, and its `limit`.

    Examples
    --------
    >>> from maintopt_core import Weibull, hazard_tail
    >>> tail = hazard_tail(Weibull(shape=3, scale=100))
    >>> tail.power, tail.limit
    (2.0, inf)
    """
    ages = np.minimum(law.age_at_hazard(_HAZARDS), _OLDEST)
    log_ages, log_hazards = np.log(ages), np.log(law.hazard(ages))
    if log_hazards[-1] == -np.inf:
        return HazardTail(-math.inf, 0.0)
    earlier, later = np.diff(log_hazards) / np.diff(log_ages)
    if not np.isfinite([earlier, later]).all():  # every life ends by some age, so the hazard has no bound
        return HazardTail(0.0, 10.0**_DIGITS)
    power = round(float(later), _DIGITS)
    if power and 0 < (ratio := later / earlier) < _LEVELLING:  # as a gamma's does: sum the geometric series of rises
        return HazardTail(float(log_hazards[-1] + (log_hazards[-1] - log_hazards[-2]) * ratio / (1 - ratio)), 0.0)
    return HazardTail(float(log_hazards[-1] - power * log_ages[-1]), power)
