"""The base class of every law."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import Any, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.arrays import Floats, Ints, floats
from maintopt_core.laws import numerical
from maintopt_core.laws.coordinates import transforms
from maintopt_core.parameters import Parameters

at_limits = np.errstate(divide="ignore", over="ignore", invalid="ignore")
"""At 0 and infinity the formulas reach their limits by way of log(0) and overflow."""


def as_time(t: ArrayLike) -> Floats:
    """A negative time counts as 0."""
    return floats(np.maximum(t, 0.0))


class Law(Parameters):
    """The base class of life distributions. Its fields, other than `family`, are its parameters.

    A subclass gives `family` a default, declares its parameters, and writes `cumulative_hazard`. The other methods
    follow from that numerically; override those that have a closed form, for speed.

    The functions of time take a number or an array, accept 0 and infinity, and return an array. Write the formulas
    with NumPy, so that they also work where each parameter is an array: one object then stands for many laws.

    Parameters
    ----------
    family : str
        The distribution's name in plan files, case files and results.

    Examples
    --------
    >>> import numpy as np
    >>> from maintopt_core import Law, Positive
    >>> class Rayleigh(Law):
    ...     family: str = "rayleigh"
    ...     scale: Positive
    ...     def cumulative_hazard(self, t):
    ...         return (np.maximum(t, 0) / self.scale) ** 2
    >>> life = Rayleigh(scale=100)
    >>> round(life.mean(), 2)  # the MTTF, 100 √π / 2
    88.62
    >>> life.sf([50, 100]).round(3).tolist()  # the reliability, exp(-1/4) and exp(-1)
    [0.779, 0.368]
    >>> print(life.quantile(0.1).round(2))  # the B10 life, 100 √(-ln 0.9)
    32.46
    """

    family: str

    @abstractmethod
    def cumulative_hazard(self, t: ArrayLike) -> Floats:
        """H(t) = -ln S(t): also the expected failures by age t under minimal repair."""

    def hazard(self, t: ArrayLike) -> Floats:
        """h(t) = f(t) / S(t) = H'(t)."""
        return numerical.hazard(self, as_time(t))

    def age_at_hazard(self, hazard: ArrayLike) -> Floats:
        """The inverse of `cumulative_hazard`. Unlike `quantile`, it keeps its precision far into the tail."""
        return numerical.age_at_hazard(self, floats(hazard))

    @at_limits
    def quantile(self, p: ArrayLike) -> Floats:
        """The time by which the share p has ended."""
        return self.age_at_hazard(-np.log1p(-floats(p)))

    def restricted_mean(self, t: ArrayLike) -> Floats:
        """E[min(X, t)], the integral of S from 0 to t."""
        return numerical.restricted_mean(self, as_time(t))

    def sf(self, t: ArrayLike) -> Floats:
        """S(t) = P(X > t)."""
        return floats(np.exp(-self.cumulative_hazard(t)))

    def cdf(self, t: ArrayLike) -> Floats:
        """F(t) = P(X ≤ t)."""
        return floats(-np.expm1(-self.cumulative_hazard(t)))

    @at_limits
    def pdf(self, t: ArrayLike) -> Floats:
        """f(t) = h(t) S(t)."""
        survival = self.sf(t)
        return np.where((survival > 0) & (floats(t) >= 0), self.hazard(t) * survival, 0.0)

    def mean(self) -> float:
        """E[X]."""
        return float(self.restricted_mean(np.inf))

    def scaled(self, factor: Any) -> Self:
        """The law of factor × X: the same law in another time unit.

        This multiplies the parameters called `scale` or `…_scale`. A law whose time unit lies elsewhere overrides it.
        """
        scales = {name: value for name, value in self.parameters().items() if name.rpartition("_")[2] == "scale"}
        if not scales:
            raise NotImplementedError(f'{type(self).__name__} has no parameter called "scale"; write its scaled()')
        return self.model_copy(update={name: value * factor for name, value in scales.items()})

    def parameters(self) -> dict[str, Any]:
        """The parameters by name."""
        return {name: getattr(self, name) for name in transforms(type(self))}

    @at_limits
    def coordinates(self) -> dict[str, Any]:
        """Each parameter on a scale without limits, on which it is fitted and its estimate is close to normal.

        That is the logarithm of a `Positive` parameter, the logit of a `Probability`, and otherwise the value itself.
        """
        return {name: each.forward(getattr(self, name)) for name, each in transforms(type(self)).items()}

    @classmethod
    def at(cls, coordinates: Mapping[str, Any]) -> Self:
        """The inverse of `coordinates`. It doesn't validate, so arrays give a law that broadcasts."""
        return cls.unchecked(**{name: each.back(coordinates[name]) for name, each in transforms(cls).items()})

    @classmethod
    def unchecked(cls, **parameters: Any) -> Self:
        """The law with these parameters, which may be arrays."""
        return cast(Self, cls.model_construct(**parameters))

    @classmethod
    def guess(cls) -> Self:
        """Where a fit starts, in a time unit in which a typical life is 1. By default every coordinate is 0."""
        return cls.at(dict.fromkeys(transforms(cls), 0.0))

    @classmethod
    def family_name(cls) -> str:
        """The class's `family`."""
        return str(cls.model_fields["family"].default)

    @property
    def is_many(self) -> bool:
        """Whether some parameter is an array."""
        return any(np.ndim(value) for value in self.parameters().values())

    def take(self, which: Ints) -> Self:
        """Some of the laws that array parameters stand for. A single law stays as it is."""
        arrays = {name: value[which] for name, value in self.parameters().items() if np.ndim(value)}
        return self.model_copy(update=arrays) if arrays else self
