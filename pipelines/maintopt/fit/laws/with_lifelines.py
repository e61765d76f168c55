"""The final fit of a law, by lifelines, started from Newton's answer."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from maintopt.fit.estimates import LawFit
from maintopt.fit.laws.lives import Lives

_COLLAPSE_FROM = 500


class _SkipSimplex:
    """lifelines runs Nelder-Mead before L-BFGS-B, which wastes most of a fit that starts at the optimum.

    scipy ends a search whose callback raises StopIteration, so this ends the first and leaves the second.
    """

    def __init__(self) -> None:
        self._skipped = False

    def __call__(self, _point: Any) -> None:
        if not self._skipped:
            self._skipped = True
            raise StopIteration


def fit_lifelines(lives: Lives, start: LawFit) -> LawFit:
    """lifelines' estimates and covariance. If it fails or ends lower than it began, the start stands."""
    import lifelines  # takes over a second, and the newton engine never needs it

    unit = math.exp(start.point[0]) if abs(start.point[0] - math.log(lives.typical)) < 5 else lives.typical
    location, spread = start.point[0] - math.log(unit), math.exp(start.point[1])
    fitter, initial = {
        "exponential": (lifelines.ExponentialFitter, [math.exp(location)]),
        "weibull": (lifelines.WeibullFitter, [math.exp(location), 1 / spread]),
        "lognormal": (lifelines.LogNormalFitter, [location, spread]),
    }[start.family]
    fitter = fitter()
    fitter._scipy_fit_callback = _SkipSimplex()
    lives = lives.in_unit(unit).take(lives.ended | (lives.exit > lives.entry))
    last = lives.ended if lives.found is None else np.where(lives.ended, lives.found, np.inf)
    table, weights = np.column_stack([lives.entry, lives.exit, last]), np.ones(len(lives.exit), dtype=np.int64)
    if len(table) > _COLLAPSE_FROM:
        table, weights = np.unique(table, axis=0, return_counts=True)
    options = {"entry": table[:, 0], "weights": weights, "initial_point": np.array(initial), "timeline": [1.0]}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its doubts are settled below, against Newton's likelihood
            if lives.found is None:
                fitter.fit(table[:, 1], table[:, 2], **options)
            else:
                fitter.fit_interval_censoring(table[:, 1], table[:, 2], **options)
    except lifelines.exceptions.ConvergenceError:
        return start

    if start.family == "lognormal":
        point, slopes = [fitter.mu_, math.log(fitter.sigma_)], [1, 1 / fitter.sigma_]
    elif start.family == "weibull":
        point, slopes = [math.log(fitter.lambda_), -math.log(fitter.rho_)], [1 / fitter.lambda_, -1 / fitter.rho_]
    else:
        point, slopes = [math.log(fitter.lambda_), 0.0], [1 / fitter.lambda_]
    covariance = np.zeros((2, 2))
    covariance[: len(slopes), : len(slopes)] = fitter.variance_matrix_.to_numpy() * np.outer(slopes, slopes)
    value = fitter.log_likelihood_ - (lives.events * math.log(unit) if lives.found is None else 0)
    if not (abs(value - start.log_likelihood) < 1e-3 and (covariance.diagonal()[: len(slopes)] > 0).all()):
        return start
    return replace(start, point=np.array([point[0] + math.log(unit), point[1]]), covariance=covariance)
