"""The restoration factor under which the model's cycles are like the log's.

RF is a ratio of performance, and a log shows only lengths of time. If the logged systems were maintained whenever their
mean performance fell to W, cycle k lasts until RFᵏ G(Tₖ) = W. The two unknowns, RF and W, are set so that these Tₖ have
the log's mean length, and shorten at the log's rate by the same least-squares slope.
"""

from dataclasses import dataclass

import numpy as np

from maintopt_core import Floats, NotApplicable, floats
from maintopt_mss_ugf.curve import PerformanceCurve
from maintopt_mss_ugf.logged_cycles import LoggedCycles

_SHORTEST = 1e-6  # the last cycle, as a share of the first
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class RestorationFit:
    """RF and W."""

    factor: float
    threshold: float


def fit_restoration(curve: PerformanceCurve, log: LoggedCycles, ratio: float, mean_length: float) -> RestorationFit:
    """For cycles like the `log`'s in number, with this ratio and mean length."""
    from scipy.optimize import brentq  # slow to import

    if ratio >= 1:
        return RestorationFit(1.0, float(curve.mean(floats(mean_length))))
    shares = log.counts / log.counts.sum()

    def with_mean_length(last_share: float) -> Floats:
        """The lengths whose last is this share of their first. No cycle is longer than the first."""

        def excess(first: float) -> float:
            return float(shares @ _lengths(curve, first, first * last_share, len(shares)) - mean_length)

        first = brentq(excess, mean_length / 2, 2 * mean_length / shares[0], rtol=_TOLERANCE)
        return _lengths(curve, first, first * last_share, len(shares))

    def excess_slope(log_share: float) -> float:
        return float(log.slope_weights @ np.log(with_mean_length(np.exp(log_share))) - np.log(ratio))

    log_share = np.log(_SHORTEST)
    if excess_slope(log_share) < 0:
        log_share = brentq(excess_slope, log_share, 0.0, xtol=_TOLERANCE)
    threshold, at_last = np.maximum(curve.mean(with_mean_length(np.exp(log_share))[[0, -1]]), 1e-300).tolist()
    return RestorationFit(min(threshold / at_last, 1.0) ** (1 / (len(shares) - 1)), threshold)


def check_explains(curve: PerformanceCurve, log: LoggedCycles, key: str) -> None:
    """Decline a log whose cycles end where G is flat, so that they say nothing of performance."""
    length = log.mean_length.value
    share = (float(curve.mean(floats(length))) - curve.lowest) / (curve.new - curve.lowest)
    if not 1e-3 < share < 1 - 1e-3:
        worn = "have hardly begun to wear" if share > 0.5 else "have all but worn out"
        raise NotApplicable(
            f"its logged cycles last {length:.4g} on average, by when its elements {worn}, so they can't show the "
            f"restoration factor; check {key}.history and {key}.elements, or give {key}.restoration"
        )


def _lengths(curve: PerformanceCurve, first: float, last: float, count: int) -> Floats:
    """Tₖ from the first to the last. G(Tₖ) = W / RFᵏ rises geometrically between them."""
    lowest, highest = np.maximum(curve.mean(floats([first, last])), 1e-300)
    levels = lowest * (highest / lowest) ** (np.arange(count) / (count - 1))
    lengths = np.clip(curve.time_to(levels), last, first)
    lengths[0], lengths[-1] = first, last
    return lengths
