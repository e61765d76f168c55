"""Each asset's life factor from what is known of it, such as its make or its length.

The effects that are reported are the maximum-likelihood ones. Those that are used are drawn towards none, as far as
the log leaves them in doubt, so that a level with two failures doesn't get an age of its own on their word alone.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from maintopt.fit.estimates import Z95, Estimate
from maintopt.fit.laws.lives import AssetLives, Lives
from maintopt.fit.unlike.design import Design
from maintopt.fit.unlike.regression import Regression, regress, regress_with_lifelines
from maintopt_core import Floats, Law, floats

_WIDEST, _NARROWEST = 2.0, 0.02
"""The standard deviation of a covariate's effects on ln(life)."""
_SPREAD_PRECISION = 0.5  # holds the shape only where a few failures would let it run away
_ROUNDS = 20
_LARGEST_ERROR = 3.0


@dataclass(frozen=True, kw_only=True)
class CovariateFit:
    """What the covariates say."""

    factors: Floats
    """For each asset; their geometric mean is 1."""
    estimates: tuple[Estimate, ...]


def fit_covariates(
    design: Design, options: Mapping[str, AssetLives], families: Mapping[str, tuple[type[Law], ...]], engine: str
) -> CovariateFit | None:
    """Under the likeliest family and option. The `options` are the same failures, aged in different ways."""
    weak = np.append(np.full(len(design.terms), _WIDEST**-2), _SPREAD_PRECISION)
    fits = [
        (own, fit)
        for name, own in options.items()
        for family in families[name]
        if (fit := regress(own.lives, design.matrix[own.asset], family, weak))
    ]
    if not fits:
        return None
    own, first = max(fits, key=lambda pair: pair[1].log_likelihood - _ties_term(pair[0].lives))
    matrix = design.matrix[own.asset]
    shrunk = regress(own.lives, matrix, first.family, _precisions(first, weak, design), first.point) or first
    log_factors = design.matrix @ shrunk.point[1:-1]
    return CovariateFit(
        factors=np.exp(log_factors - log_factors.mean()), estimates=_estimates(design, own, first, engine)
    )


def _ties_term(lives: Lives) -> float:
    """About what the failures at one moment add to a likelihood, which only minimal repair counts."""
    return len(lives.ties) * float(np.log(lives.events / (lives.exit - lives.entry).sum()))


def _precisions(fit: Regression, weak: Floats, design: Design) -> Floats:
    """The prior of each covariate that makes the log likeliest, by MacKay's iteration on the normal approximation.

    Its variance is Σβ² / γ, where γ = Σ (1 - precision × variance) counts the effects that the log determines.
    """
    precision = np.append(0.0, weak)
    pull = (fit.information + np.diag(precision)) @ fit.point
    for _ in range(_ROUNDS):
        covariance = np.linalg.inv(fit.information + np.diag(precision))
        effects, determined = (covariance @ pull)[1:-1], (1 - precision * covariance.diagonal())[1:-1]
        for group in design.groups():
            variance = (effects[group] ** 2).sum() / max(determined[group].sum(), 1e-9)
            precision[1:-1][group] = 1 / np.clip(variance, _NARROWEST**2, _WIDEST**2)
    return floats(precision[1:])


def _estimates(design: Design, own: AssetLives, first: Regression, engine: str) -> tuple[Estimate, ...]:
    """Against the reference levels. A level without a failure has no likeliest effect, and keeps the weak prior."""
    kept = ~design.references
    matrix = design.matrix[own.asset][:, kept]
    unbounded = ~matrix[own.lives.ended].any(axis=0)
    fit = regress(own.lives, matrix, first.family, np.append(unbounded * _WIDEST**-2, 0.0))
    if fit is None or fit.covariance.diagonal().max() > _LARGEST_ERROR**2:
        fit = regress(own.lives, matrix, first.family, np.append(np.full(kept.sum(), _WIDEST**-2), _SPREAD_PRECISION))
    elif engine == "lifelines" and not unbounded.any():
        fit = regress_with_lifelines(own.lives, matrix, fit)
    if fit is None:
        return ()
    terms = [term for term, keep in zip(design.terms, kept.tolist(), strict=True) if keep]
    errors = np.sqrt(fit.covariance.diagonal())[1:-1].tolist()
    return tuple(
        Estimate(
            quantity=term.quantity,
            family=fit.family.family_name(),
            parameter="log_life",
            estimate=effect / term.unit,
            lower=(effect - Z95 * error) / term.unit,
            upper=(effect + Z95 * error) / term.unit,
        )
        for term, effect, error in zip(terms, fit.point[1:-1].tolist(), errors, strict=True)
    )
