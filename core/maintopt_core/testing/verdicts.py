"""How a check of the kit fails."""

from typing import Any

import numpy as np

from maintopt_core.registry import Registry

OTHER_UNIT = 24.0
"""The factor on every time, in the checks that the unit makes no difference."""


class ConformanceError(AssertionError):
    """A plugin failed a check. The message starts with the check's name."""


def require(holds: object, check: str, problem: str) -> None:
    """Fail the check, unless this holds."""
    if not holds:
        raise ConformanceError(f"{check}: {problem}")


def require_usable(offer: type) -> None:
    """The registry must take the class."""
    registry = Registry()
    registry.load(offer.__name__, lambda: offer)
    require(not registry.problems, "class", "".join(registry.problems))


def same(one: Any, other: Any, tolerance: float) -> bool:
    """Whether the figures agree within a relative error."""
    return bool(np.allclose(one, other, rtol=tolerance, atol=1e-12, equal_nan=True))
