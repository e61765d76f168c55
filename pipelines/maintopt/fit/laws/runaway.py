"""Tells a fit from a likelihood that runs away, as it does when every life ends at one age."""

import math

from maintopt_core import Floats, Law

LOG_SPREADS = (math.log(1 / 50), math.log(20))
"""The limits of the log of the spread of ln X. A Weibull shape above 50 or below 0.05 is no law of a life."""
_MAX_ERROR = 5.0
"""Of a coordinate: beyond this the 95 % bounds span a factor of 300 million."""
_QUARTILES = (0.25, 0.75)
_WEIBULL_QUARTILES = math.log(math.log(0.25) / math.log(0.75))
"""The distance between the quartiles of ln X, for a Weibull of spread 1."""


def runs_away(log_spread: float, covariance: Floats) -> bool:
    """Whether the law is absurdly narrow or wide, or the data hardly tell one of its parameters."""
    return not (LOG_SPREADS[0] < log_spread < LOG_SPREADS[1] and covariance.max() <= _MAX_ERROR**2)


def log_spread_of(law: Law) -> float:
    """For any law: the log spread of the Weibull whose quartiles are in the same ratio."""
    lower, upper = law.quantile(_QUARTILES).tolist()
    if not 0 < lower < upper:
        return -math.inf if lower == upper else math.inf
    return math.log(math.log(upper / lower) / _WEIBULL_QUARTILES)
