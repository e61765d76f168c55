"""The exact likelihood of graded periods, with its gradient.

The time at which each grade was entered is unseen, but lies in a window between two readings. Each window is cut
into cells. A forward recursion carries the chance of having entered the grade in each cell through the stay law
to the cells of the next window; differences of the survival function make that exact in the arrival cell, and the
departure is taken at its cell's middle. Derivatives ride along as further rows.

Sudden failures come at one rate in every grade, so they enter only as a factor at the end.

The unknowns are each stage's location and log spread, the logit of detection and the log of the shock rate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from maintopt.fit.grades.windows import REMEMBERED_MISSES, EntryWindows
from maintopt_core import Floats

DETECTION, SHOCK = -2, -1
_LOG_ZERO = -1e3
_NARROW = 1e-4  # of a period's length: the width that gives a density at a known start by differences
_FLOOR = 1e-100  # keeps one impossible period from making every fit equally bad
_STEP = 1e-6


@dataclass(frozen=True)
class _Step:
    """The passage through one grade of the periods that enter it in one way."""

    periods: NDArray[np.int64]
    source: NDArray[np.int64] | None
    """Their rows among the arrivals in this grade; None if the period starts here."""
    settled: bool
    """Whether they had been in the grade for an unknown time."""
    log_waits: Floats
    """By period, source cell and point. The points are the end of the period, then those that the next step needs."""
    alive: Floats
    """1 for the periods that can end in this grade, as a column."""
    target: NDArray[np.int64] | None = None
    inverse_width: Floats | None = None


def _survival(family: str, location: float, log_spread: float, log_time: Floats) -> tuple[Floats, Floats, Floats]:
    """S, and its derivatives by the location and the log spread."""
    spread = math.exp(log_spread)
    z = np.clip((log_time - location) / spread, -60, 6 if family != "lognormal" else 30)
    if family == "lognormal":
        np.maximum(z, -12, out=z)
        survival, density = scipy.special.ndtr(-z), np.exp(-0.5 * z * z) / math.sqrt(2 * math.pi)
    else:
        density = np.exp(z)
        survival = np.exp(-density)
        density *= survival
    z *= density
    density /= spread
    return survival, density, z


def _settled_survival(
    family: str, location: float, log_spread: float, log_time: Floats
) -> tuple[Floats, Floats, Floats]:
    """The same for the rest of a stay that is met at a random moment: the integral of S beyond t, over the mean."""
    if family == "exponential":
        return _survival(family, location, log_spread, log_time)

    def beyond(location: float, spread: float) -> Floats:
        z = np.clip((log_time - location) / spread, -600, 30)
        if family == "weibull":
            return np.asarray(scipy.special.gammaincc(spread, np.exp(z)))
        return np.asarray(
            scipy.special.ndtr(spread - z) - np.exp(z * spread - spread**2 / 2 + scipy.special.log_ndtr(-z))
        )

    spread = math.exp(log_spread)
    here = beyond(location, spread)
    return (
        here,
        (beyond(location + _STEP, spread) - here) / _STEP,
        (beyond(location, spread * math.exp(_STEP)) - here) / _STEP,
    )


def _log(waits: Floats) -> Floats:
    return np.log(waits, out=np.full_like(waits, _LOG_ZERO), where=waits > 0)


class GradedLikelihood:
    """Call it with the families and the unknowns. With `misses`, a reading of the best grade may be the second."""

    def __init__(self, windows: EntryWindows, *, hidden: bool, cells: int, misses: bool) -> None:
        self._windows, self._hidden, self._misses = windows, hidden, misses and windows.grades > 1
        self._arrivals: list[tuple[int, int]] = []
        self._steps: list[list[_Step]] = []
        w, grades = windows, windows.grades
        # A period reaches the grades that were seen, and the later ones if it goes on after its last reading.
        reach = np.where(w.end > w.last_time, grades - 1, np.maximum(w.last_grade, int(self._misses)))
        arrive = [np.flatnonzero((w.grade < grade) & (grade <= reach)) for grade in range(grades)]
        edges = [self._edges(arrive[grade], grade, cells) for grade in range(grades)]
        for grade in range(grades):
            self._arrivals.append((len(arrive[grade]), edges[grade].shape[1] - 1))
            groups = [(arrive[grade], edges[grade], None)]
            for settled in (False, True):
                starters = np.flatnonzero((w.grade == grade) & (w.fresh != settled))
                groups.append((starters, w.end[starters, None] * [-_NARROW, _NARROW], settled))  # type: ignore[arg-type]
            self._steps.append([])
            for periods, own, settled_ in groups:
                onward = reach[periods] > grade if grade < grades - 1 else w.failed[periods]
                for rows, goes_on in ((np.flatnonzero(onward), True), (np.flatnonzero(~onward), False)):
                    if len(rows):
                        following = (arrive[grade + 1], edges[grade + 1]) if goes_on and grade < grades - 1 else None
                        source = rows if settled_ is None else None
                        self._steps[-1].append(
                            self._step(grade, periods[rows], source, bool(settled_), own[rows], following, goes_on)
                        )

    def _edges(self, periods: NDArray[np.int64], grade: int, cells: int) -> Floats:
        w = self._windows
        opens, closes = w.opens[periods, grade, None], w.closes[periods, grade, None]
        edges = opens + (closes - opens) * np.linspace(0, 1, cells + 1)
        if grade != 1 or not self._misses:
            return np.asarray(edges)
        # The second grade may have begun before any of the readings that missed it.
        cleans = w.cleans[periods, None]
        remembered = int(np.clip(cleans.max(initial=0) + 1, 2, REMEMBERED_MISSES))
        clean = w.clean[periods, :remembered]
        near = clean[:, 1, None] + (clean[:, :1] - clean[:, 1, None]) * np.array([1, 2]) / 3
        edges = np.hstack([0 * opens, clean[:, :0:-1], near, edges])
        # The first cell holds all the older gaps. It counts every reading as a miss, so it can't flatter a fit.
        missed = [np.inf, *range(remembered - 1, 1, -1), 1, 1, 1, *[0] * cells]
        self._missed = np.minimum(np.array(missed, dtype=float), cleans)
        self._noticed = w.noticed[periods, None]
        return np.asarray(edges)

    def _step(
        self,
        grade: int,
        periods: NDArray[np.int64],
        source: NDArray[np.int64] | None,
        settled: bool,
        edges: Floats,
        following: tuple[NDArray[np.int64], Floats] | None,
        goes_on: bool,
    ) -> _Step:
        w = self._windows
        end, middle = w.end[periods, None], (edges[:, 1:] + edges[:, :-1]) / 2
        alive = (w.last_grade[periods] <= grade)[:, None].astype(float)
        waits, target, inverse_width = [(end - middle)[..., None]], None, None
        if following:
            target = np.searchsorted(following[0], periods)
            waits.append(following[1][target][:, None, :] - middle[..., None])
        elif goes_on and self._hidden:
            waits.append((w.last_time[periods, None] - middle)[..., None])
        elif goes_on:
            waits += [(end - edges[:, 1:])[..., None], (end - edges[:, :-1])[..., None]]
            width = np.diff(edges)
            inverse_width = np.divide(1, width, out=np.zeros_like(width), where=width > 0)
        return _Step(periods, source, settled, _log(np.concatenate(waits, axis=2)), alive, target, inverse_width)

    def __call__(self, families: Sequence[str], point: Floats, *, shocks: bool) -> tuple[Floats, Floats]:
        """Each distinct period's log-likelihood, and its gradient."""
        w, size = self._windows, len(point)
        # Row 0 is a chance, row 1 its derivative by detection, and then come two rows a stage.
        working, worn_out = np.zeros((2, len(w.end), size))
        arrivals = np.zeros((0, 2, 0))
        for grade, steps in enumerate(self._steps):
            rows = 2 * grade + 4
            count, cells = self._arrivals[grade + 1] if grade + 1 < w.grades else (0, 0)
            onward = np.zeros((count, rows, cells))
            for step in steps:
                law = _settled_survival if step.settled else _survival
                curves = law(families[grade], point[2 * grade], point[2 * grade + 1], step.log_waits)
                if step.inverse_width is not None:
                    for curve in curves:
                        curve[..., 1] = (curve[..., 1] - curve[..., 2]) * step.inverse_width
                if step.source is None:
                    passed = np.zeros((len(step.periods), rows, step.log_waits.shape[2]))
                    passed[:, 0], passed[:, -2], passed[:, -1] = (curve[:, 0] for curve in curves)
                else:
                    mass = arrivals[step.source]
                    passed = np.concatenate(
                        [mass @ curves[0], mass[:, :1] @ curves[1], mass[:, :1] @ curves[2]], axis=1
                    )
                working[step.periods, :rows] += passed[..., 0] * step.alive
                if step.target is not None:
                    onward[step.target] = passed[..., 1:-1] - passed[..., 2:]
                elif passed.shape[2] > 1:
                    worn_out[step.periods] = passed[..., 1] - (passed[..., 0] if self._hidden else 0)
            arrivals = onward
            if grade == 0 and self._misses:
                seen = scipy.special.expit(point[DETECTION])
                arrivals *= ((1 - seen) ** self._missed * np.where(self._noticed, seen, 1))[:, None]
                arrivals[:, 1] = arrivals[:, 0] * (self._noticed * (1 - seen) - self._missed * seen)
        return self._with_shocks(working, worn_out, math.exp(point[SHOCK]) if shocks else 0.0)

    def _with_shocks(self, working: Floats, worn_out: Floats, rate: float) -> tuple[Floats, Floats]:
        w = self._windows
        exposed = np.where(w.failed & self._hidden, w.last_time, w.end)
        if self._hidden:
            struck, slope = (
                -np.expm1(-rate * (w.end - w.last_time)),
                rate * (w.end - w.last_time) * np.exp(-rate * (w.end - w.last_time)),
            )
        else:
            struck = slope = np.full(len(w.end), rate)
        total = np.where(w.failed[:, None], worn_out + struck[:, None] * working, working)
        chance = np.maximum(total[:, 0], 0) + _FLOOR
        by_shock = w.failed * slope * working[:, 0] / chance - rate * exposed
        scores = np.column_stack([total[:, 2:] / chance[:, None], total[:, 1] / chance, by_shock])
        return np.log(chance) - rate * exposed, np.where(total[:, :1] > 0, scores, 0.0)
