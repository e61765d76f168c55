"""What is taken as plausible before the log is read: independent normal laws on a family's coordinates.

By default a life's Weibull shape is about 1.8, and lies between 0.67 and 4.8 nine times in ten. Its scale is within
a factor of 12 of a reference time, as often. That is weak: about three failures outweigh it. docs/deciding.md gives
the reasons.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from maintopt.config.settings import PriorSettings
from maintopt.fit.laws.coordinates import coordinate_names, point_of
from maintopt_core import (
    CompetingWeibulls,
    Exponential,
    Floats,
    Law,
    LogLogistic,
    Lognormal,
    Weibull,
    WeibullMixture,
    floats,
)

_Z90 = 1.6448536269514722
_EULER, _GUMBEL_SD, _LOGISTIC_SD = 0.5772156649, math.pi / math.sqrt(6), math.pi / math.sqrt(3)


@dataclass(frozen=True)
class Normal:
    """The prior of one coordinate."""

    mean: float
    sd: float

    @classmethod
    def of_log(cls, low: float, high: float) -> "Normal":
        """Of the logarithm of something with this 90 % range."""
        return cls(math.log(low * high) / 2, math.log(high / low) / (2 * _Z90))

    def range_of_exp(self) -> tuple[float, float]:
        """The reverse of `of_log`."""
        return math.exp(self.mean - _Z90 * self.sd), math.exp(self.mean + _Z90 * self.sd)


LOG_SHAPE = Normal(math.log(1.8), 0.6)
LOG_SCALE_SD = 1.5
_LOG_WEAR_OUT_SHAPE = Normal(math.log(3.0), 0.4)
"""Of the main mode of two. Were it not wear-out, one mode would do."""
_LOGIT_WEAK_SHARE = Normal(-2.2, 1.2)  # a tenth, from 2 % to 44 %


@dataclass(frozen=True)
class LawPrior:
    """Over a family's coordinates, in their order."""

    family: type[Law]
    mean: Floats
    sd: Floats

    def log_density(self, points: Floats) -> Floats:
        """With the coordinates along the last axis."""
        z = (points - self.mean) / self.sd
        return floats(-(z * z / 2 + np.log(self.sd * math.sqrt(2 * math.pi))).sum(axis=-1))


def law_prior(family: type[Law], reference: float, known: PriorSettings) -> LawPrior:
    """The prior of a law whose scale is about `reference`, unless the engineer's `known` ranges say otherwise."""
    two_modes = family in (WeibullMixture, CompetingWeibulls)
    shape = Normal.of_log(*known.shape) if known.shape else _LOG_WEAR_OUT_SHAPE if two_modes else LOG_SHAPE
    scale = Normal(math.log(reference), LOG_SCALE_SD)
    if known.mean_life:
        life = Normal.of_log(*known.mean_life)  # a Weibull's mean is its scale × Γ(1 + 1 / shape)
        scale = Normal(life.mean - (0 if family is Exponential else math.lgamma(1 + math.exp(-shape.mean))), life.sd)
    by_name = _by_name(family, shape, scale, math.log(reference))
    normals = [by_name[name] for name in coordinate_names(family)]
    return LawPrior(family, floats([each.mean for each in normals]), floats([each.sd for each in normals]))


def _by_name(family: type[Law], shape: Normal, scale: Normal, log_reference: float) -> Mapping[str, Normal]:
    """From those of a Weibull's ln shape and ln scale. The other families get the same mean and spread of ln X."""
    location = Normal(scale.mean - _EULER * math.exp(-shape.mean), scale.sd)
    if family in (Weibull, Exponential):
        return {"scale": scale, "shape": Normal(-shape.mean, shape.sd)}
    if family is Lognormal:
        return {"mu": location, "sigma": Normal(math.log(_GUMBEL_SD) - shape.mean, shape.sd)}
    if family is LogLogistic:
        return {"scale": location, "shape": Normal(math.log(_GUMBEL_SD / _LOGISTIC_SD) - shape.mean, shape.sd)}
    if family is WeibullMixture:  # weak parts last from hours to about half of the reference
        early = {"early_shape": Normal(0.2, 0.6), "early_scale": Normal(log_reference - 3.2, 1.4)}
        return {"shape": shape, "scale": scale, "early_share": _LOGIT_WEAK_SHARE, **early}
    if family is CompetingWeibulls:  # the other mode is random, or falls with age
        return {
            "shape": shape,
            "scale": scale,
            "early_shape": Normal(-0.3, 0.4),
            "early_scale": Normal(log_reference + 1.5, 2.0),
        }
    # A plugin's coordinates have no known meaning, so they lie loosely about its own guess.
    guess = point_of(family.guess().scaled(math.exp(scale.mean)))
    return {
        name: Normal(mean, LOG_SCALE_SD) for name, mean in zip(coordinate_names(family), guess.tolist(), strict=True)
    }
