"""Maximizes the exact likelihood, and chooses each stage's family, sudden failures and missed detections by AICc."""

import math
from dataclasses import dataclass, replace

import numpy as np

from maintopt.config.settings import FitSettings
from maintopt.fit.estimates import aicc
from maintopt.fit.grades.likelihood import GradedLikelihood
from maintopt.fit.grades.windows import EntryWindows
from maintopt_core import Floats

_COARSE, _FINE = 8, 16  # cells in a window, while choosing and for the answer
_MIN_FOR_SHAPE = 5
_EULER, _GUMBEL_SD = 0.5772156649, math.pi / math.sqrt(6)
_STAGE_BOUNDS = [(-12.0, 12.0), (math.log(1 / 20), math.log(5))]
_EXTRA_BOUNDS = [(-4.0, 7.0), (-14.0, 5.0)]
_WALL = 100.0  # the curvature of the penalty beyond a bound
_MAX_STEPS = 100


@dataclass(frozen=True, kw_only=True)
class StageModel:
    """A model of the wear, with its unknowns in the order of `GradedLikelihood`."""

    families: tuple[str, ...]
    point: Floats
    misses: bool = False
    shocks: bool = False
    log_likelihood: float = -math.inf
    aicc: float = math.inf

    @property
    def free(self) -> np.ndarray:
        """Which unknowns the model has."""
        return np.array([*(x for f in self.families for x in (True, f != "exponential")), self.misses, self.shocks])

    def with_family(self, grade: int, family: str) -> "StageModel":
        """With another family for one stage, started at about the same mean and spread of ln X."""
        location, spread = self.point[2 * grade], math.exp(self.point[2 * grade + 1])
        if self.families[grade] != "lognormal":
            location, spread = location - _EULER * spread, spread * _GUMBEL_SD
        if family != "lognormal":
            spread /= _GUMBEL_SD
            location += _EULER * spread
        point = self.point.copy()
        point[2 * grade : 2 * grade + 2] = location, 0.0 if family == "exponential" else math.log(spread)
        return replace(self, families=(*self.families[:grade], family, *self.families[grade + 1 :]), point=point)


