"""A search along the threshold alone, since one threshold prices every number of maintenances at once."""

from collections.abc import Callable
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from maintopt_core import Decision, Floats, Goal, Outcomes, Real
from maintopt_mss_ugf.restoration import MAX_CYCLES

_GRID = 32
_FOLLOWED = 3  # numbers of maintenances that are refined
_ZOOMS = 16  # each halves the step


class _Score(NamedTuple):
    """Of one decision. The least is the best: by shortfall from `min_availability` first, and then by loss."""

    shortfall: float
    loss: float
    threshold: float


def scan(price: Callable[[float], Outcomes], goal: Goal, thresholds: Real, counts: range) -> Decision | None:
    """The best decision, or None if none has a price. `price` gives the outcomes of 0, 1, 2... maintenances."""

    @cache
    def scores(threshold: float) -> tuple[Floats, Floats]:
        outcomes = price(threshold)
        loss = goal.loss(outcomes, MAX_CYCLES + 1)
        return np.where(loss < np.inf, goal.shortfall(outcomes, len(loss)), np.inf), loss

    def score(count: int, threshold: float) -> _Score:
        shortfall, loss = scores(threshold)
        return _Score(float(shortfall[count]), float(loss[count]), threshold)

    grid = _grid(thresholds.low, thresholds.high)
    rough = sorted(counts, key=lambda count: min(score(count, threshold) for threshold in grid))
    found = {count: _refined(partial(score, count), grid) for count in rough[:_FOLLOWED]}
    while True:  # until the best count has both its neighbours refined too
        best = min(found, key=lambda each: (found[each], each))
        beside = [count for count in (best - 1, best + 1) if count in counts and count not in found]
        if not beside:
            return {"threshold": found[best].threshold, "maintenances": best} if found[best].loss < np.inf else None
        found |= {count: _refined(partial(score, count), grid) for count in beside}


def _grid(low: float, high: float) -> list[float]:
    """Redundancy keeps G close to its start for long, so part of the grid crowds towards the top."""
    shares = np.append(np.linspace(0, 1, _GRID + 1)[1:], np.geomspace(1e-6, 0.5, _GRID // 2))
    return list(np.unique(np.clip([low, high, *(high - (high - low) * shares[shares < 1])], low, high)).tolist())


def _refined(score: Callable[[float], _Score], grid: list[float]) -> _Score:
    """The best threshold of the grid, and then of ever closer points on either side of it."""
    best, points = min(map(score, grid)), grid
    for _ in range(_ZOOMS):
        middle = best.threshold
        left = max((point for point in points if point < middle), default=middle)
        right = min((point for point in points if point > middle), default=middle)
        points = [left, (left + middle) / 2, middle, (middle + right) / 2, right]
        best = min(map(score, points))
    return best
