"""Draws from the posterior of one form of graded wear.

Where the log pins every unknown down, the posterior is normal. Otherwise it is sampled by importance sampling. A stage
that was seldom left tells only its cumulative hazard at about the times seen, so its location m and log spread ln s lie
along a curved ridge. They are sampled as z = (r - m) / s and ln s, which makes that ridge straight; for a Weibull, z is
ln H at the time eʳ.
"""

import numpy as np
import scipy

from maintopt.fit.belief.lifetimes import laws_at
from maintopt.fit.belief.sampling import sample_posterior
from maintopt.fit.grades.maximum import PosteriorMode, StageMaximizer
from maintopt.fit.grades.model import StageModel
from maintopt.fit.grades.prior import StagePrior
from maintopt_core import Floats, Lognormal, Weibull, floats

_LOOSE = 0.25
"""The standard deviation of an unknown beyond which its posterior may be far from normal."""
_EFFORT = 60_000  # periods × points, for all forms together
_POINTS_PER_DRAW = (1.5, 12.0)
_FEWEST_POINTS, _POINTS_TO_ADAPT, _MOST_ROUNDS = 48, 256, 6
_FEWEST_EFFECTIVE = 8


def is_loose(mode: PosteriorMode) -> bool:
    """Whether the log leaves some unknown wide open."""
    return bool(mode.covariance.diagonal().max() > _LOOSE**2)


def draw_points(maximizer: StageMaximizer, prior: StagePrior, mode: PosteriorMode, count: int, share: float) -> Floats:
    """`count` equally likely points, a row each. The form has this `share` of the belief."""
    ridge, points = _StraightRidge(mode), None
    if is_loose(mode):
        affordable = share * _EFFORT / len(maximizer.windows.end)
        size = max(np.clip(affordable, *floats(_POINTS_PER_DRAW) * count), _FEWEST_POINTS)
        rounds = int(np.clip(affordable / size, 2, _MOST_ROUNDS)) if size >= _POINTS_TO_ADAPT else 1
        points = _by_importance(maximizer, ridge, count, 2 * round(size / 2), rounds)
    if points is None:
        normal = ridge.mean + _standard_normal(count, len(ridge.mean)) @ np.linalg.cholesky(ridge.covariance).T
        points = np.clip(ridge.bent(normal), *maximizer.limits(mode.model))
    for grade in range(len(mode.model.stages)):
        if prior.holds_shape(mode.model, grade):
            points = _with_shapes_of_the_prior(points, mode.model, grade, prior)
    return points


class _StraightRidge:
    """The normal law at a mode, with z in place of each location. r is chosen to make z and ln s uncorrelated."""

    def __init__(self, mode: PosteriorMode) -> None:
        self.model, point, covariance = mode.model, mode.model.point, mode.covariance
        shaped = [grade for grade, family in enumerate(self.model.families) if family in (Weibull, Lognormal)]
        m = self._locations = np.array([self.model.columns(grade).start for grade in shaped], dtype=np.int64)
        self._references = point[m] - covariance[m, m + 1] / covariance[m + 1, m + 1]
        spreads, slopes = np.exp(point[m + 1]), np.eye(len(point))
        self.mean = point.copy()
        self.mean[m] = (self._references - point[m]) / spreads
        slopes[m, m], slopes[m, m + 1] = -1 / spreads, -self.mean[m]
        self.covariance = slopes @ covariance @ slopes.T

    def bent(self, straight: Floats) -> Floats:
        """Rows of points as the model takes them: m = r - z s."""
        points, m = straight.copy(), self._locations
        points[:, m] = self._references - straight[:, m] * np.exp(straight[:, m + 1])
        return points

    def log_jacobian(self, straight: Floats) -> Floats:
        """ln |dm / dz| = ln s, summed over the stages."""
        return floats(straight[:, self._locations + 1].sum(axis=1))


def _by_importance(
    maximizer: StageMaximizer, ridge: _StraightRidge, count: int, size: int, rounds: int
) -> Floats | None:
    """None if a few of the `size` points take all the weight, as they would pass for certainty."""

    def log_density(straight: Floats) -> Floats:
        return maximizer.log_densities(ridge.model, ridge.bent(straight)) + ridge.log_jacobian(straight)

    posterior = sample_posterior(log_density, ridge.mean, ridge.covariance, size, rounds)
    if posterior is None or 1 / (posterior.weights @ posterior.weights) < max(_FEWEST_EFFECTIVE, count / 4):
        return None
    last_stage = ridge.model.columns(len(ridge.model.stages) - 1).start  # which decides most about failure
    return ridge.bent(posterior.resampled(count, np.argsort(posterior.points[:, last_stage], kind="stable")))


def _with_shapes_of_the_prior(points: Floats, model: StageModel, grade: int, prior: StagePrior) -> Floats:
    """The stage's spread, which was held, is drawn from its prior. Each draw keeps its mean stay."""
    family, columns, drawn = model.families[grade], model.columns(grade), points.copy()
    shares = np.random.default_rng(grade).permutation((np.arange(len(points)) + 0.5) / len(points))
    drawn[:, columns.start + 1] += prior.of_stage(family).sd[1] * scipy.special.ndtri(shares)
    before, after = (laws_at(family, each[:, columns]).restricted_mean(np.inf) for each in (points, drawn))
    drawn[:, columns.start] += np.log(before / after)
    return drawn


def _standard_normal(count: int, size: int) -> Floats:
    """In mirrored pairs, and with the exact covariance if there are enough."""
    half = np.random.default_rng(0).standard_normal(((count + 1) // 2, size))
    if len(half) >= 2 * size:
        half = np.linalg.solve(np.linalg.cholesky(half.T @ half / len(half)), half.T).T
    return floats(np.stack([half, -half], axis=1).reshape(-1, size)[:count])
