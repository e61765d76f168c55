"""Laws with two ways to fail, which can show early failures and wear-out together: a bathtub curve."""

from typing import Annotated, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from maintopt_core.arrays import Floats, floats
from maintopt_core.laws.families import Weibull
from maintopt_core.laws.law import Law, as_time, at_limits
from maintopt_core.parameters import Positive

_MOST_STEPS = 60
_SOLVED = 1e-9  # in ln t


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
    def _cumulative_hazards(self, t: ArrayLike) -> tuple[Floats, Floats]:
        """Of the early mode and the main one. A fit asks for them so often that building the `modes` would tell."""
        t = as_time(t)
        return (t / self.early_scale) ** self.early_shape, (t / self.scale) ** self.shape

    def _hazards(self, t: ArrayLike, cumulative: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
        """Likewise. A Weibull has h = shape × H / t, but for the limits."""
        t = floats(t)
        if t.size and t.min() > 0 and t.max() < np.inf:
            return self.early_shape * cumulative[0] / t, self.shape * cumulative[1] / t
        early, main = self.modes
        return early.hazard(t), main.hazard(t)

    @at_limits
    def _age_between(self, hazard: Floats, young: Floats, old: Floats) -> Floats:
        """Solves H(t) = hazard by Newton's method on log scales. A step that leaves the bounds is a bisection."""
        low, high = np.log(np.clip([young, old], 1e-300, 1e300))
        guess, is_limit = (low + high) / 2, ~((hazard > 0) & (hazard < np.inf))
        for _ in range(_MOST_STEPS):
            age = np.exp(guess)
            reached = self.cumulative_hazard(age)
            low, high = np.where(reached < hazard, guess, low), np.where(reached > hazard, guess, high)
            step = np.log(hazard / reached) * reached / (age * self.hazard(age))
            is_near = np.abs(step) < _SOLVED**0.5  # the error after it is about its square
            guess = np.where(is_near | ((low < guess + step) & (guess + step < high)), guess + step, (low + high) / 2)
            if (is_near | is_limit | (high - low < _SOLVED)).all():
                break
        return np.where(is_limit, hazard, np.exp(guess))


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
    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        """H = H₁ - ln(1 - w (1 - exp(H₁ - H₂))), where H₁ is the smaller of the two, and w the share of the other."""
        early, main = self._cumulative_hazards(t)
        other = np.where(early > main, self.early_share, 1 - self.early_share)
        gap = np.fmin(-np.abs(early - main), 0)  # 0 where both are infinite
        return floats(np.minimum(early, main) - np.log1p(other * np.expm1(gap)))

    @at_limits
    def hazard(self, t: ArrayLike) -> Floats:
        """The modes' hazards, weighted by their shares of the survivors."""
        early, main = cumulative = self._cumulative_hazards(t)
        odds, rates = (1 / self.early_share - 1) * np.exp(early - main), self._hazards(t, cumulative)
        mixed = (rates[0] + odds * rates[1]) / (1 + odds)
        if np.isfinite(mixed).all():
            return floats(mixed)
        at_a_limit = np.where(odds > 1e100, rates[1], np.where(odds == 0, rates[0], mixed))
        return np.where(np.isnan(odds), np.minimum(*rates), at_a_limit)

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
        return floats(np.add(*self._cumulative_hazards(t)))

    def hazard(self, t: ArrayLike) -> Floats:
        return floats(np.add(*self._hazards(t, self._cumulative_hazards(t))))

    def age_at_hazard(self, hazard: ArrayLike) -> Floats:
        """It lies between the ages at which the first mode to do so reaches half the hazard, and all of it."""
        young, old = (
            np.minimum(*(mode.age_at_hazard(floats(hazard) * part) for mode in self.modes)) for part in (0.5, 1)
        )
        return self._age_between(floats(hazard), young, old)
