"""Laws with two ways to fail, which can show early failures and wear-out together: a bathtub curve."""

from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from maintopt_core.arrays import Floats, floats
from maintopt_core.laws.families import Weibull
from maintopt_core.laws.law import Law, at_limits
from maintopt_core.parameters import Positive

_HALVINGS = 18


class _TwoWeibulls(Law):
    early_shape: Positive
    early_scale: Positive
    shape: Positive
    scale: Positive

    @property
    def modes(self) -> tuple[Weibull, Weibull]:
        """The early mode, and the main one."""
        early = Weibull.unchecked(shape=self.early_shape, scale=self.early_scale)
        return early, Weibull.unchecked(shape=self.shape, scale=self.scale)

    @at_limits
    def _age_between(self, hazard: Floats, young: Floats, old: Floats) -> Floats:
        """Solves H(t) = hazard by bisection of ln t, and a last straight line. Known bounds make that quick."""
        low, high = np.log(np.clip([young, old], 1e-300, 1e300))
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            below = self.cumulative_hazard(np.exp(middle)) < hazard
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        first, last = (np.log(self.cumulative_hazard(np.exp(each))) for each in (low, high))
        share = np.clip(np.nan_to_num((np.log(hazard) - first) / (last - first)), 0, 1)
        return np.where((hazard > 0) & (hazard < np.inf), np.exp(low + share * (high - low)), hazard)


class WeibullMixture(_TwoWeibulls):
    """A mixed Weibull: a share p of new assets is weak, so S = p S_early + (1 - p) S_main.

    Parameters
    ----------
    early_shape, early_scale : float
        The Weibull of the weak assets.
    shape, scale : float
        The Weibull of the others.
    early_share : float
        p, between 0 and 1.

    Examples
    --------
    >>> from maintopt_core import WeibullMixture
    >>> life = WeibullMixture(early_share=0.1, early_shape=1, early_scale=50, shape=2, scale=1000)
    >>> round(life.mean(), 1)  # 0.1 × 50 + 0.9 × 1000 √π / 2
    802.6
    """

    family: Literal["weibull-mixture"] = "weibull-mixture"
    early_share: Annotated[float, Field(gt=0, lt=1)]

    @classmethod
    def guess(cls) -> Self:
        return cls(early_share=0.1, early_shape=1, early_scale=0.1, shape=3, scale=1)

    @at_limits
    def _log_survivors(self, t: ArrayLike) -> tuple[Floats, Floats]:
        """ln(p S_early) and ln((1 - p) S_main)."""
        early, main = self.modes
        weak = np.log(self.early_share) - early.cumulative_hazard(t)
        return weak, np.log1p(-self.early_share) - main.cumulative_hazard(t)

    @at_limits
    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        hazard = -np.logaddexp(*self._log_survivors(t))
        if (hazard > 1e-6).all():
            return floats(hazard)
        early, main = self.modes  # a small hazard is lost in the rounding of ln p
        failed = self.early_share * early.cdf(t) + (1 - self.early_share) * main.cdf(t)
        return np.where(hazard > 1e-6, hazard, -np.log1p(-failed))

    @at_limits
    def hazard(self, t: ArrayLike) -> Floats:
        """The modes' hazards, weighted by their shares of the survivors."""
        (early, main), (weak, sound) = self.modes, self._log_survivors(t)
        share = 1 / (1 + np.exp(sound - weak))
        rates = early.hazard(t), main.hazard(t)
        mixed = np.where(
            share == 0, rates[1], np.where(share == 1, rates[0], share * rates[0] + (1 - share) * rates[1])
        )
        return np.where(np.isnan(share), np.minimum(*rates), mixed)

    def age_at_hazard(self, hazard: ArrayLike) -> Floats:
        ages = [mode.age_at_hazard(hazard) for mode in self.modes]
        return self._age_between(floats(hazard), np.minimum(*ages), np.maximum(*ages))

    def restricted_mean(self, t: ArrayLike) -> Floats:
        early, main = self.modes
        return floats(self.early_share * early.restricted_mean(t) + (1 - self.early_share) * main.restricted_mean(t))


class CompetingWeibulls(_TwoWeibulls):
    """Two competing failure modes. Every asset has both, and the first to occur ends its life: H = H_early + H_main.

    Parameters
    ----------
    early_shape, early_scale : float
        The Weibull of the early mode.
    shape, scale : float
        The Weibull of the main mode.

    Examples
    --------
    >>> from maintopt_core import CompetingWeibulls
    >>> life = CompetingWeibulls(early_shape=0.5, early_scale=50_000, shape=3, scale=1000)
    >>> print(life.cumulative_hazard(500).round(3))  # √0.01 + 0.5³
    0.225
    """

    family: Literal["competing-weibulls"] = "competing-weibulls"

    @classmethod
    def guess(cls) -> Self:
        return cls(early_shape=0.7, early_scale=5, shape=3, scale=1)

    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        early, main = self.modes
        return early.cumulative_hazard(t) + main.cumulative_hazard(t)

    def hazard(self, t: ArrayLike) -> Floats:
        early, main = self.modes
        return early.hazard(t) + main.hazard(t)

    def age_at_hazard(self, hazard: ArrayLike) -> Floats:
        """It lies between the ages at which the first mode to do so reaches half the hazard, and all of it."""
        young, old = (
            np.minimum(*(mode.age_at_hazard(floats(hazard) * part) for mode in self.modes)) for part in (0.5, 1)
        )
        return self._age_between(floats(hazard), young, old)
