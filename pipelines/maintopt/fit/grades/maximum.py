"""Maximizes the graded likelihood of one model, within the limits of what its cells can resolve."""

import math
from dataclasses import dataclass, replace

import numpy as np

from maintopt.fit.estimates import aicc
from maintopt.fit.grades.bfgs import Position, climb
from maintopt.fit.grades.likelihood import FINE_CELLS, GradedLikelihood
from maintopt.fit.grades.model import WEAR_OFF, StageModel
from maintopt.fit.grades.prior import StagePrior
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.coordinates import LOCATION_AND_SPREAD, jacobian
from maintopt.fit.laws.runaway import log_spread_of
from maintopt_core import Covariance, Floats, floats
from maintopt_core.wear import DETECTION, SHOCK

_COARSE_CELLS = 8
_WEIGHING, _ROUGH, _EXACT = 0.05, 0.01, 1e-7  # the tolerances of the climb: to weigh, to choose and for the answer
_COORDINATE_LIMITS = (-12.0, 12.0)
_LOG_SPREAD_LIMITS = (math.log(1 / 20), math.log(5))
_EXTRA_LIMITS = {DETECTION: (-4.0, 7.0), SHOCK: (-14.0, 5.0), WEAR_OFF: (-7.0, 1.0)}
_WALL = 100.0  # the curvature of the penalty beyond a limit
_WALL_PER_TRANSITION = 10.0  # where the law can't be held at its limit, the penalty must outweigh the data
_RIDGE = 0.5  # on the first curvature, so that an unknown which no period speaks to takes short steps
_STEP = 1e-4
_LEAST_INFORMATION = 0.01  # which caps a standard error at 10


@dataclass(frozen=True)
class StageFit:
    """A model at its maximum. The log-likelihood is in the unit of the windows."""

    model: StageModel
    log_likelihood: float
    aicc: float


@dataclass(frozen=True)
class PosteriorMode:
    """A model at the top of its posterior."""

    model: StageModel
    log_density: float
    """ln(likelihood × prior) there."""
    covariance: Floats


