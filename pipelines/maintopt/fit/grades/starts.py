"""Where the search for a stage's law starts."""

import math

import numpy as np

from maintopt.fit.estimates import MIN_EVENTS
from maintopt.fit.grades.midpoints import midpoint_lives
from maintopt.fit.grades.model import StageModel, StayLaw
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.coordinates import LOCATION_AND_SPREAD
from maintopt.fit.laws.families import Families
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.selection import fit_law, screen
from maintopt_core import Exponential, Law, Lognormal, Weibull, floats

_MIDPOINT_LOG_SPREADS = (-1.2, 1.0)  # midpoints bunch short stays, and so overstate their shape
_GUMBEL_SD = math.pi / math.sqrt(6)
_SHARES = (np.arange(40) + 0.5) / 40


def first_model(windows: EntryWindows, families: Families) -> StageModel:
    """From the midpoints' stays, with laws of `LOCATION_AND_SPREAD`."""
    analytic = tuple(family for family in families if family in LOCATION_AND_SPREAD) or (Weibull,)
    stages = []
    for stays in midpoint_lives(windows):
        fits = screen(stays, analytic).fits if stays.events >= MIN_EVENTS else ()
        mean = max(float(stays.exit.sum()) / max(stays.events, 1), 0 if stays.events else windows.unit)
        stages.append(_from_midpoints((fits[0].law if fits else Exponential(scale=mean)).scaled(1 / windows.unit)))
    return StageModel(stages=tuple(stages))


def _from_midpoints(law: Law) -> StayLaw:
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
