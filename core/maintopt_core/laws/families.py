"""Laws of a positive time: a life, a sojourn in a grade, or the length of a job.

Every method takes and returns arrays, and accepts 0 and infinity. A negative time counts as 0.
"""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
import scipy  # it loads scipy.special on first use, which a rerun that reuses every fit never reaches
from numpy.typing import ArrayLike
from pydantic import BeforeValidator, Discriminator, Field, Tag

from maintopt_core.arrays import Floats, floats
from maintopt_core.errors import suggestion
from maintopt_core.parameters import Parameters, Positive

# At 0 and infinity the formulas reach their limits by way of log(0) and overflow.
_at_limits = np.errstate(divide="ignore", over="ignore", invalid="ignore")


def _time(t: ArrayLike) -> Floats:
    return floats(np.maximum(t, 0.0))


class _Law(Parameters):
    @abstractmethod
    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        """H(t) = -ln S(t): also the expected failures by age t under minimal repair."""

    @abstractmethod
    def hazard(self, t: ArrayLike) -> Floats:
        """h(t) = f(t) / S(t)."""

    @abstractmethod
    def quantile(self, p: ArrayLike) -> Floats:
        """The time by which the share p has ended."""

    @abstractmethod
    def restricted_mean(self, t: ArrayLike) -> Floats:
        """E[min(X, t)], the integral of S from 0 to t."""

    @abstractmethod
    def scaled(self, factor: float) -> Self:
        """The law of factor × X: the same law in another time unit."""

    def sf(self, t: ArrayLike) -> Floats:
        """S(t) = P(X > t)."""
        return floats(np.exp(-self.cumulative_hazard(t)))

    def cdf(self, t: ArrayLike) -> Floats:
        """F(t) = P(X ≤ t)."""
        return floats(-np.expm1(-self.cumulative_hazard(t)))

    @_at_limits
    def pdf(self, t: ArrayLike) -> Floats:
        """f(t) = h(t) S(t)."""
        survival = self.sf(t)
        return np.where((survival > 0) & (floats(t) >= 0), self.hazard(t) * survival, 0.0)

    def mean(self) -> float:
        """E[X]."""
        return float(self.restricted_mean(np.inf))


class Exponential(_Law):
    """S(t) = exp(-t / scale). The scale is the mean."""

    family: Literal["exponential"] = "exponential"
    scale: Positive

    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        return _time(t) / self.scale

    def hazard(self, t: ArrayLike) -> Floats:
        return np.ones_like(floats(t)) / self.scale

    @_at_limits
    def quantile(self, p: ArrayLike) -> Floats:
        return floats(-self.scale * np.log1p(-floats(p)))

    def restricted_mean(self, t: ArrayLike) -> Floats:
        return self.scale * self.cdf(t)

    def scaled(self, factor: float) -> Self:
        return self.model_copy(update={"scale": self.scale * factor})


class Weibull(_Law):
    """S(t) = exp(-(t / scale)^shape). Under minimal repair this is the power-law process."""

    family: Literal["weibull"] = "weibull"
    shape: Positive
    scale: Positive

    @_at_limits
    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        return floats((_time(t) / self.scale) ** self.shape)

    @_at_limits
    def hazard(self, t: ArrayLike) -> Floats:
        return floats(self.shape / self.scale * (_time(t) / self.scale) ** (self.shape - 1))

    @_at_limits
    def quantile(self, p: ArrayLike) -> Floats:
        return floats(self.scale * (-np.log1p(-floats(p))) ** (1 / self.shape))

    def restricted_mean(self, t: ArrayLike) -> Floats:
        hazard = self.cumulative_hazard(t)
        mean = self.scale * scipy.special.gamma(1 + 1 / self.shape)
        # With a large shape H(t) underflows well above t = 0, where the answer is t itself.
        return np.where(hazard < 1e-30, _time(t), mean * scipy.special.gammainc(1 / self.shape, hazard))

    def scaled(self, factor: float) -> Self:
        return self.model_copy(update={"scale": self.scale * factor})


class Lognormal(_Law):
    """ln X is normal, with mean mu and standard deviation sigma."""

    family: Literal["lognormal"] = "lognormal"
    mu: Annotated[float, Field(allow_inf_nan=False)]
    sigma: Positive

    @_at_limits
    def _standardized(self, t: ArrayLike) -> Floats:
        return floats((np.log(_time(t)) - self.mu) / self.sigma)

    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        return floats(-scipy.special.log_ndtr(-self._standardized(t)))

    def sf(self, t: ArrayLike) -> Floats:
        return floats(scipy.special.ndtr(-self._standardized(t)))

    @_at_limits
    def hazard(self, t: ArrayLike) -> Floats:
        z = self._standardized(t)
        hazard = np.sqrt(2 / np.pi) / (scipy.special.erfcx(z / np.sqrt(2)) * self.sigma * _time(t))
        return np.where(np.isfinite(z), hazard, 0.0)

    @_at_limits
    def quantile(self, p: ArrayLike) -> Floats:
        return floats(np.exp(self.mu + self.sigma * scipy.special.ndtri(p)))

    @_at_limits
    def restricted_mean(self, t: ArrayLike) -> Floats:
        z = self._standardized(t)
        ended = np.exp(self.mu + self.sigma**2 / 2 + scipy.special.log_ndtr(z - self.sigma))
        return floats(ended + np.where(np.isfinite(z), _time(t) * scipy.special.ndtr(-z), 0.0))

    def scaled(self, factor: float) -> Self:
        return self.model_copy(update={"mu": self.mu + float(np.log(factor))})


