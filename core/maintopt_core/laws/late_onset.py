"""Wear that begins only past the oldest age that a log has seen, and that no fit could therefore show."""

from typing import Any, Literal, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from maintopt_core.arrays import Floats, Ints, floats
from maintopt_core.laws.distribution import Distribution
from maintopt_core.laws.law import Law, as_time, at_limits

_CHORD = 0.25  # of the onset: the span over which the law's own ageing is measured


class LateOnset(Law):
    """Follows `before` until `onset`. From there the hazard rises in a straight line:

    H(onset + x) = H(onset) + rate x + growth x².
    """

    family: Literal["late-onset"] = "late-onset"
    before: Distribution
    onset: Any
    rate: Any
    growth: Any

    @classmethod
    def of(cls, before: Law, onset: float, scale: Floats) -> Self:
        """Adds (x / scale)² to the cumulative hazard that `before` would reach just after the onset."""
        rate, chord = before.hazard(onset), _CHORD * onset
        rise = before.cumulative_hazard(onset + chord) - before.cumulative_hazard(onset)
        growth = np.maximum(rise - rate * chord, 0) / chord**2 + 1 / scale**2
        return cls.unchecked(before=before, onset=onset, rate=rate + 0 * growth, growth=growth)

    @at_limits
    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        past = as_time(floats(t) - self.onset)
        return floats(
            self.before.cumulative_hazard(np.minimum(t, self.onset)) + past * (self.rate + self.growth * past)
        )

    def hazard(self, t: ArrayLike) -> Floats:
        past = floats(t) - self.onset
        return np.where(past > 0, self.rate + 2 * self.growth * past, self.before.hazard(t))

    @at_limits
    def age_at_hazard(self, hazard: ArrayLike) -> Floats:
        at_onset = self.before.cumulative_hazard(self.onset)
        rest, half = np.maximum(floats(hazard) - at_onset, 0), self.rate / (2 * self.growth)
        past = np.sqrt(half**2 + rest / self.growth) - half
        return floats(self.before.age_at_hazard(np.minimum(hazard, at_onset)) + past)

    @at_limits
    def restricted_mean(self, t: ArrayLike) -> Floats:
        """∫₀ˣ exp(-r u - g u²) du = √(π / 4g) (erfcx(a) - exp(-r x - g x²) erfcx(a + √g x)), with a = r / 2√g."""
        past, root, erfcx = as_time(floats(t) - self.onset), np.sqrt(self.growth), scipy.special.erfcx
        start = self.rate / (2 * root)
        beyond = erfcx(start) - np.exp(-past * (self.rate + self.growth * past)) * erfcx(start + root * past)
        later = self.before.sf(self.onset) * np.sqrt(np.pi) / (2 * root) * np.nan_to_num(beyond, nan=0.0)
        return floats(self.before.restricted_mean(np.minimum(t, self.onset)) + later)

    def parameters(self) -> dict[str, Any]:
        return {"rate": self.rate, "growth": self.growth}

    def scaled(self, factor: Any) -> Self:
        before, onset = self.before.scaled(factor), self.onset * factor
        return self.unchecked(before=before, onset=onset, rate=self.rate / factor, growth=self.growth / factor**2)

    def take(self, which: Ints) -> Self:
        return self.unchecked(
            before=self.before.take(which),
            onset=self.onset[which] if np.ndim(self.onset) else self.onset,
            rate=self.rate[which],
            growth=self.growth[which],
        )
