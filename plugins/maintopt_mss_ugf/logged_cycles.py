"""What a log shows of systems' cycles, whatever the model: how long they last, and how fast they shorten."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from maintopt_core import Floats, NotApplicable, floats

MIN_PAIRS = 3
CEILING = 0.99
"""Cycles that never shorten would never replace the system, and no log of finite lives can show that."""
_VAGUEST = 0.25  # the standard error of ln ratio beyond which an estimate says nothing
_EXACT = 1e-9


@dataclass(frozen=True)
class FittedFigure:
    """An estimate with its 95 % bounds."""

    value: float
    lower: float
    upper: float


@dataclass(frozen=True, kw_only=True)
class LoggedCycles:
    """Cycles are numbered within their life, from k = 0."""

    counts: Floats
    """The cycles logged, by k."""
    slope_weights: Floats
    """By k: the least-squares slope of ln Tₖ on k within lives is Σ weight × ln Tₖ, for lives that are all alike."""
    mean_length: FittedFigure
    ratio: FittedFigure
    """Of a cycle's length to that of the one before. The value is given that it is below 1, and the bounds are not."""
    pairs: int


def logged_cycles(lives: Sequence[Sequence[float]], key: str) -> LoggedCycles:
    """Fit ln Tₖ = aᵢ + k ln ratio by least squares, with one aᵢ per life.

    A mean of Tₖ₊₁ / Tₖ is too high when lengths scatter, and infinite if they are exponential. On the log scale the
    scatter of two cycles cancels.
    """
    logs = [np.log(life) for life in lives if len(life)]
    pairs = sum(len(life) - 1 for life in logs)
    remedy = f"give {key}, such as 0.95"
    if pairs < MIN_PAIRS:
        raise NotApplicable(
            f"estimating the restoration factor takes {MIN_PAIRS} pairs of successive complete cycles, "
            f"and the log has {pairs}; {remedy}"
        )
    k = np.concatenate([np.arange(len(life)) for life in logs])
    x = np.concatenate([np.arange(len(life)) - (len(life) - 1) / 2 for life in logs])
    y = np.concatenate([life - life.mean() for life in logs])
    slope = float(x @ y / (x @ x))
    scatter = float(np.sqrt(np.sum((y - slope * x) ** 2) / (pairs - 1)))
    error = max(scatter / float(np.sqrt(x @ x)), _EXACT)
    if error > _VAGUEST:
        raise NotApplicable(
            f"the log's {pairs} pairs of successive cycles are too few, for how much their lengths vary, "
            f"to estimate the restoration factor; {remedy}"
        )

    # The mean of a normal law cut off above 0, by way of erfcx so that it holds far into either tail.
    below_one = slope - error * np.sqrt(2 / np.pi) / scipy.special.erfcx(max(slope / error, -30.0) / np.sqrt(2))
    student = float(scipy.special.stdtrit(pairs - 1, 0.975))
    lower, upper = np.exp([slope - student * error, slope + student * error]).tolist()
    mean = float(np.exp(np.concatenate(logs)).mean())
    spread = float(np.exp(student * _error_of_level(logs, slope, scatter)))
    return LoggedCycles(
        counts=floats(np.bincount(k)),
        slope_weights=floats(np.bincount(k, x) / (x @ x)),
        mean_length=FittedFigure(mean, mean / spread, mean * spread),
        ratio=FittedFigure(min(float(np.exp(below_one)), CEILING), lower, upper),
        pairs=pairs,
    )


def _error_of_level(logs: Sequence[Floats], slope: float, scatter: float) -> float:
    """The standard error of ln of the mean length: from the scatter within lives, or that of the aᵢ if it is more."""
    levels = floats([life.mean() - slope * (len(life) - 1) / 2 for life in logs])
    between = levels.std(ddof=1) / np.sqrt(len(levels)) if len(levels) > 1 else 0.0
    return float(max(scatter / np.sqrt(sum(map(len, logs))), between))