class StageMaximizer:
    """Fits models of the wear to one fleet's periods. With a `prior` it finds modes, and without one maxima."""

    def __init__(self, windows: EntryWindows, start: StageModel, prior: StagePrior | None = None) -> None:
        """`start` has laws of `LOCATION_AND_SPREAD`, whose locations tell how long each stay is."""
        self.windows, self._prior = windows, prior
        self._coarse, self._fine = GradedLikelihood(windows, _COARSE_CELLS), GradedLikelihood(windows, FINE_CELLS)
        # A law much narrower than a cell falls between the cells' middles, and gains likelihood that isn't there.
        log_cell = math.log(max(windows.usual_width(), 1e-9) / _COARSE_CELLS)
        locations = floats([stay.point[0] for stay in start.stages])
        self._least_log_spreads = np.clip(log_cell - locations, _LOG_SPREAD_LIMITS[0], math.log(0.5))

    def rough(self, model: StageModel, rival: StageFit | None = None) -> StageFit:
        """Close enough to choose among models. It gives up once it can't reach the `rival`'s AICc."""
        to_beat = -math.inf
        if rival and math.isfinite(rival.aicc):
            to_beat = (aicc(0, len(model.point), self.windows.transitions()) - rival.aicc) / 2
        return self._as_fit(self._top(model, self._coarse, _ROUGH, to_beat))

    def exact(self, model: StageModel) -> tuple[StageFit, Covariance]:
        """On fine cells, with the covariance of the unknowns."""
        near = self._top(model, self._fine, _ROUGH).model
        covariance = self._covariance(near, self._fine)
        top = self._top(near, self._fine, _EXACT, covariance=covariance)
        return self._as_fit(top), Covariance(tuple(near.unknowns()), covariance)

    def mode(self, model: StageModel, to_beat: float) -> PosteriorMode:
        """Close enough to weigh the model's form. It gives up once it can't reach the log density `to_beat`."""
        return self._top(model, self._coarse, _WEIGHING, to_beat)

    def on_fine_cells(self, mode: PosteriorMode) -> PosteriorMode:
        """For a posterior so narrow that the error of coarse cells could matter."""
        return self._top(mode.model, self._fine, _WEIGHING, covariance=mode.covariance)

    def with_curvature(self, mode: PosteriorMode) -> PosteriorMode:
        """With the covariance from the second derivatives, as the scores tell it badly where events are few."""
        return replace(mode, covariance=self._covariance(mode.model, self._coarse))

    @np.errstate(all="ignore")  # a far point may take a formula past its limits; it then gets no weight
    def log_densities(self, model: StageModel, points: Floats) -> Floats:
        """ln(likelihood × prior) of rows of points of the model's form."""
        assert self._prior is not None
        low, high = self.limits(model)
        densities, inside = np.full(len(points), -np.inf), ((low <= points) & (points <= high)).all(axis=1)
        if inside.any():
            own = points[inside]
            densities[inside] = self._coarse.at_points(model, own) + self._prior.log_density(model, own)
        return np.where(np.isfinite(densities), densities, -np.inf)

    def _top(
        self,
        model: StageModel,
        likelihood: GradedLikelihood,
        tolerance: float,
        to_beat: float = -math.inf,
        covariance: Floats | None = None,
    ) -> PosteriorMode:
        limits, scores = self.limits(model), {}

        def position(point: Floats) -> Position:
            here, scores[point.tobytes()] = self._evaluate(model, likelihood, limits, point)
            return here

        start = position(np.clip(model.point, *limits))
        if covariance is None:
            covariance = self._covariance_from_scores(model, scores[start.point.tobytes()])
        top = climb(position, start, covariance, tolerance, to_beat)
        model = model.at(np.clip(top.point, *limits))
        return PosteriorMode(model, top.value, self._covariance_from_scores(model, scores[top.point.tobytes()]))

    def _covariance_from_scores(self, model: StageModel, scores: Floats) -> Floats:
        """The information is about the sum of the outer products of the periods' scores."""
        before = self._prior.precision(model) if self._prior else _RIDGE * np.eye(scores.shape[1])
        return floats(np.linalg.inv(scores.T @ (scores * self.windows.weight[:, None]) + before))

    def _as_fit(self, top: PosteriorMode) -> StageFit:
        value, size = top.log_density, len(top.model.point)
        criterion = aicc(value, size, self.windows.transitions()) if math.isfinite(value) else math.inf
        return StageFit(top.model, value, criterion)

    def limits(self, model: StageModel) -> tuple[Floats, Floats]:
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
        inside, weight = np.clip(point, *limits), self.windows.weight
        model, beyond = model.at(inside), point - inside
        each = likelihood.by_period(model)
        value, gradient = float(weight @ each.log_likelihoods), weight @ each.scores
        if self._prior:
            value += float(self._prior.log_density(model, inside[None])[0])
            gradient += self._prior.gradient(model)
        if adjustment := self._adjustment(model):
            value += adjustment
            gradient += jacobian(lambda near: floats([self._adjustment(model.at(near))]), inside)[0]
        value -= _WALL * float(beyond @ beyond) / 2
        return Position(point, value, np.where(beyond == 0, gradient, -_WALL * beyond)), each.scores

    def _adjustment(self, model: StageModel) -> float:
        """A penalty on narrow laws that have no coordinate for their spread to be limited by."""
        total = 0.0
        for stay, least in zip(model.stages, self._least_log_spreads, strict=True):
            if stay.family not in LOCATION_AND_SPREAD and (shortfall := least - log_spread_of(stay.law)) > 0:
                total -= _WALL_PER_TRANSITION * self.windows.transitions() * min(shortfall, 10.0) ** 2 / 2
        return total

    def _covariance(self, model: StageModel, likelihood: GradedLikelihood) -> Floats:
        """The inverse of the observed information, by differences of the gradient."""
        limits, point = self.limits(model), model.point

        def gradient(at: Floats) -> Floats:
            return self._evaluate(model, likelihood, limits, at)[0].gradient

        steps, here = np.where(point + _STEP < limits[1], _STEP, -_STEP), gradient(point)
        information = np.array([here - gradient(point + move) for move in np.diag(steps)]) / steps[:, None]
        values, vectors = np.linalg.eigh((information + information.T) / 2)
        return floats(vectors / np.maximum(np.abs(values), _LEAST_INFORMATION) @ vectors.T)
