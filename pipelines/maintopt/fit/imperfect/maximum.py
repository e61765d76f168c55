"""The maximum-likelihood fit of one hypothesis."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import scipy

from maintopt.fit.estimates import aicc
from maintopt.fit.imperfect.hypotheses import Hypothesis
from maintopt.fit.imperfect.likelihood import SHAPES, WorkLikelihood, WorkLog
from maintopt_core import Floats, floats

_GRID = (0.02, 0.1, 0.3, 0.55, 0.85)  # of each q's range; a small q already matters under type I
_COARSE_GRID = (0.05, 0.35, 0.8)
_ROUGH, _EXACT = 0.02, 1e-9  # of the shape
_SLOPE_STEP = 1e-6  # of √q, for central differences


@dataclass(frozen=True, kw_only=True)
class WorkFit:
    """The likeliest `point`, whose parts are `LAW` and `Q`."""

    hypothesis: Hypothesis
    point: Floats
    log_likelihood: float
    """With failures at one moment taken as one, so that it can be compared with a renewal's."""
    failures: int

    @property
    def aicc(self) -> float:
        """Of all its parameters."""
        return aicc(self.log_likelihood, len(self.point), self.failures)


def best_on_grid(likelihood: WorkLikelihood, hypothesis: Hypothesis) -> tuple[Floats, float]:
    """The likeliest of a few values of the free q, and about its log-likelihood."""
    steps = _GRID if len(hypothesis.free) == 1 else _COARSE_GRID
    grid = floats(list(product(steps, repeat=len(hypothesis.free)))) * hypothesis.highest
    values = likelihood.profile(hypothesis, grid, _ROUGH).log_likelihood
    return grid[values.argmax()], float(values.max())


def fit_hypothesis(log: WorkLog, hypothesis: Hypothesis) -> WorkFit | None:
    """None if its shape runs away."""
    likelihood, untied = log.likelihood(hypothesis, with_ties=True), log.likelihood(hypothesis)
    q = _likeliest_q(likelihood, hypothesis) if hypothesis.free else np.zeros(0)
    best = likelihood.profile(hypothesis, q[None], _EXACT)
    if not SHAPES[0] < best.shape[0] < SHAPES[1]:
        return None
    return WorkFit(
        hypothesis=hypothesis,
        point=np.concatenate([np.log(best.scale), -np.log(best.shape), q]),
        log_likelihood=float(untied.profile(hypothesis, q[None], _EXACT).log_likelihood[0]),
        failures=untied.failures,
    )


def _likeliest_q(likelihood: WorkLikelihood, hypothesis: Hypothesis) -> Floats:
    """The search is over √q, in which the likelihood is still smooth near 0."""
    steps = _SLOPE_STEP * np.eye(len(hypothesis.free))

    def loss_and_slopes(roots: Floats) -> tuple[float, Floats]:
        here_and_around = np.vstack([roots, roots + steps, roots - steps])
        values = -likelihood.profile(hypothesis, here_and_around**2, _EXACT).log_likelihood
        above, below = values[1:].reshape(2, -1)
        return float(values[0]), (above - below) / (2 * _SLOPE_STEP)

    start = np.sqrt(best_on_grid(likelihood, hypothesis)[0])
    bounds = [(10 * _SLOPE_STEP, highest) for highest in np.sqrt(hypothesis.highest).tolist()]
    options = {"ftol": 1e-13, "gtol": 1e-5, "maxfun": 60}
    return floats(scipy.optimize.minimize(loss_and_slopes, start, jac=True, bounds=bounds, options=options).x ** 2)
