"""The effects of covariates on ln(life): as they are reported, and as they are used.

Those reported are the likeliest. Those used are drawn towards none, as far as the log leaves them in doubt, so that a
level with two failures doesn't get an age of its own on their word alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maintopt.fit.estimates import Z95, Estimate
from maintopt.fit.unlike.design import Design, Term
from maintopt_core import Floats, floats

WIDEST, _NARROWEST = 2.0, 0.02
"""The standard deviation of a covariate's effects."""
ALIKE = 1.05
"""Factors that all lie within this ratio change no plan, and are dropped."""
_ROUNDS = 20


@dataclass(frozen=True, kw_only=True)
class CovariateFit:
    """What the covariates say."""

    factors: Floats
    """For each asset; their geometric mean is 1."""
    estimates: tuple[Estimate, ...]

    @classmethod
    def of(cls, design: Design, effects: Floats, estimates: Sequence[Estimate]) -> "CovariateFit":
        """From an effect for each of the design's terms."""
        log_factors = design.matrix @ effects
        return cls(factors=np.exp(log_factors - log_factors.mean()), estimates=tuple(estimates))

    @property
    def matters(self) -> bool:
        """Whether the assets differ enough to change a plan."""
        return bool(self.factors.max() > ALIKE * self.factors.min())


def likeliest_precisions(point: Floats, information: Floats, weak: Floats, design: Design) -> Floats:
    """The prior of each covariate that makes the log likeliest, by MacKay's iteration on the normal approximation.

    Its variance is Σβ² / γ, where γ = Σ (1 - precision × variance) counts the effects that the log determines. `point`
    was fitted with the `weak` precisions. It has an intercept, then the effects, and then any other unknowns.
    """
    precision, own = weak.copy(), slice(1, 1 + len(design.terms))
    pull = (information + np.diag(precision)) @ point
    for _ in range(_ROUNDS):
        covariance = np.linalg.inv(information + np.diag(precision))
        effects, determined = (covariance @ pull)[own], (1 - precision * covariance.diagonal())[own]
        for group in design.groups():
            variance = (effects[group] ** 2).sum() / max(determined[group].sum(), 1e-9)
            precision[own][group] = 1 / np.clip(variance, _NARROWEST**2, WIDEST**2)
    return floats(precision)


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
