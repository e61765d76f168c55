"""Each asset's life factor from what is known of it, such as its make or its length, in a log of failures."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from maintopt.fit.estimates import Estimate
from maintopt.fit.laws.lives import AssetLives, Lives
from maintopt.fit.unlike.design import Design
from maintopt.fit.unlike.effects import differ, effect_estimates, factors_of, likeliest_precisions, weak_precisions
from maintopt.fit.unlike.regression import SPREAD_PRECISION, Regression, regress, regress_with_lifelines
from maintopt_core import Floats, Law

_LARGEST_ERROR = 3.0  # of any unknown; past it the likeliest values aren't worth reporting


@dataclass(frozen=True, kw_only=True)
class CovariateFit:
    """Each asset's life factor, and the rows of fits.parquet."""

    factors: Floats
    estimates: list[Estimate]

    @property
    def matters(self) -> bool:
        """Whether the assets differ enough to change a plan."""
        return differ(self.factors)


def fit_covariates(
    design: Design, options: Mapping[str, AssetLives], families: Mapping[str, tuple[type[Law], ...]], engine: str
) -> CovariateFit | None:
    """Under the likeliest family and option. The `options` are the same failures, aged in different ways."""
    fits = [
        (own, fit)
        for name, own in options.items()
        for family in families[name]
        if (fit := regress(own.lives, design.matrix[own.asset], family, weak_precisions(design)))
    ]
    if not fits:
        return None
    own, first = max(fits, key=lambda pair: pair[1].log_likelihood - _ties_term(pair[0].lives))
    precisions = likeliest_precisions(first.point, first.information, design, [SPREAD_PRECISION])
    shrunk = regress(own.lives, design.matrix[own.asset], first.family, precisions, start=first.point) or first
    reported = design.without_references()
    likeliest = _likeliest(reported, own, first.family, engine)
    estimates = (
        effect_estimates(reported.terms, first.family.family_name(), likeliest.effects, likeliest.effect_variances)
        if likeliest
        else []
    )
    return CovariateFit(factors=factors_of(design, shrunk.effects), estimates=estimates)


def _ties_term(lives: Lives) -> float:
    """About what the failures at one moment add to a likelihood, which only minimal repair counts."""
    return len(lives.ties) * float(np.log(lives.events / (lives.exit - lives.entry).sum()))


def _likeliest(design: Design, own: AssetLives, family: type[Law], engine: str) -> Regression | None:
    """With no prior, but for a level without a failure, which has no likeliest effect and keeps the weak one."""
    matrix, weak = design.matrix[own.asset], weak_precisions(design)
    unbounded = ~matrix[own.lives.ended].any(axis=0)
    fit = regress(own.lives, matrix, family, unbounded * weak, spread_precision=0.0)
    if fit is None or fit.covariance.diagonal().max() > _LARGEST_ERROR**2:
        return regress(own.lives, matrix, family, weak)
    return regress_with_lifelines(own.lives, matrix, fit) if engine == "lifelines" and not unbounded.any() else fit
