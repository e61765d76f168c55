"""Moves many policies downhill at once, each within its valley, by a parabola along each of its times.

Steps are in log time. With an age limit A, the variables are A and the first interval's share of it: the loss jumps
where one more inspection fits in, and is often least right on that edge.

Under a limit on availability, a step minimizes LOSS + μ × EXCESS, for the least multiplier μ that meets the limit.
"""

from dataclasses import dataclass

import numpy as np

from maintopt_core import NEVER, Bools, Floats, Ints, floats
from maintopt_smp_cbm.survey import AGE, EXCESS, FIRST, LOSS, Survey, Trials

_MULTIPLIERS = np.concatenate([[0.0], np.geomspace(0.01, 100, 80)])
_STEPS = np.linspace(-2, 2, 81)  # in units of the parabola's span
_SHORTER_STEP = 1e-6  # breaks a tie between steps
_LAST_WINDOW = 0.05  # the least share of an interval that is left between the last inspection and the age limit
_CORRECTED = 4  # how many of the leading trials keep to a limit on availability exactly
_LEAST_RISE = 0.1  # of EXCESS with a stretch of all times, for stretching to be a way back to the limit


@dataclass(frozen=True)
class _Axes:
    """The times that can move, an entry each."""

    trials: Trials
    tied: Bools
    """By trial: whether the first interval follows the age limit."""
    row: Ints
    column: Ints
    low: Floats
    """The longest step down."""
    high: Floats

    def moved(self, rows: Ints, steps: Floats) -> Trials:
        """These trials, each after a step in all of its times."""
        steps = steps.copy()
        steps[:, FIRST] += self.tied[rows] * steps[:, AGE]
        return Trials(self.trials.work[rows], self.trials.times[rows] * np.exp(steps))

    def along_each(self, steps: Floats) -> Trials:
        """A trial for each axis, after a step along that one alone."""
        return self.moved(self.row, np.eye(self.trials.times.shape[1])[self.column] * steps[:, None])

    def along_all(self, steps: Floats) -> Trials:
        """Each trial, after the steps along all of its axes."""
        together = np.zeros(self.trials.times.shape)
        together[self.row, self.column] = steps
        return self.moved(np.arange(len(self.trials)), together)


@dataclass(frozen=True)
class _Parabolas:
    """By axis and score, in Newton's form: the change after a step x is x (slope + bend (x - first))."""

    first: Floats
    slope: Floats
    bend: Floats

    @classmethod
    def through(cls, first: Floats, at_first: Floats, second: Floats, at_second: Floats) -> "_Parabolas":
        """From the changes after two steps."""
        slope = at_first / first[:, None]
        return cls(first, slope, (at_second / second[:, None] - slope) / (second - first)[:, None])

    def change(self, steps: Floats) -> Floats:
        """By axis, step and score."""
        past_first = (steps - self.first[:, None])[..., None]
        return steps[..., None] * (self.slope[:, None] + self.bend[:, None] * past_first)

    @property
    def gradient(self) -> Floats:
        """The slope at x = 0."""
        return self.slope - self.bend * self.first[:, None]


def descend(survey: Survey, trials: Trials, span: float) -> None:
    """Try a step from every trial, judged from points `span` apart in log time. The survey keeps what was found."""
    if not len(trials):
        return
    axes = _axes(survey, trials)
    first, second = _probes(axes, span)
    probes = trials + axes.along_each(first) + axes.along_each(second)
    probed = survey.score(probes)
    here, at_first, at_second = np.split(probed, [len(trials), len(trials) + len(axes.row)])
    parabolas = _Parabolas.through(first, at_first - here[axes.row], second, at_second - here[axes.row])

    near_limit = probed[:, EXCESS].max() > -1
    steps, multiplier = _best_steps(axes, parabolas, here, span, _MULTIPLIERS if near_limit else _MULTIPLIERS[:1])
    ahead = axes.along_all(steps) + axes.along_all(steps / 2)
    excess = np.concatenate([probed, survey.score(ahead)])[:, EXCESS]
    if multiplier[0]:  # a penalty somewhat above the leader's multiplier ranks trials as the limit itself would
        survey.penalty = float(np.clip(1.5 * multiplier[0], 0.2, 10))

    # The limit is a curved edge. A point near it is brought onto it by Newton's step in a stretch of all its times.
    each = np.arange(len(trials))
    origin = np.concatenate([each, axes.row, axes.row, each, each])
    rise = _rise_with_stretch(axes, parabolas)[origin]
    near = (multiplier[origin] > 0) & (origin < _CORRECTED) & (rise > _LEAST_RISE) & (np.abs(excess) < 2 * span * rise)
    survey.score((probes + ahead)[near].stretched(np.exp(-excess[near] / rise[near])))


