"""Newton's method with analytic derivatives: the shortcut to `fit_generic`'s answer for the commonest families.

With z = (ln t - m) / s, a Weibull has the cumulative hazard H = exp(z), and a lognormal H = -ln Φ(-z). An exponential
is a Weibull with s = 1. The unknowns are the location m and the log of the spread, v = ln s. The likelihood is that
of `log_likelihood`.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from maintopt.fit.laws.coordinates import LOCATION_AND_SPREAD, coordinate_names, law_from
from maintopt.fit.laws.lawfit import LawFit
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.runaway import LOG_SPREADS, runs_away
from maintopt_core import Exponential, Floats, Law, Lognormal

_MAX_STEPS = 80
_MAX_HALVINGS = 40
_CONVERGED = 1e-14  # per event: twice the gain in log-likelihood that one more step would bring


def covers(family: type[Law]) -> bool:
    """Whether `fit_newton` can fit this class."""
    return family in LOCATION_AND_SPREAD


class _InZ(NamedTuple):
    """A function of z, and its first two derivatives."""

    value: Floats
    first: Floats
    second: Floats


class _Derivatives(NamedTuple):
    """The log-likelihood, and its derivatives by the location m and the log spread v."""

    value: float
    m: float
    v: float
    mm: float
    mv: float
    vv: float


class _NewtonStep(NamedTuple):
    m: float
    v: float
    inverse_information: tuple[tuple[float, float], tuple[float, float]]
    concave: bool


def cumulative_hazard_in_z(z: Floats, lognormal: bool) -> _InZ:
    """H."""
    if not lognormal:
        value = np.exp(z)
        return _InZ(value, value, value)
    value = -scipy.special.log_ndtr(-z)
    hazard = np.exp(value - z * z / 2) / math.sqrt(2 * math.pi)  # φ(z) / Φ(-z)
    return _InZ(value, hazard, hazard * (hazard - z))


def log_hazard_in_z(z: Floats, lognormal: bool) -> _InZ:
    """ln dH/dz, which is z for a Weibull, and H + ln φ(z) for a lognormal."""
    if not lognormal:
        return _InZ(z, np.ones_like(z), np.zeros_like(z))
    value, hazard, slope = cumulative_hazard_in_z(z, lognormal=True)
    return _InZ(value - z * z / 2 - math.log(2 * math.pi) / 2, hazard - z, slope - 1)


def by_unknowns(z: Floats, curve: _InZ, spread: float) -> Floats:
    """The chain rule, with dz/dm = -1 / s and dz/dv = -z. The rows are the fields of `_Derivatives`."""
    value, first, second = curve
    mixed = z * second + first
    return np.array([value, -first / spread, -z * first, second / spread**2, mixed / spread, z * mixed])


class _AnalyticLikelihood:
    """Call it with m and v."""

    def __init__(self, lives: Lives, family: type[Law]) -> None:
        self._lognormal, self._has_spread = family is Lognormal, family is not Exponential
        exits, entries, ends = lives.exit[lives.exit > 0], lives.entry[lives.entry > 0], lives.exit[lives.ended]
        self._log_limits = np.log(np.concatenate([exits, entries]))
        self._signs = np.concatenate([np.full(len(exits), -1.0), np.ones(len(entries))])
        self._log_ends = np.log(np.maximum(ends, 1e-300))
        self._sum_log_ends = float(self._log_ends.sum())
        self._log_found = None if lives.found is None else np.log(lives.found[lives.ended])
        self._seen_working = ends > 0

    def __call__(self, location: float, log_spread: float) -> _Derivatives:
        spread = math.exp(log_spread)
        total = self._hazard_by(self._log_limits, location, spread) @ self._signs  # Σ H(entry) - H(exit)
        if self._log_found is None:
            total += self._ending_at_exit(location, log_spread)
        else:
            total += self._ending_by(self._log_found, location, spread)
        here = _Derivatives(*total.tolist())
        # Without a slope by v, and with any curvature, no step changes it.
        return here if self._has_spread else _Derivatives(here.value, here.m, 0.0, here.mm, 0.0, -1.0)

    def _hazard_by(self, log_times: Floats, location: float, spread: float) -> Floats:
        z = (log_times - location) / spread
        return by_unknowns(z, cumulative_hazard_in_z(z, self._lognormal), spread)

    def _ending_at_exit(self, location: float, log_spread: float) -> Floats:
        """Σ ln h(t), where h(t) = dH/dz / (s t)."""
        spread = math.exp(log_spread)
        z = (self._log_ends - location) / spread
        if self._lognormal:
            total: Floats = by_unknowns(z, log_hazard_in_z(z, lognormal=True), spread).sum(axis=1)
        else:  # ln dH/dz = z
            sum_z = float(z.sum())
            total = np.array([sum_z, -len(z) / spread, -sum_z, 0.0, len(z) / spread, sum_z])
        total[0] -= len(z) * log_spread + self._sum_log_ends
        total[2] -= len(z)  # the derivative of that by v
        return total

    def _ending_by(self, log_found: Floats, location: float, spread: float) -> Floats:
        """Σ g(D), where D = H(found) - H(exit), g = ln(1 - exp(-D)), g' = 1 / (exp(D) - 1) and g'' = -g' (1 + g')."""
        rise = self._hazard_by(log_found, location, spread)
        rise -= self._hazard_by(self._log_ends, location, spread) * self._seen_working
        value, by_m, by_v = rise[:3]
        slope = 1 / np.expm1(value)
        total: Floats = rise @ slope
        total[0] = np.log(-np.expm1(-value)).sum()
        total[3:] -= np.array([by_m**2, by_m * by_v, by_v**2]) @ (slope * (1 + slope))
        return total


@np.errstate(all="ignore")  # a trial step may overflow; it is then refused
def fit_newton(lives: Lives, family: type[Law]) -> LawFit | None:
    """The maximum-likelihood fit, or None if these lives can't support the family."""
    if not covers(family):
        raise ValueError(f"Newton's method doesn't cover {family.__name__}; use fit_generic")
    if not lives.events or not (unit := lives.typical) > 0:
        return None
    lives = lives.in_unit(unit)
    if not (exposure := _exposure(lives)) > 0:
        return None
    likelihood = _AnalyticLikelihood(lives, family)
    location, log_spread = math.log(exposure / lives.events), 0.0  # the exponential's estimate
    here = likelihood(location, log_spread)
    for _ in range(_MAX_STEPS):
        step = _newton_step(here)
        if step is None or not LOG_SPREADS[0] - 1 < log_spread < LOG_SPREADS[1] + 1:
            return None
        if step.concave and step.m * here.m + step.v * here.v < _CONVERGED * lives.events:
            size = len(coordinate_names(family))
            covariance = np.array(step.inverse_information)[:size, :size]
            if runs_away(log_spread, covariance):
                return None
            law = law_from(family, (location + step.m + math.log(unit), log_spread + step.v)[:size])
            return LawFit.of(law, covariance, here.value - lives.exact_times * math.log(unit), lives.events)
        length = 1 / max(abs(step.m) / 2, abs(step.v), 1.0)  # m moves by 2 at most, and v by 1
        for _ in range(_MAX_HALVINGS):
            trial = likelihood(location + length * step.m, log_spread + length * step.v)
            if trial.value >= here.value - 1e-12 * abs(here.value):
                break
            length /= 2
        location, log_spread, here = location + length * step.m, log_spread + length * step.v, trial
    return None


def _exposure(lives: Lives) -> float:
    """The time at risk. A life that ended within an interval counts to its middle."""
    reach = lives.exit if lives.found is None else np.where(lives.ended, (lives.exit + lives.found) / 2, lives.exit)
    return float((reach - lives.entry).sum())


def _newton_step(here: _Derivatives) -> _NewtonStep | None:
    """I⁻¹ times the gradient, where the information I is minus the second derivatives."""
    if not all(map(math.isfinite, here)):
        return None
    mm, mv, vv = -here.mm, -here.mv, -here.vv
    lowest_eigenvalue = (mm + vv) / 2 - math.hypot((mm - vv) / 2, mv)
    concave = lowest_eigenvalue > 0
    if not concave:  # a ridge on the diagonal leans the step towards the gradient
        ridge = 1e-6 - 2 * lowest_eigenvalue
        mm, vv = mm + ridge, vv + ridge
    determinant = mm * vv - mv * mv
    if not determinant > 0:
        return None
    return _NewtonStep(
        m=(vv * here.m - mv * here.v) / determinant,
        v=(mm * here.v - mv * here.m) / determinant,
        inverse_information=((vv / determinant, -mv / determinant), (-mv / determinant, mm / determinant)),
        concave=concave,
    )
