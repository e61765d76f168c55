"""The chance that a stay outlasts a wait, with its derivatives.

Each function gives a list of arrays shaped like the waits: the chance and then, if `gradient`, its derivative by each
of the law's coordinates. The waits come as logarithms, which are taken once for a whole fit. A law of
`LOCATION_AND_SPREAD` may have arrays for coordinates.
"""

import math
from collections.abc import Callable

import numpy as np
import scipy

from maintopt.fit.grades.model import StayLaw
from maintopt.fit.laws.coordinates import LOCATION_AND_SPREAD
from maintopt_core import Exponential, Floats, Lognormal, Weibull, floats

_STEP = 1e-6  # of a coordinate, for a forward difference


def survival(stay: StayLaw, log_waits: Floats, *, gradient: bool) -> list[Floats]:
    """S(t), for a stay whose start is known."""
    if stay.family in LOCATION_AND_SPREAD:
        return _analytic_survival(stay, log_waits, gradient)
    return _by_differences(_any_survival, stay, log_waits, gradient)


def residual_survival(stay: StayLaw, log_waits: Floats, *, gradient: bool) -> list[Floats]:
    """For the rest of a stay that is met at a random moment: ∫ S(x) dx from t to ∞, over the mean stay."""
    if stay.family is Exponential:  # it has no memory
        return survival(stay, log_waits, gradient=gradient)
    return _by_differences(_residual, stay, log_waits, gradient)


def _analytic_survival(stay: StayLaw, log_waits: Floats, gradient: bool) -> list[Floats]:
    """With z = (ln t - m) / s and the density g(z) = -dS/dz, dS/dm = g / s and dS/d(ln s) = z g.

    The location m and the spread s are those of ln(stay), and the coordinates are m and ln s.

    Most of a graded fit's time is spent here, so arrays are reused. z is clipped where S is 1 or 0 to rounding, as
    underflow is slow.
    """
    location, spread = stay.point[0], 1.0 if stay.family is Exponential else np.exp(stay.point[1])
    z = log_waits - location
    z *= 1 / spread
    if stay.family is Lognormal:
        outlasts = scipy.special.ndtr(-z.clip(-12.0, 30.0, out=z))
        if not gradient:
            return [outlasts]
        density = np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
    else:
        z.clip(-60.0, 6.0, out=z)
        if not gradient:
            return [np.exp(np.negative(np.exp(z, out=z), out=z), out=z)]
        density = np.exp(z)
        outlasts = np.negative(density)
        density *= np.exp(outlasts, out=outlasts)
    if stay.family is Exponential:
        return [outlasts, density]
    z *= density
    density *= 1 / spread
    return [outlasts, density, z]


def _any_survival(stay: StayLaw, log_waits: Floats) -> Floats:
    waits = np.exp(log_waits)
    outlasts, begun = np.ones_like(waits), waits > 0
    outlasts[begun] = stay.law.sf(waits[begun])
    return outlasts


def _residual(stay: StayLaw, log_waits: Floats) -> Floats:
    if stay.family not in (Weibull, Lognormal):
        law = stay.law
        return floats(np.maximum(1 - law.restricted_mean(np.exp(log_waits)) / law.mean(), 0))
    # These closed forms keep their precision far into the tail.
    location, spread = stay.point[0], np.exp(stay.point[1])
    z = np.clip((log_waits - location) / spread, -600, 30)
    if stay.family is Weibull:
        return floats(scipy.special.gammaincc(spread, np.exp(z)))
    return floats(scipy.special.ndtr(spread - z) - np.exp(z * spread - spread**2 / 2 + scipy.special.log_ndtr(-z)))


@np.errstate(all="ignore")  # a trial may take a plugin's formula past its limits; it is then refused
def _by_differences(
    curve: Callable[[StayLaw, Floats], Floats], stay: StayLaw, log_waits: Floats, gradient: bool
) -> list[Floats]:
    here = curve(stay, log_waits)
    if not gradient:
        return [here]
    moved = (StayLaw(stay.family, stay.point + step) for step in _STEP * np.eye(len(stay.point)))
    return [here, *((curve(each, log_waits) - here) / _STEP for each in moved)]