def _axes(survey: Survey, trials: Trials) -> _Axes:
    """Which times move, and how far each may go within its bounds and its valley."""
    free, windows = survey.free(trials), trials.windows()
    times = np.where(trials.times < NEVER, trials.times, 1.0)
    low, high = (np.log(np.where(free, bound, times) / times) for bound in (survey.low, survey.high))

    # With n windows before the limit A, the first interval stays between A / n and just short of A / (n - 1).
    tied = free[:, FIRST] & free[:, AGE]
    low[tied, FIRST] = high[tied, FIRST] = 0
    inspected = tied & (windows > 1)
    intervals, windows = (times[:, AGE] / times[:, FIRST])[inspected], windows[inspected]
    low[inspected, FIRST] = np.minimum(np.log(intervals / windows), 0)
    high[inspected, FIRST] = np.maximum(np.log(intervals / (windows - 1 + _LAST_WINDOW)), 0)
    # Both of its variables lengthen that interval, so both heed its upper bound.
    headroom = np.log(survey.high[FIRST] / times[inspected, FIRST])
    for column in (FIRST, AGE):
        high[inspected, column] = np.minimum(high[inspected, column], headroom)

    free &= high - low > 1e-6
    row, column_of = np.nonzero(free)
    return _Axes(trials, tied, row, column_of, low[free], high[free])


def _probes(axes: _Axes, span: float) -> tuple[Floats, Floats]:
    """Two steps along each axis: one to either side, or both to the side that has room."""
    reach = np.minimum(span, (axes.high - axes.low) / 3)
    return np.where(-reach < axes.low, 2 * reach, -reach), np.where(reach > axes.high, -2 * reach, reach)


def _best_steps(
    axes: _Axes, parabolas: _Parabolas, here: Floats, span: float, multipliers: Floats
) -> tuple[Floats, Floats]:
    """The step along each axis, and each trial's multiplier: the least that meets the limit, or else the greatest."""
    steps = np.clip(span * _STEPS, axes.low[:, None], axes.high[:, None])
    change, each = parabolas.change(steps), np.arange(len(steps))
    lagrangian = change[:, None, :, LOSS] + multipliers[:, None] * change[:, None, :, EXCESS]
    best = (lagrangian + _SHORTER_STEP * steps[:, None] ** 2).argmin(axis=-1)  # by axis and multiplier

    excess = np.repeat(here[:, EXCESS, None], len(multipliers), axis=1)
    np.add.at(excess, axes.row, change[each[:, None], best, EXCESS])
    feasible = excess <= 0
    chosen = np.where(feasible.any(axis=1), feasible.argmax(axis=1), len(multipliers) - 1)
    return steps[each, best[each, chosen[axes.row]]], multipliers[chosen]


def _rise_with_stretch(axes: _Axes, parabolas: _Parabolas) -> Floats:
    """By trial, the slope of EXCESS when all its times grow alike. That leaves the first interval's share as it is."""
    is_share = axes.tied[axes.row] & (axes.column == FIRST)
    return floats(np.bincount(axes.row, parabolas.gradient[:, EXCESS] * ~is_share, len(axes.trials)))
