"""The stay in one grade, which ends by wear or by a sudden failure, tabulated once for every policy."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from maintopt_core import SAME_MOMENT, Distribution, Floats, Ints, Wear

TINY = 1e-200
"""Added to a divisor that is 0 only where the dividend is 0 too."""
_KNOTS = 2048
_OUTLAST = 1e-12
"""The share of stays that are cut short at the end of the table."""
_FOREVER = 1e9
"""A stay without end, as a multiple of the wear's longest finite time."""


def longest_stays(wear: Wear) -> list[float]:
    """For each grade, a finite time that practically no stay outlasts."""
    times = [*(float(stage.quantile(0.5)) for stage in wear.stages), *(1 / rate for rate in wear.shock_rates if rate)]
    forever = _FOREVER * max((time for time in times if np.isfinite(time)), default=1.0)
    with np.errstate(divide="ignore"):
        shocked = -np.log(_OUTLAST) / wear.shocks
    return [
        min(float(stage.quantile(1 - _OUTLAST)), float(time), forever)
        for stage, time in zip(wear.stages, shocked, strict=True)
    ]


def knots(law: Distribution, longest: float) -> Floats:
    """0, then times in geometric steps up to just short of `longest`."""
    first = min(max(float(law.quantile(1e-7)), 1e-12 * float(law.quantile(0.5))), 1e-4 * longest)
    return np.concatenate([[0.0], np.geomspace(first, longest * (1 - SAME_MOMENT), _KNOTS)])


class StayTable:
    """R(x), the chance that the stay outlasts x and then ends in a given way, with its integrals from 0.

    The first axis of each result is the way: by wear and, if there are any, by a sudden failure. R is linear
    between knots and its integrals are exact, so that their differences are true probabilities at any scale.
    """

    def __init__(self, law: Distribution, shock_rate: float, longest: float, *, last: bool) -> None:
        self.longest = longest
        self._knots = x = knots(law, longest)
        self._per_log = (_KNOTS - 1) / np.log(x[-1] / x[1])
        step, hazard = np.diff(x), law.cumulative_hazard(x)
        survival = np.exp(-hazard - shock_rate * x)
        tail = survival[None]
        if shock_rate and not last:  # from the last grade both ways lead to failure
            sudden = -np.diff(survival) * shock_rate * step / (shock_rate * step + np.diff(hazard))
            shocked = np.append(np.cumsum(sudden[::-1])[::-1], 0.0)
            tail = np.stack([np.maximum(survival - shocked, 0), shocked])
        zero = np.zeros((len(tail), 1))
        slope = np.diff(tail) / step
        once = np.hstack([zero, np.cumsum(step * (tail[:, :-1] + step * slope / 2), axis=1)])
        twice = np.cumsum(step * (once[:, :-1] + step * (tail[:, :-1] / 2 + step * slope / 6)), axis=1)
        self._slope, self._tail = np.hstack([slope, zero]), np.hstack([tail[:, :-1], zero])
        self._once, self._twice = once, np.hstack([zero, twice])
        self._minus_survival = -survival  # which rises, as `np.interp` needs
        self.ways: Floats = tail[:, 0]
        """The chance of each way of ending."""
        self.mean = float(once[:, -1].sum())

    def outlasted_by(self, share: float) -> float:
        """The time that this share of stays outlasts."""
        return float(np.interp(-share, self._minus_survival, self._knots))

    def tail_and_integral(self, x: Floats) -> tuple[Floats, Floats]:
        """R(x) and ∫R."""
        knot, past = self._locate(x)
        start = self._tail.take(knot, axis=1)
        tail = start + past * self._slope.take(knot, axis=1)
        return tail, self._once.take(knot, axis=1) + (start + tail) * (past / 2)

    def integrals(self, x: Floats) -> tuple[Floats, Floats]:
        """∫R and ∫∫R."""
        knot, past = self._locate(x)
        level, rise = past * self._tail.take(knot, axis=1), past**2 * self._slope.take(knot, axis=1)
        once = self._once.take(knot, axis=1)
        return once + level + rise / 2, self._twice.take(knot, axis=1) + past * (once + level / 2 + rise / 6)

    def _locate(self, x: Floats) -> tuple[Ints, Floats]:
        place = np.log(np.maximum(x, TINY) / self._knots[1]) * self._per_log + 1
        knot = np.minimum(np.maximum(place, 0), _KNOTS).astype(np.int64)
        return knot, x - self._knots.take(knot)


@dataclass(frozen=True)
class WearTables:
    """A wear, tabulated."""

    stays: tuple[StayTable, ...]
    remaining: Floats
    """The mean time to failure from entering each grade, if left alone."""
    longest: float
    """No asset that is left alone outlasts this."""
    detection: float
    hidden: bool


@lru_cache(maxsize=8)
def tabulate(wear: Wear) -> WearTables:
    """The tables of a wear."""
    longest = longest_stays(wear)
    stays = tuple(
        StayTable(stage, float(wear.shocks[grade]), longest[grade], last=grade == wear.grades - 1)
        for grade, stage in enumerate(wear.stages)
    )
    remaining = np.zeros(wear.grades + 1)
    for grade in reversed(range(wear.grades)):
        remaining[grade] = stays[grade].mean + stays[grade].ways[0] * remaining[grade + 1]
    return WearTables(stays, remaining[:-1], 1.5 * sum(longest), wear.detection, wear.failure == "hidden")
