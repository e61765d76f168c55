"""A law as a point, the vector of its `coordinates`, which is what a search moves."""

from collections.abc import Callable, Iterable
from functools import cache

import numpy as np

from maintopt_core import Exponential, Floats, Law, Lognormal, Weibull, floats

LOCATION_AND_SPREAD: tuple[type[Law], ...] = (Exponential, Weibull, Lognormal)
"""The classes that have analytic derivatives here; a subclass has not, as it may change the formulas.

Their first coordinate is the location of ln X, and their second the log of its spread. The exponential's spread is 1.
"""

_STEP = 1e-5  # balances the rounding and truncation errors of a central difference


@cache
def coordinate_names(family: type[Law]) -> tuple[str, ...]:
    """In the order of a point's entries."""
    return tuple(family.guess().coordinates())


def point_of(law: Law) -> Floats:
    """The law's coordinates, in order."""
    return floats(list(law.coordinates().values()))


def law_from(family: type[Law], point: Iterable[float]) -> Law:
    """The inverse of `point_of`. Its parameters are plain floats."""
    law = family.at(dict(zip(coordinate_names(family), point, strict=True)))
    return law.model_copy(update={name: float(value) for name, value in law.parameters().items()})


def rescaling(law: Law, factor: float) -> Floats:
    """J, the derivatives of the coordinates of `law.scaled(factor)` by those of `law`. Covariance C becomes J C Jᵀ."""
    family = type(law)
    if family in LOCATION_AND_SPREAD:  # the location moves by ln(factor), and nothing else changes
        return np.eye(len(coordinate_names(family)))
    return jacobian(lambda point: point_of(law_from(family, point).scaled(factor)), point_of(law))


def jacobian(function: Callable[[Floats], Floats], point: Floats) -> Floats:
    """By central differences. Column j has the derivatives by entry j of the point."""
    steps = _STEP * np.eye(len(point))
    return np.column_stack([function(point + step) - function(point - step) for step in steps]) / (2 * _STEP)
