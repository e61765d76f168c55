"""Assets that differ for no known reason: each has a multiplier z of its hazard, learnt from its own failures.

The multipliers follow a gamma law of mean 1 and variance θ. An asset with n failures, and a cumulative hazard H over
all its time, then contributes Σⱼ ln(1 + jθ) - (1 / θ + n) ln(1 + θH), for j below n, and has

    E[z] = (1 + θn) / (1 + θH)

The law is a Weibull, for which multiplying the hazard by z is multiplying time by z^(-1 / shape).
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from maintopt.fit.estimates import Z95, Estimate
from maintopt.fit.laws.generic import curvature
from maintopt.fit.laws.lawfit import LawFit
from maintopt.fit.laws.lives import AssetLives
from maintopt.fit.laws.newton import fit_newton
from maintopt_core import Bools, Exponential, Floats, Law, Weibull, floats

_FEWEST_REPEATS = 5
"""Failures beyond each asset's first. Without repeats, unlike assets can't be told from a wide law."""
_HINT = 1.0  # standard errors of overdispersion, below which the fit isn't tried
_CLEAR = 3.3  # of log-likelihood, which chance gives one alike fleet in 200
_FALSE_NAMING = 0.02
"""The chance that any asset of an alike fleet passes for a bad actor."""
_SHORT_LIFE = 0.6


@dataclass(frozen=True, kw_only=True)
class FrailtyFit:
    """The arrays have an entry per asset."""

    law: LawFit
    """Of an asset whose multiplier is 1."""
    variance: float
    log_variance_error: float
    failures: Floats
    hazards: Floats

    @property
    def shape(self) -> float:
        """The Weibull's."""
        return float(self.law.law.parameters().get("shape", 1.0))

    def multipliers(self) -> Floats:
        """E[z] of each asset."""
        return (1 + self.variance * self.failures) / (1 + self.variance * self.hazards)

    def bad_actors(self) -> Bools:
        """Those that fail beyond chance, and last far less long, beside the usual asset; if they are few."""
        ranked = np.sort(self.multipliers())
        # Where half the assets hardly ever fail, the median would make bad actors of the other half.
        expected = max(np.median(ranked), ranked[: math.ceil(0.85 * len(ranked))].mean()) * self.hazards
        chance = scipy.special.gammainc(np.maximum(self.failures, 1), expected)  # of so many failures or more
        named = (chance < _FALSE_NAMING / len(expected)) & (expected < _SHORT_LIFE**self.shape * self.failures)
        return np.asarray(named & (self.failures > 2) & (named.mean() < 1 / 3))

    def estimate(self) -> Estimate:
        """For fits.parquet."""
        lower, upper = (self.variance * math.exp(sign * Z95 * self.log_variance_error) for sign in (-1, 1))
        return Estimate(
            quantity="frailty", family="gamma", parameter="variance", estimate=self.variance, lower=lower, upper=upper
        )


def fit_frailty(
    own: AssetLives, count: int, family: type[Law] = Weibull, alike: LawFit | None = None
) -> FrailtyFit | None:
    """None unless the `count` assets clearly differ. The family is the Weibull or the exponential.

    `alike` is its fit to these lives without frailty, if that is at hand.
    """
    failures = floats(np.bincount(own.asset, own.lives.ended, count))
    if np.maximum(failures - 1, 0).sum() < _FEWEST_REPEATS:
        return None
    if (alike := alike or fit_newton(own.lives, family)) is None:
        return None
    likelihood = _FrailtyLikelihood(own, failures, has_shape=family is not Exponential)
    start = np.array([*alike.law.coordinates().values()])
    hazards = likelihood.hazards(start)
    if ((failures - hazards) ** 2 - failures).sum() < _HINT * math.sqrt(2 * hazards @ hazards):  # Dean's score test
        return None
    bounds = [(start[0] - 5, start[0] + 5), *[(-3.5, 2.5)] * (len(start) - 1), (-6, 3.5)]
    found = scipy.optimize.minimize(likelihood.loss, [*start, -1.0], jac=True, method="L-BFGS-B", bounds=bounds)
    if -found.fun < alike.log_likelihood + _CLEAR:
        return None
    information = curvature(lambda point: likelihood.loss(point)[0], found.x, 1e-3)
    if np.linalg.eigvalsh(information).min() <= 0:
        return None
    covariance = floats(np.linalg.inv(information))
    law = family.at(dict(zip(alike.law.coordinates(), found.x[:-1].tolist(), strict=True)))
    return FrailtyFit(
        law=LawFit.of(law, covariance[:-1, :-1], -float(found.fun), own.lives.events),
        variance=math.exp(found.x[-1]),
        log_variance_error=math.sqrt(covariance[-1, -1]),
        failures=failures,
        hazards=likelihood.hazards(found.x[:-1]),
    )


class _FrailtyLikelihood:
    """A point is the location m of ln X, the log v of its spread if there is a shape, and ln θ."""

    def __init__(self, own: AssetLives, failures: Floats, *, has_shape: bool) -> None:
        lives, late = own.lives, own.lives.entry > 0
        self._log_ages = np.log(np.concatenate([lives.exit, lives.entry[late]]))
        self._signs = np.concatenate([np.ones(len(lives.exit)), -np.ones(late.sum())])
        self._asset = np.concatenate([own.asset, own.asset[late]])
        self._log_ends, self._failures, self._has_shape = np.log(lives.exit[lives.ended]), failures, has_shape
        self._beyond = np.cumsum(np.bincount(failures.astype(int))[::-1])[::-1][1:]
        """How many assets have more than j failures."""

    def hazards(self, law: Floats) -> Floats:
        """Each asset's H."""
        return floats(np.bincount(self._asset, self._signs * np.exp(self._z(self._log_ages, law)), len(self._failures)))

    def loss(self, point: Floats) -> tuple[float, Floats]:
        """The negative log-likelihood, and its gradient."""
        law, variance, j = point[:-1], math.exp(point[-1]), np.arange(len(self._beyond))
        log_spread, z, at_failure = (
            law[-1] if self._has_shape else 0.0,
            self._z(self._log_ages, law),
            self._z(self._log_ends, law),
        )
        hazards = np.maximum(self.hazards(law), 0)
        multipliers, logs = (1 + variance * self._failures) / (1 + variance * hazards), np.log1p(variance * hazards)
        value = (at_failure - log_spread - self._log_ends).sum() + self._beyond @ np.log1p(j * variance)
        value -= (1 / variance + self._failures) @ logs

        weighted = multipliers[self._asset] * self._signs * np.exp(z)
        by_location = (weighted.sum() - len(at_failure)) / math.exp(log_spread)
        by_spread = weighted @ z - at_failure.sum() - len(at_failure)
        by_variance = self._beyond @ (j * variance / (1 + j * variance)) + logs.sum() / variance - multipliers @ hazards
        gradient = [by_location, by_spread, by_variance] if self._has_shape else [by_location, by_variance]
        return -float(value), -floats(gradient)

    def _z(self, log_ages: Floats, law: Floats) -> Floats:
        return floats(np.minimum((log_ages - law[0]) / (math.exp(law[1]) if self._has_shape else 1.0), 200))
