"""Maximum likelihood for any law, by scipy's searches and differences."""

from collections.abc import Callable

import numpy as np
import scipy

from maintopt.fit.laws.coordinates import law_from, point_of
from maintopt.fit.laws.lawfit import LawFit
from maintopt.fit.laws.likelihood import log_likelihood
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.runaway import log_spread_of, runs_away
from maintopt_core import Floats, Law

_IMPOSSIBLE = 1e100  # in place of an infinite loss, which scipy can't take differences of
_STRETCHES = np.exp(np.arange(-2.0, 8.0))
"""The factors of time at which the guess is tried. Where most lives are censored, those that ended are early ones."""
_SIMPLEX_SIDE = 0.5


def fit_generic(lives: Lives, family: type[Law]) -> LawFit | None:
    """The maximum-likelihood fit, or None if these lives can't support the family."""
    if not lives.events or not (unit := lives.typical) > 0:
        return None
    scaled = lives.in_unit(unit)
    fit = maximize(lambda law: float(log_likelihood(law, scaled)), family, lives.events)
    return fit and fit.scaled(unit, exact_times=lives.exact_times)


@np.errstate(all="ignore")  # a trial may overflow; it is then refused
def maximize(objective: Callable[[Law], float], family: type[Law], events: int, step: float = 1e-3) -> LawFit | None:
    """The law with the highest log-likelihood `objective`, whose times are in a unit of a typical life.

    It is None if the search runs away. The covariance comes from differences over `step` in the coordinates; a rough
    objective needs a longer one, and its top is then sought less exactly.
    """

    def loss(point: Floats) -> float:
        """Per event, so that the searches' tolerances suit any amount of data."""
        value = objective(law_from(family, point))
        return -value / events if np.isfinite(value) else _IMPOSSIBLE

    start = min((point_of(family.guess().scaled(factor)) for factor in _STRETCHES), key=loss)
    # Nelder-Mead finds the hill even where much around it is impossible, and BFGS finds its top.
    simplex = np.vstack([start, start + _SIMPLEX_SIDE * np.eye(len(start))])
    options = {"initial_simplex": simplex, "xatol": 0.01, "fatol": 1e-4}
    rough = scipy.optimize.minimize(loss, start, method="Nelder-Mead", options=options)
    best = scipy.optimize.minimize(loss, rough.x, method="BFGS", jac="3-point", options={"gtol": step**2 / 10})

    information = events * curvature(loss, best.x, step)
    if not (information < _IMPOSSIBLE).all() or np.linalg.eigvalsh(information).min() <= 0:
        return None
    law, covariance = law_from(family, best.x), np.linalg.inv(information).astype(float)
    still_climbing = events**2 * best.jac @ covariance @ best.jac > 0.01  # twice what a Newton step would gain
    if still_climbing or runs_away(log_spread_of(law), covariance):
        return None
    return LawFit.of(law, covariance, -events * float(best.fun), events)


def curvature(loss: Callable[[Floats], float], point: Floats, step: float) -> Floats:
    """The second derivatives, by central differences. Of a negative log-likelihood, that is the information."""
    steps, second = step * np.eye(len(point)), np.empty((len(point), len(point)))
    for i, j in zip(*np.triu_indices(len(point)), strict=True):
        along, across = steps[i] + steps[j], steps[i] - steps[j]
        change = loss(point + along) - loss(point + across) - loss(point - across) + loss(point - along)
        second[i, j] = second[j, i] = change / (2 * step) ** 2
    return second
