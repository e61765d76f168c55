"""Maximizes the graded likelihood of one model, within the limits of what its cells can resolve."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from maintopt.fit.estimates import aicc
from maintopt.fit.grades.bfgs import Position, climb
from maintopt.fit.grades.likelihood import FINE_CELLS, GradedLikelihood
from maintopt.fit.grades.model import StageModel
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.coordinates import LOCATION_AND_SPREAD, jacobian
from maintopt.fit.laws.runaway import log_spread_of
from maintopt_core import Covariance, Floats, Wear, floats
from maintopt_core.wear import DETECTION, SHOCK

LogPrior: TypeAlias = Callable[[Wear], float]
"""Of a wear in the log's own time unit."""

_COARSE_CELLS = 8
_ROUGH, _EXACT = 0.01, 1e-7  # the tolerances of the climb, while choosing and for the answer
_COORDINATE_LIMITS = (-12.0, 12.0)
_LOG_SPREAD_LIMITS = (math.log(1 / 20), math.log(5))
_EXTRA_LIMITS = {DETECTION: (-4.0, 7.0), SHOCK: (-14.0, 5.0)}
_WALL = 100.0  # the curvature of the penalty beyond a limit
_WALL_PER_TRANSITION = 10.0  # where the law can't be held at its limit, the penalty must outweigh the data
_RIDGE = 0.5  # on the first curvature, so that an unknown which no period speaks to takes short steps
_STEP = 1e-4
_LEAST_INFORMATION = 0.01  # which caps a standard error at 10


@dataclass(frozen=True)
class StageFit:
    """A model at its maximum. The log-likelihood is in the unit of the windows, and has no prior in it."""

    model: StageModel
    log_likelihood: float
    aicc: float


class StageMaximizer:
    """Fits models of the wear to one fleet's periods. With a `log_prior`, it maximizes the sum of the two."""

    def __init__(self, windows: EntryWindows, start: StageModel, log_prior: LogPrior | None = None) -> None:
        """`start` has laws of `LOCATION_AND_SPREAD`, whose locations tell how long each stay is."""
        self._windows, self._log_prior = windows, log_prior
        self._coarse, self._fine = GradedLikelihood(windows, _COARSE_CELLS), GradedLikelihood(windows, FINE_CELLS)
        # A law much narrower than a cell falls between the cells' middles, and gains likelihood that isn't there.
        log_cell = math.log(windows.usual_width() / _COARSE_CELLS)
        locations = floats([stay.point[0] for stay in start.stages])
        self._least_log_spreads = np.clip(log_cell - locations, _LOG_SPREAD_LIMITS[0], math.log(0.5))

    def rough(self, model: StageModel, rival: StageFit | None = None) -> StageFit:
        """Close enough to choose among models. It gives up once it can't reach the `rival`'s AICc."""
        return self._maximized(model, self._coarse, _ROUGH, rival=rival)

    def exact(self, model: StageModel) -> tuple[StageFit, Covariance]:
        """On fine cells, with the covariance of the unknowns."""
        near = self._maximized(model, self._fine, _ROUGH).model
        covariance = self._covariance(near)
        return self._maximized(near, self._fine, _EXACT, covariance), Covariance(tuple(near.unknowns()), covariance)

    def _maximized(
        self,
        model: StageModel,
        likelihood: GradedLikelihood,
        tolerance: float,
        covariance: Floats | None = None,
        rival: StageFit | None = None,
    ) -> StageFit:
        limits, weight = self._limits(model), self._windows.weight
        start, scores = self._evaluate(model, likelihood, limits, np.clip(model.point, *limits))
        size, transitions = len(start.point), self._windows.transitions()
        if covariance is None:  # the information is about the sum of the outer products of the periods' scores
            covariance = floats(np.linalg.inv(scores.T @ (scores * weight[:, None]) + _RIDGE * np.eye(size)))
        to_beat = -math.inf
        if rival and math.isfinite(rival.aicc) and not self._log_prior:
            to_beat = (aicc(0, size, transitions) - rival.aicc) / 2
        top = climb(lambda x: self._evaluate(model, likelihood, limits, x)[0], start, covariance, tolerance, to_beat)
        model = model.at(np.clip(top.point, *limits))
        value = top.value - self._prior(model)
        return StageFit(model, value, aicc(value, size, transitions) if math.isfinite(value) else math.inf)

    def _limits(self, model: StageModel) -> tuple[Floats, Floats]:
        """The least and the greatest value of each unknown."""
        limits = dict(_EXTRA_LIMITS)
        for grade, stay in enumerate(model.stages):
            names = model.stage_names(grade)
            limits |= dict.fromkeys(names, _COORDINATE_LIMITS)
            if stay.family in LOCATION_AND_SPREAD:
                limits |= dict.fromkeys(names[1:], (self._least_log_spreads[grade], _LOG_SPREAD_LIMITS[1]))
        low, high = floats([limits[name] for name in model.unknowns()]).T
        return low, high

    def _evaluate(
        self, model: StageModel, likelihood: GradedLikelihood, limits: tuple[Floats, Floats], point: Floats
    ) -> tuple[Position, Floats]:
        """What is maximized, and each period's scores. Beyond a limit it is the value there, less a penalty."""
        inside, weight = np.clip(point, *limits), self._windows.weight
        model, beyond = model.at(inside), point - inside
        each = likelihood.by_period(model)
        value, gradient = float(weight @ each.log_likelihoods), weight @ each.scores
        if (adjustment := self._adjustment(model)) or self._log_prior:
            value += adjustment
            gradient += jacobian(lambda near: floats([self._adjustment(model.at(near))]), inside)[0]
        value -= _WALL * float(beyond @ beyond) / 2
        return Position(point, value, np.where(beyond == 0, gradient, -_WALL * beyond)), each.scores

    def _adjustment(self, model: StageModel) -> float:
        """The log prior, less a penalty on narrow laws that have no coordinate for their spread to be limited by."""
        total = self._prior(model)
        for stay, least in zip(model.stages, self._least_log_spreads, strict=True):
            if stay.family not in LOCATION_AND_SPREAD and (shortfall := least - log_spread_of(stay.law)) > 0:
                total -= _WALL_PER_TRANSITION * self._windows.transitions() * min(shortfall, 10.0) ** 2 / 2
        return total

    def _prior(self, model: StageModel) -> float:
        windows = self._windows
        return self._log_prior(model.wear(windows.unit, hidden=windows.hidden)) if self._log_prior else 0.0

    def _covariance(self, model: StageModel) -> Floats:
        """The inverse of the observed information, by differences of the gradient."""
        limits, point = self._limits(model), model.point

        def gradient(at: Floats) -> Floats:
            return self._evaluate(model, self._fine, limits, at)[0].gradient

        steps, here = np.where(point + _STEP < limits[1], _STEP, -_STEP), gradient(point)
        information = np.array([here - gradient(point + move) for move in np.diag(steps)]) / steps[:, None]
        values, vectors = np.linalg.eigh((information + information.T) / 2)
        return floats(vectors / np.maximum(np.abs(values), _LEAST_INFORMATION) @ vectors.T)
