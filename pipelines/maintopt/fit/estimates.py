"""What a fit reports: estimates with bounds, and the refusal to fit."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from maintopt_core import Distribution, Floats, Parameters
from maintopt_core.laws.families import BUILT_IN_LAWS

Z95 = 1.959963984540054
MIN_EVENTS = 3
"""With fewer failures, or exits from a grade, even a mean is known only to within a factor of ten."""


class InsufficientData(Exception):
    """A fleet can't be planned from this log. The message says what is missing."""


class Estimate(Parameters):
    """One row of fits.parquet."""

    quantity: str
    family: str
    parameter: str
    estimate: float
    lower: float | None = None
    upper: float | None = None
    chosen: bool = True
    log_likelihood: float | None = None
    aicc: float | None = None


def aicc(log_likelihood: float, parameters: int, events: float) -> float:
    """Akaike's criterion for small samples. Censored lives say little, so the sample's size is its events."""
    spare = events - parameters - 1
    correction = 2 * parameters * (parameters + 1) / spare if spare > 0 else math.inf
    return -2 * log_likelihood + 2 * parameters + correction


def law_at(family: str, location: Any, log_spread: Any) -> Distribution:
    """A built-in law from the location and the log of the spread of ln X."""
    law = BUILT_IN_LAWS[family]
    return law.at(dict(zip(law.guess().coordinates(), (location, log_spread), strict=False)))


@dataclass(frozen=True, kw_only=True)
class LawFit:
    """A law fitted by maximum likelihood, held as the location and the log of the spread of ln X."""

    family: str
    point: Floats
    covariance: Floats
    log_likelihood: float
    aicc: float

    @property
    def law(self) -> Distribution:
        """The law itself."""
        return law_at(self.family, float(self.point[0]), float(self.point[1]))

    def estimates(self, quantity: str, *, chosen: bool, family: str | None = None) -> list[Estimate]:
        """Its parameters. The 95 % bounds come from the log scale, so they stay positive."""
        location, spread = (
            (value, value - Z95 * math.sqrt(variance), value + Z95 * math.sqrt(variance))
            for value, variance in zip(self.point.tolist(), np.maximum(self.covariance.diagonal(), 0), strict=True)
        )
        if self.family == "lognormal":
            values = {"mu": list(location), "sigma": np.exp(spread).tolist()}
        else:
            values = {"scale": np.exp(location).tolist()}
            if self.family == "weibull":
                values = {"shape": np.exp([-spread[0], -spread[2], -spread[1]]).tolist()} | values
        return [
            Estimate(
                quantity=quantity,
                family=family or self.family,
                parameter=name,
                estimate=estimate,
                lower=lower,
                upper=upper,
                chosen=chosen,
                log_likelihood=self.log_likelihood,
                aicc=self.aicc,
            )
            for name, (estimate, lower, upper) in values.items()
        ]
