"""The effects of covariates on ln(life): as they are reported, and as they are used.

Those reported are the likeliest. Those used are drawn towards none, as far as the log leaves them in doubt, so that a
level with two failures doesn't get an age of its own on their word alone.
"""

from collections.abc import Sequence

import numpy as np

from maintopt.fit.estimates import Z95, Estimate
from maintopt.fit.unlike.design import Design, Term
from maintopt_core import Floats, floats

_WIDEST, _NARROWEST = 2.0, 0.02
"""The standard deviation of a covariate's effects."""
_ALIKE = 1.05
"""Factors that all lie within this ratio change no plan, and are dropped."""
_ROUNDS = 20


def factors_of(design: Design, effects: Floats) -> Floats:
    """Each asset's life factor, from an effect for each of the design's terms. Their geometric mean is 1."""
    log_factors = design.matrix @ effects
    return floats(np.exp(log_factors - log_factors.mean()))


def differ(factors: Floats) -> bool:
    """Whether they do so by enough to change a plan."""
    return bool(factors.max() > _ALIKE * factors.min())


def weak_precisions(design: Design) -> Floats:
    """Of a prior on each effect that only keeps it finite."""
    return np.full(len(design.terms), _WIDEST**-2)


def likeliest_precisions(point: Floats, information: Floats, design: Design, others: Sequence[float] = ()) -> Floats:
    """Of the prior on each effect that makes the log likeliest, by MacKay's iteration on the normal approximation.

    A covariate's effects share the variance Σβ² / γ, where γ = Σ (1 - precision × variance) counts those that the log
    determines. `point` has an intercept, the effects as fitted with `weak_precisions`, and then any other unknowns,
    whose priors have the precisions `others`.
    """
    precisions, own = np.concatenate([[0.0], weak_precisions(design), others]), slice(1, 1 + len(design.terms))
    pull = (information + np.diag(precisions)) @ point
    for _ in range(_ROUNDS):
        covariance = np.linalg.inv(information + np.diag(precisions))
        effects, determined = (covariance @ pull)[own], (1 - precisions * covariance.diagonal())[own]
        for group in design.groups():
            variance = (effects[group] ** 2).sum() / max(determined[group].sum(), 1e-9)
            precisions[own][group] = 1 / np.clip(variance, _NARROWEST**2, _WIDEST**2)
    return floats(precisions[own])


def effect_estimates(terms: Sequence[Term], family: str, effects: Floats, variances: Floats) -> list[Estimate]:
    """As rows of fits.parquet, per unit of the user's own numbers."""
    return [
        Estimate(
            quantity=term.quantity,
            family=family,
            parameter="log_life",
            estimate=effect / term.unit,
            lower=(effect - Z95 * error) / term.unit,
            upper=(effect + Z95 * error) / term.unit,
        )
        for term, effect, error in zip(terms, effects.tolist(), np.sqrt(variances).tolist(), strict=True)
    ]
