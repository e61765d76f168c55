"""The maximum-likelihood fit of one hypothesis, and its rows of fits.parquet."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import scipy

from maintopt.fit.estimates import Z95, Estimate, aicc
from maintopt.fit.imperfect.hypotheses import Hypothesis, ShareName
from maintopt.fit.imperfect.likelihood import SHAPES, WorkLikelihood, WorkLog
from maintopt_core import Floats, floats

_GRID = (0.02, 0.1, 0.3, 0.55, 0.85)  # of each q's range; a small q already matters under type I
_COARSE_GRID = (0.05, 0.35, 0.8)
_ROUGH, _EXACT = 0.02, 1e-9  # of the shape
_SLOPE_STEP, _CURVE_STEP = 1e-6, 1e-3
_SIDES = np.array([-1.0, 1.0])
_AT_AN_END = 0.01


@dataclass(frozen=True, kw_only=True)
class WorkFit:
    """A point is ln scale, -ln shape, as a Weibull's coordinates are, and then each free q."""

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
    shares = _best_shares(likelihood, hypothesis) if hypothesis.free else np.zeros(0)
    best = likelihood.profile(hypothesis, shares[None], _EXACT)
    if not SHAPES[0] < best.shape[0] < SHAPES[1]:
        return None
    return WorkFit(
        hypothesis=hypothesis,
        point=np.concatenate([np.log(best.scale), -np.log(best.shape), shares]),
        log_likelihood=float(untied.profile(hypothesis, shares[None], _EXACT).log_likelihood[0]),
        failures=untied.failures,
    )


def _best_shares(likelihood: WorkLikelihood, hypothesis: Hypothesis) -> Floats:
    """The search is over √q, in which the likelihood is still smooth near 0."""
    steps = _SLOPE_STEP * np.eye(len(hypothesis.free))

    def loss_and_slopes(roots: Floats) -> tuple[float, Floats]:
        values = -likelihood.profile(
            hypothesis, np.vstack([roots, roots + steps, roots - steps]) ** 2, _EXACT
        ).log_likelihood
        above, below = values[1:].reshape(2, -1)
        return float(values[0]), (above - below) / (2 * _SLOPE_STEP)

    start = np.sqrt(best_on_grid(likelihood, hypothesis)[0])
    bounds = [(10 * _SLOPE_STEP, highest) for highest in np.sqrt(hypothesis.highest).tolist()]
    options = {"ftol": 1e-13, "gtol": 1e-5, "maxfun": 60}
    return floats(scipy.optimize.minimize(loss_and_slopes, start, jac=True, bounds=bounds, options=options).x ** 2)


def log_likelihood_at(likelihood: WorkLikelihood, hypothesis: Hypothesis, points: Floats) -> Floats:
    """With a row for each point, as in a `WorkFit`."""
    return likelihood(hypothesis, np.exp(-points[:, 1]), np.exp(points[:, 0]), points[:, 2:])


@dataclass(frozen=True)
class Quadratic:
    """ln L about a point, to the second order. The slopes aren't 0 where a q is at an end of its range."""

    point: Floats
    value: float
    slopes: Floats
    information: Floats

    @classmethod
    def about(cls, fit: WorkFit, likelihood: WorkLikelihood) -> "Quadratic":
        """By central differences, just inside the ranges."""
        point, size = fit.point.copy(), len(fit.point)
        point[2:] = np.clip(point[2:], 3 * _CURVE_STEP, 1)
        steps = _CURVE_STEP * np.eye(size)

        def at(offsets: Floats) -> Floats:
            return log_likelihood_at(likelihood, fit.hypothesis, point + offsets)

        rows = [at(step + steps) - at(step - steps) - at(steps - step) + at(-step - steps) for step in steps]
        values, vectors = np.linalg.eigh(-floats(rows) / (2 * _CURVE_STEP) ** 2)
        # A direction of which the log says nothing keeps a wide error, and not an undefined one.
        information = vectors * np.maximum(values, 0.1) @ vectors.T
        return cls(point, float(at(0 * steps[:1])[0]), (at(steps) - at(-steps)) / (2 * _CURVE_STEP), information)

    def __call__(self, points: Floats) -> Floats:
        """At each row."""
        offsets = points - self.point
        return floats(self.value + offsets @ self.slopes - ((offsets @ self.information) * offsets).sum(axis=1) / 2)


def effect_rows(fit: WorkFit, log: WorkLog, name: ShareName, *, chosen: bool) -> list[Estimate]:
    """Its shape, scale and one q, with Wald's 95 % bounds."""
    hypothesis = fit.hypothesis
    information = Quadratic.about(fit, log.likelihood(hypothesis, with_ties=True)).information
    margins, at = Z95 * np.sqrt(np.linalg.inv(information).diagonal()), 2 + hypothesis.free.index(name)
    scale, shape, q = np.exp(fit.point[0]), np.exp(-fit.point[1]), fit.point[at]
    parameters = {
        "shape": (shape, shape * np.exp(_SIDES * margins[1])),
        "scale": (scale, scale * np.exp(_SIDES * margins[0])),
        "q": (q, _bounds_of_share(q, margins[at])),
    }
    return [
        Estimate(
            quantity=name.replace("_q", "_effect"),
            family=f"kijima-{2 if name == 'replacement_q' else hypothesis.kijima}",
            parameter=parameter,
            estimate=estimate,
            lower=lower,
            upper=upper,
            chosen=chosen,
            log_likelihood=fit.log_likelihood,
            aicc=fit.aicc,
        )
        for parameter, (estimate, (lower, upper)) in parameters.items()
    ]


def _bounds_of_share(q: float, margin: float) -> Floats:
    """On the logit, unless q is at an end of its range."""
    if _AT_AN_END < q < 1 - _AT_AN_END:
        return floats(scipy.special.expit(scipy.special.logit(q) + _SIDES * margin / (q * (1 - q))))
    return floats(np.clip(q + _SIDES * margin, 0, 1))
