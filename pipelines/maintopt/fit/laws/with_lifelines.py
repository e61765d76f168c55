"""A second fit of a law by lifelines, whose likelihood, search and derivatives owe nothing to ours."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintopt.fit.laws.coordinates import coordinate_names, jacobian, law_from, point_of
from maintopt.fit.laws.lawfit import LawFit
from maintopt.fit.laws.likelihood import log_likelihood
from maintopt.fit.laws.lives import Lives
from maintopt_core import Exponential, Floats, Law, LogLogistic, Lognormal, Weibull, floats

_COLLAPSE_FROM = 500  # lives, above which it pays to pass equal ones once, with a weight
_SAME_LIKELIHOOD = 1e-3


@dataclass(frozen=True)
class _Counterpart:
    fitter: str
    parameters: Mapping[str, str]
    """lifelines' name for each of ours, in its order."""


_COUNTERPARTS: Mapping[type[Law], _Counterpart] = {
    Exponential: _Counterpart("ExponentialFitter", {"scale": "lambda_"}),
    Weibull: _Counterpart("WeibullFitter", {"scale": "lambda_", "shape": "rho_"}),
    Lognormal: _Counterpart("LogNormalFitter", {"mu": "mu_", "sigma": "sigma_"}),
    LogLogistic: _Counterpart("LogLogisticFitter", {"scale": "alpha_", "shape": "beta_"}),
}


class _SkipSimplex:
    """lifelines runs Nelder-Mead before L-BFGS-B, which wastes most of a fit that starts near the optimum.

    scipy ends a search whose callback raises StopIteration, so this ends the first after one step. Until then the loss
    is only the distance from the start, which is quick and leaves the second search there. Both go in by private
    attributes of lifelines.
    """

    def __init__(self, fitter: Any, censoring: str, start: Floats) -> None:
        name = f"_negative_log_likelihood_{censoring}_censoring"
        self._skipped, self._start, self._true_loss = False, start, getattr(fitter, name)
        setattr(fitter, name, self._loss)
        fitter._scipy_fit_callback = self._after_a_step

    def _loss(self, point: Any, *lives: Any) -> Any:
        return self._true_loss(point, *lives) if self._skipped else ((point - self._start) ** 2).sum()

    def _after_a_step(self, _point: Any) -> None:
        if not self._skipped:
            self._skipped = True
            raise StopIteration


def fit_lifelines(lives: Lives, start: LawFit) -> LawFit | None:
    """lifelines' fit from this start, or None if it lacks the family or doesn't converge.

    The log-likelihood is by `log_likelihood`, so it can be set against the start's.
    """
    family = type(start.law)
    if family not in _COUNTERPARTS:
        return None
    names, unit = _COUNTERPARTS[family].parameters, _unit(lives, start.law)
    scaled, initial = lives.in_unit(unit), start.law.scaled(1 / unit).parameters()
    fitter = _run(_COUNTERPARTS[family].fitter, scaled, floats([initial[name] for name in names]))
    if fitter is None:
        return None
    law = family.unchecked(**{ours: float(getattr(fitter, theirs)) for ours, theirs in names.items()})
    value = float(log_likelihood(law, scaled))

    def their_parameters(point: Floats) -> Floats:
        parameters = law_from(family, point).parameters()
        return floats([parameters[name] for name in names])

    slopes = np.linalg.inv(jacobian(their_parameters, point_of(law)))
    covariance = slopes @ fitter.variance_matrix_.to_numpy() @ slopes.T
    # lifelines clips the terms of extreme lives, and its curvature is then that of another likelihood.
    if not (abs(fitter.log_likelihood_ - value) < _SAME_LIKELIHOOD and (covariance.diagonal() > 0).all()):
        covariance = start.covariance.select(coordinate_names(family))
    return LawFit.of(law, covariance, value, lives.events).scaled(unit, exact_times=lives.exact_times)


def _unit(lives: Lives, law: Law) -> float:
    """lifelines does best where the scale is near 1, unless that puts the lives themselves far from 1."""
    location = float(point_of(law)[0])
    return math.exp(location) if abs(location - math.log(lives.typical)) < 5 else lives.typical


def _run(fitter_name: str, lives: Lives, initial: Floats) -> Any:
    """The fitted fitter, or None."""
    import lifelines  # takes over a second, and the newton engine never needs it

    fitter = getattr(lifelines, fitter_name)()
    _SkipSimplex(fitter, "right" if lives.found is None else "interval", initial)
    lives = lives.take(lives.ended | (lives.exit > lives.entry))
    ending = lives.ended if lives.found is None else np.where(lives.ended, lives.found, np.inf)
    table, weights = np.column_stack([lives.entry, lives.exit, ending]), np.ones(len(lives.exit), dtype=np.int64)
    if len(table) > _COLLAPSE_FROM:
        table, weights = np.unique(table, axis=0, return_counts=True)
    entry, exit_, ending = table.T
    fit = fitter.fit if lives.found is None else fitter.fit_interval_censoring
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its doubts are settled by comparing the two fits
            return fit(exit_, ending, entry=entry, weights=weights, initial_point=initial, timeline=[1.0])
    except lifelines.exceptions.ConvergenceError:
        return None
