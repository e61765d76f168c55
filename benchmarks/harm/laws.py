"""The true laws of life."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr


@dataclass(frozen=True)
class WeibullLife:
    shape: float
    scale: float

    def survival(self, age):
        return np.exp(-((age / self.scale) ** self.shape))

    def draw(self, rng):
        return self.scale * rng.weibull(self.shape)


@dataclass(frozen=True)
class LognormalLife:
    median: float
    sigma: float

    def survival(self, age):
        with np.errstate(divide="ignore"):
            return ndtr(-np.log(age / self.median) / self.sigma)

    def draw(self, rng):
        return self.median * rng.lognormal(0, self.sigma)


@dataclass(frozen=True)
class BathtubLife:
    """A share of new parts is faulty and fails early; the rest wear out."""

    early_share: float
    early: WeibullLife
    wear_out: WeibullLife

    def survival(self, age):
        return self.early_share * self.early.survival(age) + (1 - self.early_share) * self.wear_out.survival(age)

    def draw(self, rng):
        return (self.early if rng.random() < self.early_share else self.wear_out).draw(rng)


@dataclass(frozen=True)
class LifeWithAccidents:
    """Wear-out, unless a failure that owes nothing to age comes first."""

    wear_out: WeibullLife
    mean_time_to_accident: float

    def survival(self, age):
        return self.wear_out.survival(age) * np.exp(-age / self.mean_time_to_accident)

    def draw(self, rng):
        return min(self.wear_out.draw(rng), rng.exponential(self.mean_time_to_accident))
