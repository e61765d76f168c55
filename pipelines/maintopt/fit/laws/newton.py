"""Newton's method on the likelihood of censored, truncated lives, with analytic derivatives.

With z = (ln t - location) / spread, a Weibull has the cumulative hazard exp(z) and a lognormal -ln Φ(-z). An
exponential is a Weibull of spread 1. The unknowns are the location and the log of the spread.
"""

import math
from typing import TypeAlias

import numpy as np
import scipy

from maintopt.fit.estimates import LawFit, aicc
from maintopt.fit.laws.lives import Lives
from maintopt_core import Floats

_MAX_STEPS = 80
_CONVERGED = 1e-14  # twice the gain in log-likelihood that one more step would bring
_SPREADS = (math.log(1 / 50), math.log(20))
"""A shape above 50 or below 0.05 is the likelihood running away, not a law."""
_MAX_ERROR = 5.0
"""Of the location or the log spread: beyond this the 95 % bounds span a factor of 300 million."""

_Curve: TypeAlias = tuple[Floats, Floats, Floats]
"""A function of z, and its first two derivatives."""


def _cumulative_hazard(z: Floats, normal: bool) -> _Curve:
    if not normal:
        value = np.exp(z)
        return value, value, value
    value = -scipy.special.log_ndtr(-z)
    hazard = np.exp(value - z * z / 2) / math.sqrt(2 * math.pi)
    return value, hazard, hazard * (hazard - z)


def _log_hazard(z: Floats, normal: bool) -> _Curve:
    if not normal:
        return z, np.ones_like(z), np.zeros_like(z)
    value, hazard, slope = _cumulative_hazard(z, normal)
    return value - z * z / 2 - math.log(2 * math.pi) / 2, hazard - z, slope - 1


def _chain(z: Floats, curve: _Curve, spread: float) -> Floats:
    """Rows: the value, its two derivatives by the unknowns, and its three second derivatives."""
    value, first, second = curve
    mixed = z * second + first
    return np.array([value, -first / spread, -z * first, second / spread**2, mixed / spread, z * mixed])


class _Likelihood:
    def __init__(self, lives: Lives, normal: bool) -> None:
        self._normal = normal
        exits, entries = lives.exit[lives.exit > 0], lives.entry[lives.entry > 0]
        self._exposed = np.log(np.concatenate([exits, entries]))
        self._signs = np.concatenate([np.full(len(exits), -1.0), np.ones(len(entries))])
        ends = lives.exit[lives.ended]
        self._ends = np.log(np.maximum(ends, 1e-300))
        self._found = None if lives.found is None else np.log(lives.found[lives.ended])
        self._begun = ends > 0

    def __call__(self, location: float, log_spread: float) -> list[float]:
        spread = math.exp(log_spread)
        z = (self._exposed - location) / spread
        total = _chain(z, _cumulative_hazard(z, self._normal), spread) @ self._signs
        z = (self._ends - location) / spread
        if self._found is None:
            total += _chain(z, _log_hazard(z, self._normal), spread).sum(axis=1)
            total[0] -= len(z) * log_spread + self._ends.sum()
            total[2] -= len(z)
        else:  # ln(1 - exp(-D)), where D is the cumulative hazard over the interval
            later = (self._found - location) / spread
            gain = _chain(later, _cumulative_hazard(later, self._normal), spread)
            gain -= _chain(z, _cumulative_hazard(z, self._normal), spread) * self._begun
            first = 1 / np.expm1(gain[0])
            total[0] += np.log(-np.expm1(-gain[0])).sum()
            total[1:] += gain[1:] @ first
            total[3:] -= np.array([gain[1] ** 2, gain[1] * gain[2], gain[2] ** 2]) @ (first * (1 + first))
        return total.tolist()  # type: ignore[no-any-return]


@np.errstate(all="ignore")  # a trial step may overflow; it is then refused
def fit_newton(lives: Lives, family: str) -> LawFit | None:
    """The maximum-likelihood fit, or None if these lives can't support the family."""
    if not lives.events or not (unit := lives.typical) > 0:
        return None
    lives, one = lives.in_unit(unit), family == "exponential"
    likelihood = _Likelihood(lives, family == "lognormal")
    reach = lives.exit if lives.found is None else np.where(lives.ended, (lives.exit + lives.found) / 2, lives.exit)
    exposure = float((reach - lives.entry).sum())
    if not exposure > 0:
        return None
    location, log_spread = math.log(exposure / lives.events), 0.0
    here = likelihood(location, log_spread)
    for _ in range(_MAX_STEPS):
        value, g1, g2, a, b, c = (
            here[0],
            here[1],
            0.0 if one else here[2],
            -here[3],
            0.0 if one else -here[4],
            1.0 if one else -here[5],
        )
        if not all(map(math.isfinite, here)) or not _SPREADS[0] - 1 < log_spread < _SPREADS[1] + 1:
            return None
        lowest = (a + c) / 2 - math.hypot((a - c) / 2, b)
        ridge = 0.0 if lowest > 0 else 1e-6 - 2 * lowest  # where the surface isn't concave, lean to the gradient
        determinant = (a + ridge) * (c + ridge) - b * b
        if not determinant > 0:
            return None
        step = ((c + ridge) * g1 - b * g2) / determinant, ((a + ridge) * g2 - b * g1) / determinant
        gain = step[0] * g1 + step[1] * g2
        if not ridge and gain < _CONVERGED * lives.events:
            covariance = np.array([[c, -b], [-b, 0.0 if one else a]]) / determinant
            if not _SPREADS[0] < log_spread < _SPREADS[1] or covariance.max() > _MAX_ERROR**2:
                return None
            value -= 0 if lives.found is not None else lives.events * math.log(unit)
            point = np.array([location + step[0] + math.log(unit), log_spread + step[1]])
            criterion = aicc(value, 2 - one, lives.events)
            return LawFit(family=family, point=point, covariance=covariance, log_likelihood=value, aicc=criterion)
        length = min(1.0, 1 / max(abs(step[0]) / 2, abs(step[1]), 1e-300))
        for _ in range(40):
            trial = likelihood(location + length * step[0], log_spread + length * step[1])
            if trial[0] >= value - 1e-12 * abs(value):
                break
            length /= 2
        location, log_spread, here = location + length * step[0], log_spread + length * step[1], trial
    return None
