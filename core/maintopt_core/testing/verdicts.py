"""How a check of the kit fails."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from typing import Any

import numpy as np

from maintopt_core.registry import Registry

OTHER_UNIT = 24.0
"""The factor on every time, in the checks that the unit makes no difference."""


class ConformanceError(AssertionError):
    """An `AssertionError` for a plugin that failed a check. The message starts with the check's name.

    Examples
    --------
    >>> from maintopt_core import Law, Positive
    >>> from maintopt_core.testing import ConformanceError, check_law
    >>> class Worn(Law):
    ...     family: str = "worn"
    ...     scale: Positive
    ...     def cumulative_hazard(self, t):
    ...         return 1 + t / self.scale
    >>> try:
    ...     check_law(Worn)
    ... except ConformanceError as error:
    ...     print(error)
    cumulative hazard: Worn(scale=1) starts at 1, not at 0
    """


def require(holds: object, check: str, problem: str) -> None:
    """Fail the check, unless this holds."""
    if not holds:
        raise ConformanceError(f"{check}: {problem}")


def listed_refusals(refusals: Mapping[str, str]) -> str:
    """The plugin's reasons for `NotApplicable`, from a mapping by fleet: a line each, with the fleets that got it."""
    fleets: dict[str, list[str]] = {}
    for name, reason in refusals.items():
        fleets.setdefault(reason, []).append(repr(name))
    return "".join(f"\n  {', '.join(names)}: {reason}" for reason, names in fleets.items())


def require_usable(offer: type) -> None:
    """The registry must take the class."""
    registry = Registry()
    registry.load(offer.__name__, lambda: offer)
    require(not registry.problems, "class", "".join(registry.problems))


def require_no_arguments(offer: type, remedy: str) -> None:
    """maintopt makes an estimator or a source without any."""
    needed = [each.name for each in inspect.signature(offer).parameters.values() if each.default is each.empty]
    require(not needed, "class", f"it is made without arguments, but needs {needed}; {remedy}")


def same(one: Any, other: Any, tolerance: float) -> bool:
    """Whether the figures agree within a relative error."""
    return bool(np.allclose(one, other, rtol=tolerance, atol=1e-12, equal_nan=True))


def require_spelling(subclass: type, base: type) -> None:
    """A method whose name is nearly one of the base's was meant to override it."""
    methods = [name for name in vars(base) if callable(getattr(base, name, None)) and not name.startswith("_")]
    for name in set(vars(subclass)) - set(dir(base)):
        for meant in get_close_matches(name, set(methods) - set(vars(subclass)), n=1, cutoff=0.88):
            require(name.startswith("_"), "class", f'{name} overrides nothing; did you mean "{meant}"?')


@contextmanager
def guarded(check: str, remedy: str = "") -> Iterator[None]:
    """An error in the plugin's code fails the check."""
    try:
        yield
    except ConformanceError:
        raise
    except Exception as error:
        raise ConformanceError(f"{check}: {type(error).__name__}: {error}{remedy}") from error
