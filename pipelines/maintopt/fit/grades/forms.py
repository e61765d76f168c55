"""Weighs the forms of graded wear: each stage's family, with or without each extra.

Each extra is tried, then each family for all stages together, and then for each alone. A change is kept if it makes the
form likelier. A form's weight is its prior odds × its marginal likelihood, which by Laplace's method is the
posterior's height at its mode × √det(2π covariance).
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from maintopt.config.settings import FitSettings
from maintopt.fit.grades.choice import most_flexible, open_extras, toggled, with_named_extras
from maintopt.fit.grades.maximum import PosteriorMode, StageMaximizer
from maintopt.fit.grades.model import StageModel
from maintopt.fit.grades.prior import StagePrior
from maintopt.fit.grades.starts import in_family
from maintopt.fit.laws.families import Families
from maintopt.fit.laws.selection import left_out
from maintopt_core import Exponential, Law, Weibull

_MOST_FORMS = 4  # each is simulated apart, for every policy that is priced
_LEAST_WEIGHT = 0.04
_LASTING = 0.9
"""The chance from which repairs are taken to last."""
_HOPELESS = 9.0  # of log density below the best mode's
_FIRST_LOG_LOSS = math.log(0.05)
"""Below the prior's middle. Where repairs last, a higher start misjudges the curvature, and the climb crawls."""


@dataclass(frozen=True)
class StageForms:
    """The forms that matter, the likeliest first."""

    modes: tuple[PosteriorMode, ...]
    weights: tuple[float, ...]
    repairs_last: bool
    """Whether the log shows that they do. No form then has them wear off."""
    warnings: tuple[str, ...]


def weigh_forms(
    maximizer: StageMaximizer, prior: StagePrior, start: StageModel, families: Families, settings: FitSettings
) -> StageForms:
    """`maximizer` has the `prior`."""
    windows, search = maximizer.windows, _FormSearch(maximizer, prior)
    # The exponential is the Weibull of shape 1. As a form of its own it would pass for proof that nothing ages.
    options = tuple(each for each in families if each is not Exponential or Weibull not in families)
    for grade, stay in enumerate(start.stages):
        if stay.family not in options:
            start = start.with_stage(grade, in_family(stay, most_flexible(options)))
    search.consider(with_named_extras(start, windows, settings))
    lasting = search.consider_wear_off() if windows.repairs.any() else 0.5

    warnings = []
    for extra in open_extras(windows, families, settings):
        search.consider(toggled(search.best.model, extra, windows))
    shown = np.flatnonzero(~windows.only_mid_stay()).tolist()
    for grades in [shown, *([grade] for grade in shown)]:
        model = search.best.model
        for family in options:
            try:
                search.consider(_in_family(model, grades, family))
            except Exception as error:
                warnings.append(left_out(family, error))
    return StageForms(*search.likeliest(), lasting >= _LASTING, tuple(dict.fromkeys(warnings)))


def _in_family(model: StageModel, grades: list[int], family: type[Law]) -> StageModel:
    for grade in grades:
        model = model.with_stage(grade, in_family(model.stages[grade], family))
    return model


class _FormSearch:
    """The forms tried so far."""

    def __init__(self, maximizer: StageMaximizer, prior: StagePrior) -> None:
        self._maximizer, self._prior = maximizer, prior
        self._modes: list[PosteriorMode] = []

    @property
    def best(self) -> PosteriorMode:
        return max(self._modes, key=self._log_weight)

    def consider(self, model: StageModel) -> None:
        if all(mode.model.form != model.form for mode in self._modes):
            to_beat = self.best.log_density - _HOPELESS if self._modes else -math.inf
            self._modes.append(self._maximizer.mode(model, to_beat))

    def consider_wear_off(self) -> float:
        """Returns the chance that repairs last."""
        plain = self.best
        worn = self._maximizer.mode(replace(plain.model, log_loss=_FIRST_LOG_LOSS), -math.inf)
        lasting = float(scipy.special.expit(self._log_weight(plain) - self._log_weight(worn)))
        if lasting < _LASTING:
            self._modes.append(worn)
        return lasting

    def likeliest(self) -> tuple[tuple[PosteriorMode, ...], tuple[float, ...]]:
        ranked = sorted(self._modes, key=self._log_weight, reverse=True)[:_MOST_FORMS]
        weights = np.exp([self._log_weight(mode) - self._log_weight(ranked[0]) for mode in ranked])
        weights = weights[weights >= _LEAST_WEIGHT * weights.sum()]
        return tuple(ranked[: len(weights)]), tuple((weights / weights.sum()).tolist())

    def _log_weight(self, mode: PosteriorMode) -> float:
        volume = float(np.linalg.slogdet(2 * math.pi * mode.covariance)[1]) / 2
        weight = self._prior.log_odds(mode.model) + mode.log_density + volume
        return weight if math.isfinite(weight) else -math.inf
