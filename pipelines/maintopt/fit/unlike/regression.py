"""The accelerated-failure-time model: ln X = x·β + s ε, for censored and truncated lives.

With the lives of minimal repair, the Weibull's is the power-law NHPP with covariates. The unknowns are β, whose first
entry is the intercept, and then v = ln s.
"""

import math
import warnings
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy

from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.newton import by_unknowns, cumulative_hazard_in_z, log_hazard_in_z
from maintopt_core import Floats, Law, Lognormal, floats

SPREAD_PRECISION = 0.5
"""Of a prior on v that holds the shape only where a few failures would let it run away."""
_FLAT = 1e-9  # a precision that changes nothing, and keeps the information invertible


@dataclass(frozen=True, kw_only=True)
class Regression:
    """A fit, at the top of the likelihood times its normal prior."""

    family: type[Law]
    point: Floats
    information: Floats
    """Of the likelihood alone, as is `log_likelihood`."""
    covariance: Floats
    log_likelihood: float

    @property
    def effects(self) -> Floats:
        """β without the intercept."""
        return self.point[1:-1]

    @property
    def effect_variances(self) -> Floats:
        """Of each."""
        return self.covariance.diagonal()[1:-1]


def regress(
    lives: Lives,
    matrix: Floats,
    family: type[Law],
    precisions: Floats,
    *,
    spread_precision: float = SPREAD_PRECISION,
    start: Floats | None = None,
) -> Regression | None:
    """`matrix` has a row per life, and no intercept. `precisions` are of each effect's prior about 0.

    None if the search ends anywhere but on a maximum.
    """
    likelihood = _AftLikelihood(lives, np.column_stack([np.ones(len(matrix)), matrix]), family is Lognormal)
    prior = np.diag(np.concatenate([[0.0], precisions, [spread_precision]]) + _FLAT)
    if start is None:  # a constant rate, with no effects
        start = np.zeros(len(prior))
        start[0] = math.log((lives.exit - lives.entry).sum() / lives.events)

    @lru_cache(maxsize=2)  # scipy asks for the value and each derivative in turn
    def at(key: bytes) -> _Derivatives:
        return likelihood(np.frombuffer(key))

    point = scipy.optimize.minimize(
        lambda point: point @ prior @ point / 2 - at(point.tobytes()).value,
        start,
        jac=lambda point: prior @ point - at(point.tobytes()).gradient,
        hess=lambda point: prior - at(point.tobytes()).hessian,
        method="trust-exact",
        options={"gtol": 1e-7 * lives.events, "maxiter": 60},
    ).x
    top = at(point.tobytes())
    curvature, slopes = prior - top.hessian, top.gradient - prior @ point
    if np.linalg.eigvalsh(curvature).min() <= 0 or np.abs(slopes).max() > 1e-3 * lives.events:
        return None
    return Regression(
        family=family,
        point=point,
        information=-top.hessian,
        covariance=floats(np.linalg.inv(curvature)),
        log_likelihood=top.value,
    )


def regress_with_lifelines(lives: Lives, matrix: Floats, ours: Regression) -> Regression:
    """lifelines' fit from ours, if it is at least as likely. It has its own likelihood, and so checks ours."""
    import lifelines  # takes over a second, and the newton engine never needs it
    import pandas as pd

    # lifelines' Weibull has ln(shape) = -v. A life of no length, a tied failure, is given the least that it accepts.
    normal, unit, size = ours.family is Lognormal, math.exp(ours.point[0]), matrix.shape[1]
    signs = np.append(np.ones(size + 1), 1 if normal else -1)
    kept = lives.ended | (lives.exit > lives.entry)
    table = pd.DataFrame(matrix[kept], columns=[f"x{i:03}" for i in range(size)]).assign(
        entry=np.minimum(lives.entry, lives.exit * (1 - 1e-12))[kept] / unit,
        exit=lives.exit[kept] / unit,
        ended=lives.ended[kept],
    )
    fitter = lifelines.LogNormalAFTFitter() if normal else lifelines.WeibullAFTFitter()
    # It searches with each column in standard deviations, and has the intercept after them.
    start = np.concatenate([ours.effects * matrix[kept].std(axis=0, ddof=1), [0.0], signs[-1:] * ours.point[-1:]])
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its doubts are settled below, against our likelihood
            fitter.fit(table, "exit", "ended", entry_col="entry", initial_point=start)
    except (lifelines.exceptions.ConvergenceError, np.linalg.LinAlgError):
        return ours
    order = [size, *range(size), size + 1]
    point = fitter.params_.to_numpy()[order] * signs + np.append(math.log(unit), np.zeros(size + 1))
    covariance = fitter.variance_matrix_.to_numpy()[np.ix_(order, order)] * np.outer(signs, signs)
    value = fitter.log_likelihood_ - lives.events * math.log(unit)
    if not (value > ours.log_likelihood - 1e-6 and (covariance.diagonal() > 0).all()):
        return ours
    return replace(ours, point=point, covariance=covariance, log_likelihood=value)


class _Derivatives(NamedTuple):
    value: float
    gradient: Floats
    hessian: Floats


class _AftLikelihood:
    """Σ H(entry) - H(exit) + ln h(failure), in z = (ln t - x·β) / s."""

    def __init__(self, lives: Lives, matrix: Floats, lognormal: bool) -> None:
        self._matrix, self._lognormal = matrix, lognormal
        self._late, self._ended = np.flatnonzero(lives.entry > 0), np.flatnonzero(lives.ended)
        self._log_entry, self._log_exit = np.log(lives.entry[self._late]), np.log(lives.exit)

    @np.errstate(all="ignore")
    def __call__(self, point: Floats) -> _Derivatives:
        location, spread = self._matrix @ point[:-1], math.exp(np.clip(point[-1], -8, 8))
        z = np.minimum((self._log_exit - location) / spread, 300)
        at_entry = np.minimum((self._log_entry - location[self._late]) / spread, 300)
        terms = -by_unknowns(z, cumulative_hazard_in_z(z, self._lognormal), spread)
        terms[:, self._late] += by_unknowns(at_entry, cumulative_hazard_in_z(at_entry, self._lognormal), spread)
        terms[:, self._ended] += by_unknowns(z[self._ended], log_hazard_in_z(z[self._ended], self._lognormal), spread)
        value, by_m, by_v, by_mm, by_mv, by_vv = terms
        failures, across = len(self._ended), by_mv @ self._matrix
        total = float(value.sum() - failures * point[-1] - self._log_exit[self._ended].sum())  # h = dH/dz / (s t)
        second = np.block([[self._matrix.T @ (self._matrix * by_mm[:, None]), across[:, None]], [across, by_vv.sum()]])
        return _Derivatives(total, np.append(by_m @ self._matrix, by_v.sum() - failures), second)
