"""Two ways to put 95 % bounds on any positive figure of a wear: by maximum likelihood, and over the belief."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, TypeAlias

import numpy as np

from maintopt.fit.estimates import Z95
from maintopt_core import Belief, Floats, Wear, floats

Figure: TypeAlias = Callable[[Wear], Floats]
"""Given a wear whose parameters are arrays of draws, it gives values with the draws along the last axis."""

_STEP = 1e-3  # of a standard error
_HUGE = 1e300


@dataclass(frozen=True)
class Band:
    """Estimates with their 95 % bounds."""

    estimate: Floats
    lower: Floats
    upper: Floats

    def map(self, function: Callable[[Floats], Floats]) -> "Band":
        """Through a function that only rises or only falls."""
        one, other = function(self.lower), function(self.upper)
        return Band(function(self.estimate), np.minimum(one, other), np.maximum(one, other))


@dataclass(frozen=True)
class BeliefBounds:
    """The median and the middle 95 % of the belief's draws."""

    method: ClassVar[str] = "belief"
    belief: Belief

    def of(self, figure: Figure) -> Band:
        """A draw's figure may be infinite, as a mean can be."""
        with np.errstate(all="ignore"):
            parts = [figure(part.wears) * np.ones(part.count) for part in self.belief.parts]
        draws = np.nan_to_num(np.concatenate(parts, axis=-1), nan=_HUGE, posinf=_HUGE)
        ranked = np.percentile(draws, [50, 2.5, 97.5], axis=-1, method="weibull")
        return Band(*np.where(ranked > _HUGE / 1e6, np.inf, ranked))


@dataclass(frozen=True)
class LikelihoodBounds:
    """Fisher-matrix bounds: ln(figure) is taken as normal, with the variance gᵀ C g, where g is its gradient."""

    method: ClassVar[str] = "maximum-likelihood"
    wear: Wear
    """The maximum-likelihood fit, with its covariance C."""

    def of(self, figure: Figure) -> Band:
        """With C = R Rᵀ, the variance is the sum of the squared slopes along the columns of R."""
        values, vectors = np.linalg.eigh(floats(self.wear.covariance or ()))
        steps = _STEP * vectors * np.sqrt(np.maximum(values, 0))
        shifts = np.hstack([np.zeros((len(steps), 1)), steps, -steps])
        with np.errstate(all="ignore"):
            figures = figure(self.wear.shifted(shifts)) * np.ones(shifts.shape[1])
            ahead, behind = np.split(np.log(figures[..., 1:]), 2, axis=-1)
            margin = np.exp(Z95 * np.linalg.norm((ahead - behind) / (2 * _STEP), axis=-1))
            return Band(figures[..., 0], figures[..., 0] / margin, figures[..., 0] * margin)


Bounds: TypeAlias = BeliefBounds | LikelihoodBounds
