"""The built-in families of one mode."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
import scipy  # it loads scipy.special on first use, which a rerun that reuses every fit never reaches
from numpy.typing import ArrayLike
from pydantic import Field

from maintopt_core.arrays import Floats, floats
from maintopt_core.laws.law import Law, as_time, at_limits
from maintopt_core.parameters import Positive


class Exponential(Law):
    """S(t) = exp(-t / scale). The scale is the mean."""

    family: Literal["exponential"] = "exponential"
    scale: Positive

    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        return as_time(t) / self.scale

    def hazard(self, t: ArrayLike) -> Floats:
        return np.ones_like(floats(t)) / self.scale

    def age_at_hazard(self, hazard: ArrayLike) -> Floats:
        return floats(self.scale * floats(hazard))

    def restricted_mean(self, t: ArrayLike) -> Floats:
        return self.scale * self.cdf(t)


class _ShapeAndScale(Law):
    """ln X has the location ln(scale) and the spread 1 / shape. The coordinates are the first, and ln of the second."""

    shape: Positive
    scale: Positive

    def coordinates(self) -> dict[str, Any]:
        return {"scale": np.log(self.scale), "shape": -np.log(self.shape)}

    @classmethod
    def at(cls, coordinates: Mapping[str, Any]) -> Self:
        return cls.unchecked(shape=np.exp(-coordinates["shape"]), scale=np.exp(coordinates["scale"]))


class Weibull(_ShapeAndScale):
    """S(t) = exp(-(t / scale)^shape). Under minimal repair this is the power-law process."""

    family: Literal["weibull"] = "weibull"

    @at_limits
    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        return floats((as_time(t) / self.scale) ** self.shape)

    @at_limits
    def hazard(self, t: ArrayLike) -> Floats:
        return floats(self.shape / self.scale * (as_time(t) / self.scale) ** (self.shape - 1))

    @at_limits
    def age_at_hazard(self, hazard: ArrayLike) -> Floats:
        return floats(self.scale * floats(hazard) ** (1 / self.shape))

    def restricted_mean(self, t: ArrayLike) -> Floats:
        hazard = self.cumulative_hazard(t)
        mean = self.scale * scipy.special.gamma(1 + 1 / self.shape)
        # With a large shape H(t) underflows well above t = 0, where the answer is t itself.
        return np.where(hazard < 1e-30, as_time(t), mean * scipy.special.gammainc(1 / self.shape, hazard))


class Lognormal(Law):
    """ln X is normal, with mean mu and standard deviation sigma."""

    family: Literal["lognormal"] = "lognormal"
    mu: Annotated[float, Field(allow_inf_nan=False)]
    sigma: Positive

    @at_limits
    def _standardized(self, t: ArrayLike) -> Floats:
        return floats((np.log(as_time(t)) - self.mu) / self.sigma)

    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        return floats(-scipy.special.log_ndtr(-self._standardized(t)))

    def sf(self, t: ArrayLike) -> Floats:
        return floats(scipy.special.ndtr(-self._standardized(t)))

    @at_limits
    def hazard(self, t: ArrayLike) -> Floats:
        z = self._standardized(t)
        hazard = np.sqrt(2 / np.pi) / (scipy.special.erfcx(z / np.sqrt(2)) * self.sigma * as_time(t))
        return np.where(np.isfinite(z), hazard, 0.0)

    @at_limits
    def age_at_hazard(self, hazard: ArrayLike) -> Floats:
        return floats(np.exp(self.mu - self.sigma * scipy.special.ndtri_exp(-floats(hazard))))

    @at_limits
    def quantile(self, p: ArrayLike) -> Floats:
        return floats(np.exp(self.mu + self.sigma * scipy.special.ndtri(p)))

    @at_limits
    def restricted_mean(self, t: ArrayLike) -> Floats:
        z = self._standardized(t)
        ended = np.exp(self.mu + self.sigma**2 / 2 + scipy.special.log_ndtr(z - self.sigma))
        return floats(ended + np.where(np.isfinite(z), as_time(t) * scipy.special.ndtr(-z), 0.0))

    def scaled(self, factor: Any) -> Self:
        return self.model_copy(update={"mu": self.mu + np.log(factor)})


class LogLogistic(_ShapeAndScale):
    """S(t) = 1 / (1 + (t / scale)^shape). The mean is infinite for a shape of 1 or less."""

    family: Literal["log-logistic"] = "log-logistic"

    @at_limits
    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        return floats(np.log1p((as_time(t) / self.scale) ** self.shape))

    @at_limits
    def hazard(self, t: ArrayLike) -> Floats:
        x = as_time(t) / self.scale
        return floats(self.shape / self.scale / (x + x ** (1 - self.shape)))

    @at_limits
    def age_at_hazard(self, hazard: ArrayLike) -> Floats:
        return floats(self.scale * np.expm1(floats(hazard)) ** (1 / self.shape))

    @at_limits
    def restricted_mean(self, t: ArrayLike) -> Floats:
        a, odds = 1 / self.shape, (as_time(t) / self.scale) ** self.shape
        # The incomplete beta function keeps its precision far into the tail, but needs a finite mean.
        early, late = scipy.special.betainc(a, 1 - a, self.cdf(t)), scipy.special.betaincc(1 - a, a, self.sf(t))
        with_mean = self.scale * a * scipy.special.beta(a, 1 - a) * np.where(odds < 1, early, late)
        if np.all(self.shape > 1):
            return floats(with_mean)
        without = np.where(np.isfinite(odds), as_time(t) * scipy.special.hyp2f1(1, a, 1 + a, -odds), np.inf)
        return np.where(self.shape > 1, with_mean, np.where(self.shape == 1, self.scale * np.log1p(odds), without))


class Fixed(Law):
    """Always `value`; infinity is a time that never ends. It has no density, so `pdf` is 0."""

    family: Literal["fixed"] = "fixed"
    value: Annotated[float, Field(ge=0)]

    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        return np.where((as_time(t) >= self.value) & np.isfinite(self.value), np.inf, 0.0)

    def hazard(self, t: ArrayLike) -> Floats:
        return self.cumulative_hazard(t)

    def age_at_hazard(self, hazard: ArrayLike) -> Floats:
        return floats(np.zeros_like(floats(hazard)) + self.value)

    def restricted_mean(self, t: ArrayLike) -> Floats:
        return floats(np.minimum(as_time(t), self.value))

    def scaled(self, factor: Any) -> Self:
        return self.model_copy(update={"value": self.value * factor})
