"""BFGS with a backtracking line search, for a log-likelihood that is dear to evaluate.

With scipy's BFGS in its place a large fleet's fit takes as long, and a small one's longer (benchmarks/libraries.py).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from maintopt_core import Floats

_MAX_STEPS = 100
_MAX_BACKTRACKS = 12
_BACKTRACK = 0.35
_SUFFICIENT = 1e-4  # Armijo's rule: a step must bring this share of the gain that the slope promises
_WARM_UP = 1  # steps, before which the curvature is too rough to foretell the top


class Position(NamedTuple):
    """A point, with the function's value and gradient there."""

    point: Floats
    value: float
    gradient: Floats


def climb(
    function: Callable[[Floats], Position], here: Position, inverse: Floats, tolerance: float, to_beat: float
) -> Position:
    """Maximizes from `here`, where `inverse` is about the inverse of minus the second derivatives."""
    for steps in range(_MAX_STEPS):
        if is_done(here, inverse, steps, tolerance, to_beat):
            break
        step = inverse @ here.gradient
        there = _backtrack(function, here, step / max(np.abs(step).max(), 1.0))
        if there is None:
            break
        here, inverse = there, _updated_inverse(inverse, here, there)
    return here


def is_done(here: Position, inverse: Floats, steps: int, tolerance: float, to_beat: float) -> bool:
    """Whether the next step promises less than `tolerance`, or the value `to_beat` is out of reach."""
    promise = float(inverse @ here.gradient @ here.gradient)  # twice the gain, if the function were quadratic
    at_best = here.value + 4 * promise + 0.5  # generous, as giving up too soon would lose a better model
    return promise < tolerance or (steps >= _WARM_UP and at_best < to_beat)


def _updated_inverse(inverse: Floats, here: Position, there: Position) -> Floats:
    """(I - s yᵀ / sᵀy) H (I - y sᵀ / sᵀy) + s sᵀ / sᵀy, for the step s and the fall y of the gradient."""
    step, fall = there.point - here.point, here.gradient - there.gradient
    curvature = float(step @ fall)
    if curvature <= 1e-12:
        return inverse
    left = np.eye(len(step)) - np.outer(step, fall) / curvature
    return left @ inverse @ left.T + np.outer(step, step) / curvature


def _backtrack(function: Callable[[Floats], Position], here: Position, step: Floats) -> Position | None:
    for _ in range(_MAX_BACKTRACKS):
        there = function(here.point + step)
        if there.value >= here.value + _SUFFICIENT * step @ here.gradient:
            return there
        step = step * _BACKTRACK
    return None
