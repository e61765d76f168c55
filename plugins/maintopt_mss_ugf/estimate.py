"""The restoration factor that a log shows: the typical ratio of a cycle's length to that of the one before."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from maintopt_core import NotApplicable

MIN_RATIOS = 3
CEILING = 0.99
"""A factor of 1 would never replace the system, and no log of finite lives can show that."""
_VAGUEST = 0.25  # the standard error of ln RF beyond which an estimate says nothing
_EXACT = 1e-9


@dataclass(frozen=True, kw_only=True)
class RestorationEstimate:
    """The ratio in the log with its 95 % bounds, and the factor to plan with."""

    ratio: float
    lower: float
    upper: float
    factor: float
    ratios: int


def estimate_restoration(lives: Sequence[Sequence[float]], key: str) -> RestorationEstimate:
    """Fit ln Tₖ = aᵢ + k ln RF by least squares, with one aᵢ per life.

    A mean of Tₖ₊₁ / Tₖ is too high when lengths scatter, and infinite if they are exponential. On the log scale the
    scatter of two cycles cancels. The factor is the mean of what the fit allows, given that RF is at most 1.
    """
    logs = [np.log(life) for life in lives if len(life) > 1]
    ratios = sum(len(life) - 1 for life in logs)
    remedy = f"give {key}, such as 0.95"
    if ratios < MIN_RATIOS:
        raise NotApplicable(
            f"estimating the restoration factor takes {MIN_RATIOS} pairs of successive complete cycles, "
            f"and the log has {ratios}; {remedy}"
        )
    x = np.concatenate([np.arange(len(life)) - (len(life) - 1) / 2 for life in logs])
    y = np.concatenate([life - life.mean() for life in logs])
    slope = x @ y / (x @ x)
    error = max(np.sqrt(np.sum((y - slope * x) ** 2) / (ratios - 1) / (x @ x)), _EXACT)
    if error > _VAGUEST:
        raise NotApplicable(
            f"the log's {ratios} pairs of successive cycles are too few, for how much their lengths vary, "
            f"to estimate the restoration factor; {remedy}"
        )
    # The mean of a normal law cut off above 0, by way of erfcx so that it holds far into either tail.
    below_one = slope - error * np.sqrt(2 / np.pi) / scipy.special.erfcx(max(slope / error, -30.0) / np.sqrt(2))
    lower, ratio, upper = np.exp(
        slope + error * scipy.special.stdtrit(ratios - 1, 0.975) * np.array([-1, 0, 1])
    ).tolist()
    return RestorationEstimate(
        ratio=ratio, lower=lower, upper=upper, factor=min(float(np.exp(below_one)), CEILING), ratios=ratios
    )
