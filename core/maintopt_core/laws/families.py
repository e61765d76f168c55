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
    """The exponential distribution, whose failure rate is constant: S(t) = exp(-t / scale).

    Parameters
    ----------
    scale : float
        The mean life, or MTBF.

    Examples
    --------
    >>> from maintopt_core import Exponential
    >>> print(Exponential(scale=500).hazard(100))
    0.002
    """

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
    """The Weibull distribution: S(t) = exp(-(t / scale)^shape). Under minimal repair it is the power-law process.

    Parameters
    ----------
    shape : float
        β. Above 1 the failure rate rises with age, and below 1 it falls.
    scale : float
        η, the characteristic life, by which 63.2 % have failed.

    Examples
    --------
    >>> from maintopt_core import Weibull
    >>> print(Weibull(shape=2, scale=1000).quantile(0.1).round(1))  # the B10 life, 1000 √(-ln 0.9)
    324.6
    """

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
    """The lognormal distribution: the logarithm of the life is normal.

    Parameters
    ----------
    mu : float
        The mean of that logarithm. The median life is exp(mu).
    sigma : float
        Its standard deviation.

    Examples
    --------
    >>> from maintopt_core import Lognormal
    >>> round(Lognormal(mu=5, sigma=1).mean(), 1)  # exp(5 + 1/2)
    244.7
    """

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
    """The log-logistic distribution: S(t) = 1 / (1 + (t / scale)^shape).

    Parameters
    ----------
    shape : float
        Above 1 the failure rate rises and then falls. At 1 or less the mean is infinite.
    scale : float
        The median life.

    Examples
    --------
    >>> from maintopt_core import LogLogistic
    >>> print(LogLogistic(shape=2, scale=100).sf(300).round(3))  # 1 / (1 + 3²)
    0.1
    """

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
    """A time that never varies, such as a job's duration. It has no density, so `pdf` is 0.

    Parameters
    ----------
    value : float
        The time. Infinity is a time that never ends.

    Examples
    --------
    >>> from maintopt_core import Fixed
    >>> Fixed(value=8).sf([7, 9]).tolist()
    [1.0, 0.0]
    """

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
