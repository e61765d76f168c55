"""Where the search for a stage's law starts."""

import math

import numpy as np

from maintopt.fit.grades.model import StayLaw
from maintopt.fit.laws.coordinates import LOCATION_AND_SPREAD
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.selection import fit_law
from maintopt_core import Exponential, Law, Lognormal, floats

_MIDPOINT_LOG_SPREADS = (-1.2, 1.0)  # midpoints bunch short stays, and so overstate their shape
_GUMBEL_SD = math.pi / math.sqrt(6)
_SHARES = (np.arange(40) + 0.5) / 40


def from_midpoints(law: Law) -> StayLaw:
    """From a law of `LOCATION_AND_SPREAD` that was fitted to the midpoints' stays."""
    stay = StayLaw.of(law)
    return StayLaw(stay.family, np.concatenate([stay.point[:1], np.clip(stay.point[1:], *_MIDPOINT_LOG_SPREADS)]))


def in_family(stay: StayLaw, family: type[Law]) -> StayLaw:
    """A law of the family that is much like this one."""
    if stay.family is family:
        return stay
    if stay.family in LOCATION_AND_SPREAD and family in LOCATION_AND_SPREAD:
        return _with_same_log_moments(stay, family)
    fit = fit_law(Lives.complete(stay.law.quantile(_SHARES)), family)
    if fit:
        return StayLaw.of(fit.law)
    guess = family.guess()
    return StayLaw.of(guess.scaled(float(stay.law.quantile(0.5) / guess.quantile(0.5))))


def _with_same_log_moments(stay: StayLaw, family: type[Law]) -> StayLaw:
    """With the location m and the spread s, ln X has the mean m and the standard deviation s for a lognormal.

    For a Weibull they are m - γs and sπ / √6, where γ is Euler's constant.
    """
    location, spread = stay.point[0], 1.0 if stay.family is Exponential else math.exp(stay.point[1])
    if stay.family is not Lognormal:
        location, spread = location - np.euler_gamma * spread, spread * _GUMBEL_SD
    if family is not Lognormal:
        spread /= _GUMBEL_SD
        location += np.euler_gamma * spread
    return StayLaw(family, floats([location] if family is Exponential else [location, math.log(spread)]))
