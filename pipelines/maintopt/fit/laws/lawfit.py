"""A fitted law, with the error of its parameters."""

import math
from dataclasses import dataclass

import numpy as np

from maintopt.fit.estimates import Z95, Estimate, aicc
from maintopt.fit.laws.coordinates import coordinate_names, law_from, point_of, rescaling
from maintopt_core import Covariance, Floats, Law

_SIDES = np.array([-1.0, 1.0])


@dataclass(frozen=True, kw_only=True)
class LawFit:
    """A law fitted by maximum likelihood."""

    law: Law
    covariance: Covariance
    """Of the law's `coordinates`."""
    log_likelihood: float
    aicc: float

    @classmethod
    def of(cls, law: Law, covariance: Floats, log_likelihood: float, events: int) -> "LawFit":
        """With the covariance's rows in the order of the law's coordinates."""
        names = coordinate_names(type(law))
        return cls(
            law=law,
            covariance=Covariance(names, covariance),
            log_likelihood=log_likelihood,
            aicc=aicc(log_likelihood, len(names), events),
        )

    @property
    def family(self) -> str:
        """The name of the law's family."""
        return self.law.family

    @property
    def parameter_count(self) -> int:
        """How many parameters were fitted."""
        return len(self.covariance.names)

    def scaled(self, factor: float, *, exact_times: float) -> "LawFit":
        """The fit of the same data with every time multiplied by `factor`.

        Each of the `exact_times` entered the likelihood as a density, which is then divided by the factor.
        """
        slopes, loss = rescaling(self.law, factor), exact_times * math.log(factor)
        return LawFit(
            law=law_from(type(self.law), point_of(self.law.scaled(factor))),
            covariance=Covariance(self.covariance.names, slopes @ self.covariance.matrix @ slopes.T),
            log_likelihood=self.log_likelihood - loss,
            aicc=self.aicc + 2 * loss,
        )

    def estimates(self, quantity: str, *, chosen: bool, family: str | None = None) -> list[Estimate]:
        """Its parameters. The 95 % bounds are taken in the coordinates, so they keep within a parameter's limits."""
        margins = Z95 * np.sqrt(np.maximum(self.covariance.matrix.diagonal(), 0))
        ends = point_of(self.law)[:, None] + margins[:, None] * _SIDES
        at_ends = self.law.at(dict(zip(self.covariance.names, ends, strict=True)))
        bounds = {name: sorted(pair.tolist()) for name, pair in at_ends.parameters().items()}
        return [
            Estimate(
                quantity=quantity,
                family=family or self.family,
                parameter=name,
                estimate=estimate,
                lower=bounds[name][0],
                upper=bounds[name][1],
                chosen=chosen,
                log_likelihood=self.log_likelihood,
                aicc=self.aicc,
            )
            for name, estimate in self.law.parameters().items()
        ]
