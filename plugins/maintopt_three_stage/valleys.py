"""Starts for the search. Each number of intervals to replacement has a valley of its own along the interval."""

from collections.abc import Callable

import numpy as np

from maintopt_core import NEVER, Decision, Decisions, Floats, Goal, Integer, Outcomes, Real, floats

_SCANNED_INTERVALS, _SCANNED_COUNTS, _NEAR_COUNTS = 7, 6, 9
_ZOOM = np.linspace(-2 / 3, 2 / 3, 5)
"""The next intervals to try around the best, in steps of the present grid."""


def valley_floors(
    evaluate: Callable[[Decisions], Outcomes], goal: Goal, interval: Real, count: Integer
) -> list[Decision]:
    """The best interval for each of a few counts, and then for the counts around the best of those."""

    def zoom(counts: Floats, intervals: Floats, rounds: int) -> tuple[Floats, int]:
        """The best interval for each count, from its row of `intervals`; and the best count's row."""
        rows = np.arange(len(counts))
        for _ in range(rounds):
            trials = np.clip(intervals, interval.low, interval.high)
            repeated = np.repeat(counts, trials.shape[1])
            outcomes = evaluate({"interval": trials.ravel(), "intervals_to_replacement": repeated})
            scores = floats([goal.loss(outcomes, trials.size), goal.shortfall(outcomes, trials.size)])
            scores = scores.reshape(2, *trials.shape)
            columns = np.lexsort(scores)[:, 0]
            best = trials[rows, columns]
            intervals = best[:, None] * (intervals[:, 1:2] / intervals[:, :1]) ** _ZOOM
        return best, int(np.lexsort(scores[:, rows, columns])[0])

    scanned = [count.low] if count.low == NEVER else np.geomspace(count.low, count.high, _SCANNED_COUNTS).round()
    counts = np.unique([*scanned, NEVER] if count.never else scanned)
    grid = np.geomspace(interval.low, interval.high, _SCANNED_INTERVALS)
    best, leader = zoom(counts, np.tile(grid, (len(counts), 1)), rounds=3)

    if counts[leader] < NEVER:
        around, finite = counts[max(leader - 1, 0) : leader + 2], counts < NEVER
        near = np.unique(np.geomspace(around[0], min(around[-1], count.high), _NEAR_COUNTS).round())
        guesses = np.exp(np.interp(np.log(near), np.log(counts[finite]), np.log(best[finite])))
        best_near, _ = zoom(near, guesses[:, None] * 1.1**_ZOOM, rounds=2)
        counts, best = np.append(counts, near), np.append(best, best_near)
    return [{"interval": t, "intervals_to_replacement": n} for t, n in zip(best, counts, strict=True)]