class StageFitter:
    """Fits models of the wear to one fleet's periods."""

    def __init__(self, windows: EntryWindows, *, hidden: bool) -> None:
        self._windows, self._hidden = windows, hidden
        self._likelihoods: dict[tuple[int, bool], GradedLikelihood] = {}
        self._low, self._high = np.array(_STAGE_BOUNDS * windows.grades + _EXTRA_BOUNDS).T

    def choose(self, start: StageModel, settings: FitSettings) -> tuple[StageModel, Floats]:
        """The best model found by changing one thing at a time, and the covariance of its unknowns."""
        w, families = self._windows, settings.families
        exits = w.exits()
        # A law much narrower than a cell falls between the cells' middles, and gains likelihood that isn't there.
        changes = (np.arange(w.grades + 1) > w.grade[:, None]) & (
            np.arange(w.grades + 1) <= (w.last_grade + w.failed)[:, None]
        )
        cell = np.median((w.closes - w.opens)[changes]) / _COARSE
        self._low[1:-2:2] = np.clip(np.log(cell) - start.point[:-2:2], self._low[1], math.log(0.5))
        allowed = [[f for f in families if f == "exponential" or n >= _MIN_FOR_SHAPE] or list(families) for n in exits]
        for grade, options in enumerate(allowed):
            # The most flexible family first: a wrong shape would pass itself off as shocks or misses.
            family = next(f for f in ("weibull", "lognormal", "exponential") if f in options)
            start = start if start.families[grade] == family else start.with_family(grade, family)
        extras = self._open_extras(settings)
        failures = max(float(w.weight @ w.failed), 1)
        guesses = [1.5, math.log(0.2 * failures / (w.weight @ w.end))]
        misses, shocks = bool(settings.missed_detections) and w.grades > 1, bool(settings.sudden_failures)
        start = replace(start, point=np.array([*start.point[:-2], *guesses]), misses=misses, shocks=shocks)
        best = self._toggled(self._maximized(start, _COARSE), extras)
        for grade, options in enumerate(allowed):
            trials = [best.with_family(grade, family) for family in options if family != best.families[grade]]
            best = min([best, *(self._maximized(trial, _COARSE, best.aicc) for trial in trials)], key=_rank)
        if best.families != start.families:
            best = self._toggled(best, [name for name in extras if getattr(best, name)])
        best = self._maximized(best, _FINE)
        covariance = self._covariance(best)
        return self._maximized(best, _FINE, tolerance=1e-7, covariance=covariance), covariance

    def _open_extras(self, settings: FitSettings) -> list[str]:
        """Those of "misses" and "shocks" that the plan file leaves to the log, and that the log can speak to."""
        w = self._windows
        if w.grades == 1 or set(settings.families) == {"exponential"}:  # they would stand in for the missing shapes
            return []
        # An asset first seen in mid-life may already hide a defect, which the likelihood doesn't allow for.
        from_new = (w.weight * (w.grade == 0)) @ np.where(w.fresh, 1, -1) > 0
        misses, shocks = settings.missed_detections is None and from_new, settings.sudden_failures is None
        return ["shocks"] * shocks + ["misses"] * bool(misses)

    def _toggled(self, best: StageModel, extras: list[str]) -> StageModel:
        for name in extras:
            trial = replace(best, misses=best.misses != (name == "misses"), shocks=best.shocks != (name == "shocks"))
            best = min(best, self._maximized(trial, _COARSE, best.aicc), key=_rank)
        return best

    def _evaluate(self, model: StageModel, point: Floats, cells: int) -> tuple[float, Floats, Floats]:
        """The log-likelihood with its penalty beyond the bounds, the gradient, and each period's own."""
        key = cells, model.misses
        if key not in self._likelihoods:
            self._likelihoods[key] = GradedLikelihood(
                self._windows, hidden=self._hidden, cells=cells, misses=model.misses
            )
        inside, free = np.clip(point, self._low, self._high), model.free
        beyond = (point - inside)[free]
        values, scores = self._likelihoods[key](model.families, inside, shocks=model.shocks)
        scores = scores[:, free]
        value = float(self._windows.weight @ values - _WALL * beyond @ beyond / 2)
        return value, np.where(beyond == 0, self._windows.weight @ scores, -_WALL * beyond), scores

    def _maximized(
        self,
        model: StageModel,
        cells: int,
        rival: float = math.inf,
        *,
        tolerance: float = 0.01,
        covariance: Floats | None = None,
    ) -> StageModel:
        """BFGS, begun with the curvature that the periods' scores imply. It gives up short of a `rival` AICc."""
        free, point = model.free, np.clip(model.point, self._low, self._high)
        size, sample = int(free.sum()), self._windows.transitions()
        value, gradient, scores = self._evaluate(model, point, cells)
        inverse: np.ndarray
        if covariance is None:
            inverse = np.linalg.inv(scores.T @ (scores * self._windows.weight[:, None]) + 0.5 * np.eye(size))
        else:
            inverse = covariance[np.ix_(free, free)]
        for done in range(_MAX_STEPS):
            step = inverse @ gradient
            promise = float(step @ gradient)
            if promise < tolerance or (done > 2 and aicc(value + 4 * promise + 0.5, size, sample) > rival):
                break
            step /= max(np.abs(step).max(), 1.0)
            for _ in range(12):
                trial = point.copy()
                trial[free] += step
                new_value, new_gradient, _ = self._evaluate(model, trial, cells)
                if new_value >= value + 1e-4 * step @ gradient:
                    break
                step *= 0.35
            else:
                break
            change = gradient - new_gradient
            if (curvature := step @ change) > 1e-12:
                left = np.eye(size) - np.outer(step, change) / curvature
                inverse = left @ inverse @ left.T + np.outer(step, step) / curvature
            point, value, gradient = trial, new_value, new_gradient
        return replace(
            model, point=np.clip(point, self._low, self._high), log_likelihood=value, aicc=aicc(value, size, sample)
        )

    def _covariance(self, model: StageModel) -> Floats:
        """The inverse of the observed information, by differences of the gradient."""
        free, gradient = np.flatnonzero(model.free), self._evaluate(model, model.point, _FINE)[1]
        rows = []
        for index in free:
            step = 1e-4 if model.point[index] + 1e-4 < self._high[index] else -1e-4
            moved = model.point + step * (np.arange(len(model.point)) == index)
            rows.append((gradient - self._evaluate(model, moved, _FINE)[1]) / step)
        information = np.array(rows)
        values, vectors = np.linalg.eigh((information + information.T) / 2)
        covariance = np.zeros((len(model.point),) * 2)
        covariance[np.ix_(free, free)] = vectors / np.maximum(np.abs(values), 0.01) @ vectors.T
        return covariance


def _rank(model: StageModel) -> tuple[float, int]:
    return model.aicc, int(model.free.sum())
