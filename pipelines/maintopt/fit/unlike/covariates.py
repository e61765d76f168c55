"""Each asset's life factor from what is known of it, such as its make or its length, in a log of failures."""

from collections.abc import Mapping

import numpy as np

from maintopt.fit.estimates import Estimate
from maintopt.fit.laws.lives import AssetLives, Lives
from maintopt.fit.unlike.design import Design
from maintopt.fit.unlike.effects import WIDEST, CovariateFit, effect_estimates, likeliest_precisions
from maintopt.fit.unlike.regression import Regression, regress, regress_with_lifelines
from maintopt_core import Law

SPREAD_PRECISION = 0.5  # holds the shape only where a few failures would let it run away
_LARGEST_ERROR = 3.0


def fit_covariates(
    design: Design, options: Mapping[str, AssetLives], families: Mapping[str, tuple[type[Law], ...]], engine: str
) -> CovariateFit | None:
    """Under the likeliest family and option. The `options` are the same failures, aged in different ways."""
    weak = np.append(np.full(len(design.terms), WIDEST**-2), SPREAD_PRECISION)
    fits = [
        (own, fit)
        for name, own in options.items()
        for family in families[name]
        if (fit := regress(own.lives, design.matrix[own.asset], family, weak))
    ]
    if not fits:
        return None
    own, first = max(fits, key=lambda pair: pair[1].log_likelihood - _ties_term(pair[0].lives))
    precision = likeliest_precisions(first.point, first.information, np.append(0.0, weak), design)[1:]
    shrunk = regress(own.lives, design.matrix[own.asset], first.family, precision, first.point) or first
    return CovariateFit.of(design, shrunk.point[1:-1], _estimates(design, own, first, engine))


def _ties_term(lives: Lives) -> float:
    """About what the failures at one moment add to a likelihood, which only minimal repair counts."""
    return len(lives.ties) * float(np.log(lives.events / (lives.exit - lives.entry).sum()))


def _estimates(design: Design, own: AssetLives, first: Regression, engine: str) -> list[Estimate]:
    """Against the reference levels. A level without a failure has no likeliest effect, and keeps the weak prior."""
    reported = design.without_references()
    matrix = reported.matrix[own.asset]
    unbounded = ~matrix[own.lives.ended].any(axis=0)
    fit = regress(own.lives, matrix, first.family, np.append(unbounded * WIDEST**-2, 0.0))
    if fit is None or fit.covariance.diagonal().max() > _LARGEST_ERROR**2:
        weak = np.append(np.full(len(reported.terms), WIDEST**-2), SPREAD_PRECISION)
        fit = regress(own.lives, matrix, first.family, weak)
    elif engine == "lifelines" and not unbounded.any():
        fit = regress_with_lifelines(own.lives, matrix, fit)
    if fit is None:
        return []
    return effect_estimates(reported.terms, fit.family.family_name(), fit.point[1:-1], fit.covariance.diagonal()[1:-1])
