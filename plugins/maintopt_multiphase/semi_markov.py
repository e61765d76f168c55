"""The long run for any stay laws, without simulation.

Every finding below the best grade starts a stay afresh, so the process forgets its past there. A run from a worn
grade lasts one interval. A run from the best grade lasts until the first inspection after that grade is left.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from maintopt_core import Distribution, Floats, Ints, floats
from maintopt_multiphase.amounts import StateAmounts, long_run

_LEVELS = np.linspace(-2.5, 2.5, 71)
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_LEVELS)))
"""The tanh-sinh rule on (0, 1). Its nodes crowd at both ends, where a short stay makes its mark."""
_WEIGHTS = np.cosh(_LEVELS) * _NODES * (1 - _NODES) / (np.cosh(_LEVELS) * _NODES * (1 - _NODES)).sum()
_BY_QUANTILE, _BY_DENSITY = 3, 32
"""The first intervals are integrated over the first stage's quantiles, the next over its density, the rest at once."""
_MAX_POINTS = 1500
_POLICIES_AT_ONCE = 64


@dataclass(frozen=True)
class _LeftAlone:
    """What a time u brings to an asset left alone, at points evenly spaced in ln u."""

    first: float
    step: float
    rows: Floats
    """By starting state and point: the chance of each state after u, then the time spent in each by then."""

    def stencil(self, time: Floats) -> tuple[Ints, Floats]:
        """The four points around each time, and their weights in a cubic interpolation."""
        last = self.rows.shape[1] - 1
        place = np.minimum(np.log(np.maximum(time / self.first, 1)) / self.step, last)
        left = np.clip(place.astype(np.int64), 1, last - 2)
        x = place - left
        inner, outer = x * (x - 1) / 6, (x + 1) * (x - 2) / 2
        weights = np.stack([-inner * (x - 2), outer * (x - 1), -outer * x, inner * (x + 1)], axis=-1)
        return left[..., None] + np.arange(-1, 3), weights

    def expected(self, state: int, time: Floats, chance: Floats) -> Floats:
        """For each row of times and their chances, the expected row of the table."""
        points, count = self.rows.shape[1], len(time)
        index, weights = self.stencil(time)
        index += points * np.arange(count)[:, None, None]
        spread = np.bincount(index.ravel(), (weights * chance[..., None]).ravel(), count * points)
        expected = np.maximum(spread.reshape(count, points) @ self.rows[state], 0)
        expected[:, -1] += (chance * np.maximum(time - self.first * np.exp(self.step * (points - 1)), 0)).sum(axis=1)
        return floats(expected)


@lru_cache(maxsize=4)
def _table(stages: tuple[Distribution, ...]) -> _LeftAlone:
    """Built from the last grade backwards: a stay either outlasts u, or leaves u - X to the next grade."""
    low, high, longest = np.array([stage.quantile([0.25, 0.75, 1 - 1e-12]) for stage in stages]).T
    first, states = 1e-7 * low.min(), len(stages) + 1
    span = np.log(2 * longest.sum() / first)
    points = min(int(span / min(0.1, np.log(high / low).min() / 6)) + 4, _MAX_POINTS)
    table = _LeftAlone(first, span / (points - 1), np.zeros((states, points, 2 * states)))
    time = first * np.exp(table.step * np.arange(points))
    table.rows[-1, :, states - 1], table.rows[-1, :, -1] = 1, time
    for grade in range(len(stages) - 1, 0, -1):
        law = stages[grade]
        rows = table.expected(grade + 1, *_time_left(law, np.zeros_like(time), time))
        rows[:, grade], rows[:, states + grade] = law.sf(time), law.restricted_mean(time)
        table.rows[grade] = rows
    return table


def _time_left(law: Distribution, start: Floats, end: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights for end - X, where X falls between `start` and `end`."""
    before, by_end = law.cdf(start)[..., None], law.cdf(end)[..., None]
    lengths = law.quantile(np.minimum(before + (by_end - before) * _NODES, 1 - 1e-16))
    return np.clip(end[..., None] - lengths, 0, (end - start)[..., None]), (by_end - before) * _WEIGHTS


def _until_inspection(law: Distribution, interval: Floats) -> tuple[Floats, Floats, Floats]:
    """Nodes and weights for the wait from the first stay's end to the next inspection; the inspections before it."""
    t = interval[:, None]
    ends = t * np.arange(1, _BY_DENSITY + 1)
    waits, chances = _time_left(law, ends[:, :_BY_QUANTILE] - t, ends[:, :_BY_QUANTILE])
    density = law.pdf(ends[:, _BY_QUANTILE:, None] - t[..., None] * _NODES).sum(axis=1)
    weights = (t * density + law.sf(ends[:, -1:] + t * (0.5 - _NODES))) * _WEIGHTS + 1e-300
    outlasted = law.sf(ends)
    weights *= outlasted[:, _BY_QUANTILE - 1, None] / weights.sum(axis=1, keepdims=True)
    quiet = outlasted.sum(axis=1) + (law.mean() - law.restricted_mean(ends[:, -1] + interval / 2)) / interval
    return np.hstack([waits.reshape(len(t), -1), t * _NODES]), np.hstack([chances.reshape(len(t), -1), weights]), quiet


def semi_markov_amounts(stages: tuple[Distribution, ...], waits: Floats, hidden: bool) -> StateAmounts:
    """The amounts per unit of time, for `waits` by policy and resting grade."""
    table, states = _table(stages), len(stages) + 1
    runs, quiet = np.empty((*waits.shape, 2 * states)), np.empty(len(waits))
    for start in range(0, len(waits), _POLICIES_AT_ONCE):
        rows = slice(start, start + _POLICIES_AT_ONCE)
        left, chances, quiet[rows] = _until_inspection(stages[0], waits[rows, 0])
        runs[rows, 0] = table.expected(1, left, chances)
        for grade in range(1, waits.shape[1]):
            runs[rows, grade] = table.expected(grade, waits[rows, grade, None], np.ones((len(left), 1)))
    runs[:, 0, states] = stages[0].mean()
    runs[..., -1] *= hidden
    return long_run(runs[..., states:], runs[..., :states], quiet)
