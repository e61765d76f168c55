"""What is taken as plausible of graded wear before the log is read. Times are in the unit of the `EntryWindows`.

Each stage has the weak prior of `fit/belief/prior.py`, about an equal share of the oldest life. `fit.prior.shape`
applies to every stage, and `fit.prior.mean_life` to the sum of their means.
"""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np

from maintopt.config.settings import PriorSettings
from maintopt.fit.belief.lifetimes import laws_at
from maintopt.fit.belief.prior import LawPrior, Normal, law_prior
from maintopt.fit.grades.model import WEAR_OFF, StageModel
from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.coordinates import jacobian
from maintopt_core import Floats, Law, Lognormal, Weibull, floats
from maintopt_core.wear import DETECTION, SHOCK

_OTHER_ODDS = 0.3
"""Of each change of family along the stages, and of shocks or misses. That repairs wear off has even odds."""
_LOGIT_DETECTION = Normal(1.0, 1.0)  # 73 %, from 34 % to 93 %
_LOG_SHOCKS_PER_LIFE = Normal(math.log(0.2), 1.5)
_LOG_LOSS = Normal(math.log(0.12), 0.8)  # each repair takes 11 % off later stays, from 3 % to 36 %
_STAY_FACTOR = 3.5
"""Where the mean life is known, a grade's mean stay is within this factor of an equal share, nine times in ten."""
_HELD = 0.02  # as the standard deviation of a coordinate that the log may not move


class StagePrior:
    """Independent normal laws on a model's unknowns."""

    def __init__(self, windows: EntryWindows, oldest: float, known: PriorSettings) -> None:
        """`oldest`, the longest life in the log, and `known` are in the log's own unit."""
        # A single grade's stay is a whole life, and has the prior of one.
        life = (2 if windows.grades == 1 else 1) * oldest / windows.unit
        self._log_life = Normal.of_log(*floats(known.mean_life) / windows.unit) if known.mean_life else None
        self._life = math.exp(self._log_life.mean) if self._log_life else life
        self._grades, share = windows.grades, self._life / windows.grades
        stay = (share / _STAY_FACTOR, share * _STAY_FACTOR) if known.mean_life else None
        self._known_of_stage = PriorSettings(shape=known.shape, mean_life=stay)
        self._only_mid_stay = windows.only_mid_stay()
        self._normals: dict[tuple[object, ...], tuple[Floats, Floats]] = {}

    def of_stage(self, family: type[Law]) -> LawPrior:
        """The same for every grade."""
        return law_prior(family, self._life / self._grades, self._known_of_stage)

    def holds_shape(self, model: StageModel, grade: int) -> bool:
        """Whether hardly a stay in the grade was seen from its start, so that the log may not move its shape."""
        return bool(self._only_mid_stay[grade]) and model.families[grade] in (Weibull, Lognormal)

    def log_odds(self, model: StageModel) -> float:
        """Of its form, against Weibull stages without extras. One asset's stages tend to be of one family."""
        others = sum(family is not before for before, family in pairwise((Weibull, *model.families)))
        return math.log(_OTHER_ODDS) * (others + len(set(model.extras) - {WEAR_OFF}))

    def log_density(self, model: StageModel, points: Floats) -> Floats:
        """Of rows of points of the model's form."""
        mean, sd = self._mean_and_sd(model)
        z = (points - mean) / sd
        return floats(self._of_life(model, points) - (z * z / 2 + np.log(sd * math.sqrt(2 * math.pi))).sum(axis=-1))

    def gradient(self, model: StageModel) -> Floats:
        """Of the log density, at the model's own point."""
        mean, sd = self._mean_and_sd(model)
        gradient = (mean - model.point) / sd**2
        if self._log_life:
            gradient += jacobian(lambda point: self._of_life(model, point[None]), model.point)[0]
        return gradient

    def precision(self, model: StageModel) -> Floats:
        """About minus the second derivatives of the log density."""
        precision = np.diag(self._mean_and_sd(model)[1] ** -2.0)
        if self._log_life:
            slopes = jacobian(lambda point: _log_mean_life(model, point[None]), model.point)
            precision += slopes.T @ slopes / self._log_life.sd**2
        return precision

    def _of_life(self, model: StageModel, points: Floats) -> Floats:
        if not self._log_life:
            return np.zeros(len(points))
        return floats(-(((_log_mean_life(model, points) - self._log_life.mean) / self._log_life.sd) ** 2) / 2)

    def _mean_and_sd(self, model: StageModel) -> tuple[Floats, Floats]:
        if model.form not in self._normals:
            shock = replace(_LOG_SHOCKS_PER_LIFE, mean=_LOG_SHOCKS_PER_LIFE.mean - math.log(self._life))
            normals = {DETECTION: _LOGIT_DETECTION, SHOCK: shock, WEAR_OFF: _LOG_LOSS}
            for grade, family in enumerate(model.families):
                prior, names = self.of_stage(family), model.stage_names(grade)
                normals |= dict(zip(names, map(Normal, prior.mean.tolist(), prior.sd.tolist()), strict=True))
                if self.holds_shape(model, grade):
                    normals[names[1]] = replace(normals[names[1]], sd=_HELD)
            ordered = [normals[name] for name in model.unknowns()]
            self._normals[model.form] = floats([each.mean for each in ordered]), floats([each.sd for each in ordered])
        return self._normals[model.form]


def _log_mean_life(model: StageModel, points: Floats) -> Floats:
    stages = (laws_at(family, points[:, model.columns(grade)]) for grade, family in enumerate(model.families))
    return floats(np.log(sum(stage.restricted_mean(np.inf) for stage in stages)))
