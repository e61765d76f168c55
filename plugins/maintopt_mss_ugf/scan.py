"""A search along the threshold alone, since one threshold prices every number of maintenances at once."""

from collections.abc import Callable

import numpy as np

from maintopt_core import Decision, Floats, Goal, Outcomes, Real
from maintopt_mss_ugf.restoration import MAX_CYCLES

_GRID = 32
_FOLLOWED = 3  # numbers of maintenances that are refined
_ZOOMS = 16  # each halves the step

_ThresholdScore = tuple[float, float, float]


def scan(price: Callable[[float], Outcomes], goal: Goal, thresholds: Real, counts: range) -> Decision | None:
    """The best decision, or None if none has a price. `price` gives the outcomes of 0, 1, 2... maintenances."""
    seen: dict[float, Floats] = {}

    def score(threshold: float, count: int) -> _ThresholdScore:
        if threshold not in seen:
            outcomes = price(threshold)
            size = MAX_CYCLES + 1
            loss = goal.loss(outcomes, size)
            seen[threshold] = np.stack([np.where(loss < np.inf, goal.shortfall(outcomes, size), np.inf), loss], axis=1)
        shortfall, loss = seen[threshold][count].tolist()
        return shortfall, loss, threshold

    # Redundancy keeps G close to its start for long, so half of the grid crowds towards the top.
    shares = np.append(np.linspace(0, 1, _GRID + 1)[1:], np.geomspace(1e-6, 0.5, _GRID // 2))
    low, high = thresholds.low, thresholds.high
    grid = np.unique(np.clip([low, high, *(high - (high - low) * shares[shares < 1])], low, high)).tolist()

    def refined(count: int) -> _ThresholdScore:
        best = min(score(threshold, count) for threshold in grid)
        place = grid.index(best[2])
        left, right = grid[max(place - 1, 0)], grid[min(place + 1, len(grid) - 1)]
        for _ in range(_ZOOMS):
            points = [left, (left + best[2]) / 2, best[2], (best[2] + right) / 2, right]
            best = min(score(threshold, count) for threshold in points)
            left = max((point for point in points if point < best[2]), default=best[2])
            right = min((point for point in points if point > best[2]), default=best[2])
        return best

    rough = sorted(counts, key=lambda count: min(score(threshold, count) for threshold in grid))
    found = {count: refined(count) for count in rough[:_FOLLOWED]}
    while True:
        count = min(found, key=lambda each: (found[each], each))
        beside = [other for other in (count - 1, count + 1) if other in counts and other not in found]
        if not beside:
            return {"threshold": found[count][2], "maintenances": count} if found[count][1] < np.inf else None
        found.update({other: refined(other) for other in beside})
