"""Maps each parameter of a law to the whole real line, by the limits that its field declares."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from pydantic import BaseModel
from pydantic.fields import FieldInfo


@dataclass(frozen=True)
class Transform:
    """From a parameter to its coordinate, and back."""

    forward: Callable[[Any], Any]
    back: Callable[[Any], Any]


@cache
def transforms(law: type[BaseModel]) -> dict[str, Transform]:
    """By parameter, in the order of the fields."""
    return {name: _transform(field) for name, field in law.model_fields.items() if name != "family"}


def _transform(field: FieldInfo) -> Transform:
    low, high = _limit(field, "gt", "ge"), _limit(field, "lt", "le")
    if low is not None and high is not None:
        return Transform(lambda x: np.log((x - low) / (high - x)), lambda y: low + (high - low) / (1 + np.exp(-y)))
    if low is not None:
        return Transform(lambda x: np.log(x - low), lambda y: low + np.exp(y))
    if high is not None:
        return Transform(lambda x: -np.log(high - x), lambda y: high - np.exp(-y))
    return Transform(lambda x: x, lambda y: y)


def _limit(field: FieldInfo, *kinds: str) -> np.float64 | None:
    limits = [getattr(rule, kind) for rule in field.metadata for kind in kinds if hasattr(rule, kind)]
    return np.float64(limits[0]) if limits else None