class LogLogistic(_Law):
    """S(t) = 1 / (1 + (t / scale)^shape). The mean is infinite for a shape of 1 or less."""

    family: Literal["log-logistic"] = "log-logistic"
    shape: Positive
    scale: Positive

    @_at_limits
    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        return floats(np.log1p((_time(t) / self.scale) ** self.shape))

    @_at_limits
    def hazard(self, t: ArrayLike) -> Floats:
        x = _time(t) / self.scale
        return floats(self.shape / self.scale / (x + x ** (1 - self.shape)))

    @_at_limits
    def quantile(self, p: ArrayLike) -> Floats:
        return floats(self.scale * np.exp(scipy.special.logit(p) / self.shape))

    @_at_limits
    def restricted_mean(self, t: ArrayLike) -> Floats:
        a, odds = 1 / self.shape, (_time(t) / self.scale) ** self.shape
        if self.shape > 1:  # the incomplete beta function keeps its precision far into the tail
            mean = self.scale * a * scipy.special.beta(a, 1 - a)
            return floats(
                mean
                * np.where(
                    odds < 1, scipy.special.betainc(a, 1 - a, self.cdf(t)), scipy.special.betaincc(1 - a, a, self.sf(t))
                )
            )
        if self.shape == 1:
            return floats(self.scale * np.log1p(odds))
        return np.where(np.isfinite(odds), _time(t) * scipy.special.hyp2f1(1, a, 1 + a, -odds), np.inf)

    def scaled(self, factor: float) -> Self:
        return self.model_copy(update={"scale": self.scale * factor})


class Fixed(_Law):
    """Always `value`; infinity is a time that never ends. It has no density, so `pdf` is 0."""

    family: Literal["fixed"] = "fixed"
    value: Annotated[float, Field(ge=0)]

    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        return np.where((_time(t) >= self.value) & np.isfinite(self.value), np.inf, 0.0)

    def hazard(self, t: ArrayLike) -> Floats:
        return self.cumulative_hazard(t)

    def quantile(self, p: ArrayLike) -> Floats:
        return np.full_like(floats(p), self.value)

    def restricted_mean(self, t: ArrayLike) -> Floats:
        return floats(np.minimum(_time(t), self.value))

    def scaled(self, factor: float) -> Self:
        return self.model_copy(update={"value": self.value * factor})


_FAMILIES = ("exponential", "weibull", "lognormal", "log-logistic", "fixed")


def _spelled_out(value: Any) -> Any:
    if isinstance(value, _Law):
        return value
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        if not value >= 0:
            raise ValueError(f"{value} is not a time; give a number of 0 or more")
        return Fixed(value=float(value))
    if not isinstance(value, Mapping) or "family" not in value:
        raise ValueError('give a number, or a table such as { family = "weibull", shape = 2, scale = 100 }')
    family = str(value["family"]).strip().lower()
    if family not in _FAMILIES:
        raise ValueError(f'unknown family "{value["family"]}"; {suggestion(family, _FAMILIES)}')
    return {**value, "family": family}


def _tag(value: Any) -> str:
    return f"<{value['family'] if isinstance(value, Mapping) else value.family}>"


Distribution = Annotated[
    Annotated[Exponential, Tag("<exponential>")]
    | Annotated[Weibull, Tag("<weibull>")]
    | Annotated[Lognormal, Tag("<lognormal>")]
    | Annotated[LogLogistic, Tag("<log-logistic>")]
    | Annotated[Fixed, Tag("<fixed>")],
    Discriminator(_tag),
    BeforeValidator(_spelled_out),
]
"""Any of the laws. As a field it also takes a table with a `family`, or a number for a fixed time."""


def log_coordinates(law: Distribution) -> tuple[float, float]:
    """The location and the log of the spread of ln X: the scale on which estimates are close to normal."""
    if isinstance(law, Lognormal):
        return law.mu, float(np.log(law.sigma))
    if isinstance(law, Weibull | LogLogistic):
        return float(np.log(law.scale)), -float(np.log(law.shape))
    return float(np.log(law.mean())), 0.0


def law_at(family: str, location: Any, log_spread: Any) -> Distribution:
    """The inverse of `log_coordinates`. It doesn't validate, so arrays give a law that broadcasts."""
    if family == "lognormal":
        return Lognormal.model_construct(mu=location, sigma=np.exp(log_spread))
    if family == "exponential":
        return Exponential.model_construct(scale=np.exp(location))
    if family == "fixed":
        return Fixed.model_construct(value=np.exp(location))
    if family == "weibull":
        return Weibull.model_construct(shape=np.exp(-log_spread), scale=np.exp(location))
    return LogLogistic.model_construct(shape=np.exp(-log_spread), scale=np.exp(location))
