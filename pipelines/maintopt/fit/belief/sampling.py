"""Draws from a posterior by adaptive importance sampling, which also gives the marginal likelihood.

Points are drawn from a heavy-tailed proposal, and weighted by posterior / proposal. While a few weights dominate,
they are flattened by a power, and the proposal is moved to the flattened sample's mean and covariance. The same
quasi-random points serve every fleet, so a little more data moves the draws only a little.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy

from maintopt_core import Floats, Ints, floats

_FREEDOM = 6  # of the proposal, a Student's t
_MAX_ROUNDS = 12
_EFFECTIVE_SHARE = 0.4
"""The sampling is done when the weights are worth this share of as many equal ones."""
_ADAPTING_SHARE = 0.12
_POWERS = 0.7 ** np.arange(40)


@dataclass(frozen=True)
class Posterior:
    """Weighted points, a row each."""

    points: Floats
    weights: Floats
    """They sum to 1."""
    log_evidence: float
    """ln ∫ likelihood × prior, by which one family or form is weighed against another."""

    @property
    def mean(self) -> Floats:
        """Of the coordinates."""
        return floats(self.weights @ self.points)

    @property
    def covariance(self) -> Floats:
        """Of the coordinates."""
        centred = self.points - self.mean
        return floats(centred.T @ (centred * self.weights[:, None]))

    def resampled(self, count: int, order: Ints) -> Floats:
        """`count` equally likely points, taken at even steps of the weight along `order`."""
        return self.points[self.even_sample(count, order)]

    def even_sample(self, count: int, order: Ints) -> Ints:
        """The positions of those points."""
        steps = (np.arange(count) + 0.5) / count
        return order[np.minimum(np.searchsorted(np.cumsum(self.weights[order]), steps), len(order) - 1)]


def sample_posterior(
    log_density: Callable[[Floats], Floats], mean: Floats, covariance: Floats, count: int, rounds: int = _MAX_ROUNDS
) -> Posterior | None:
    """`log_density` is ln(likelihood × prior) of rows of points. The first proposal has this mean and covariance.

    It is None if no point is possible.
    """
    standard, standard_log_density = _standard_points(count, len(mean))
    best, best_share, settled = None, 0.0, 0
    for _ in range(rounds):
        root = np.linalg.cholesky(covariance)
        points = mean + standard @ root.T
        log_weights = log_density(points) - standard_log_density + np.log(root.diagonal()).sum()
        if not np.isfinite(top := log_weights.max()):
            return best
        weights = np.exp(log_weights - top)
        share = float(_effective_share(weights))
        if share > best_share:
            best, best_share = Posterior(points, weights / weights.sum(), top + math.log(weights.mean())), share
        settled += share > _ADAPTING_SHARE
        if share > _EFFECTIVE_SHARE or settled == 3:  # a curved posterior can't be matched any better
            break
        flattened = weights ** _POWERS[:, None]
        flattened = flattened[np.argmax(_effective_share(flattened) >= _ADAPTING_SHARE)]
        nearer = Posterior(points, flattened / flattened.sum(), 0.0)
        mean, covariance = nearer.mean, nearer.covariance + 1e-3 * covariance
    return best


def _effective_share(weights: Floats) -> Floats:
    """Kish's (Σw)² / Σw², over their number."""
    return floats(weights.sum(axis=-1) ** 2 / (weights * weights).sum(axis=-1) / weights.shape[-1])


@cache
def _standard_points(count: int, size: int) -> tuple[Floats, Floats]:
    """Mirrored points of a standard multivariate t, and its log density at each.

    The uniforms are the multiples of the square roots of primes, modulo 1, which cover the cube evenly.
    """
    primes = [n for n in range(2, 400) if all(n % divisor for divisor in range(2, n))][: size + 1]
    uniform = (0.5 + np.arange(1, count // 2 + 1)[:, None] * np.sqrt(primes)) % 1
    stretch = np.sqrt(_FREEDOM / (2 * scipy.special.gammaincinv(_FREEDOM / 2, uniform[:, -1:])))
    half = scipy.special.ndtri(uniform[:, :-1]) * stretch
    points, power = np.vstack([half, -half]), (_FREEDOM + size) / 2
    constant = math.lgamma(power) - math.lgamma(_FREEDOM / 2) - size / 2 * math.log(_FREEDOM * math.pi)
    return points, constant - power * np.log1p((points * points).sum(axis=1) / _FREEDOM)
