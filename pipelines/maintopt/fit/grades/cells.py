"""Cuts each window of entry into cells, and lists the waits at which the likelihood needs each stage's survival.

Nothing here depends on the unknowns, so it is worked out once for a fit. `likelihood` has the equations.
"""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from maintopt.fit.grades.windows import REMEMBERED_MISSES, EntryWindows
from maintopt_core import Bools, Floats, Ints

_LOG_ZERO = -1e3  # stands for the log of a wait of 0 or less, which every stay outlasts
_NARROW = 1e-4  # of a period's length: half the width of the one cell that stands for its start
_CELLS_OF_ONE_MISS = 3  # in the last interval before the window, where most missed defects began


@dataclass(frozen=True)
class Entries:
    """The periods that may have entered one grade, or failed, after their start; and the cells in which they may."""

    periods: Ints
    edges: Floats
    """A column for each of `periods`. Cell k runs from edge k to edge k + 1."""

    @property
    def middles(self) -> Floats:
        """Of the cells, by cell, an axis for the waits, and period."""
        return (self.edges[1:, None] + self.edges[:-1, None]) / 2


@dataclass(frozen=True, kw_only=True)
class Passage:
    """Some periods that end in one grade, or leave it, in the same way, and so are computed together."""

    periods: Ints
    entry_places: Ints | None
    """Their places in this grade's `Entries`; None if they start in the grade."""
    log_waits: Floats
    """By cell of entry, wait and period. The waits are to the edges of exit, or else the one to the period's end."""
    mid_stay: bool = False
    """Whether they start in the grade after an unknown time in it."""
    exit_places: Ints | None = None
    """Their places in the next grade's `Entries`; None if they end in this grade."""
    per_width: Floats | None = None
    """One over the width of each cell of entry, if the exit is an evident failure."""
    by_lag: bool = False
    """Whether they enter and leave in the same cells. The wait from cell i to edge j then depends only on j - i, and
    `log_waits` has a single cell, with a wait for each such lag in rising order."""

    def by_cell_and_wait(self, curve: Floats) -> Floats:
        """A function of `log_waits`, as the likelihood's sums take it."""
        if self.by_lag:
            return curve[..., 0, :, :].take(_lags(curve.shape[-2] // 2), axis=-2)
        return curve if self.per_width is None else curve * self.per_width


class Cells:
    """The `entries` into each grade and into failure, and the `passages` through each grade.

    A *wait* is a time for which a stay must last: from a cell of entry to the period's end, or to an edge of a cell of
    the next grade. It is the argument of S in `likelihood`.
    """

    def __init__(self, windows: EntryWindows, count: int, *, misses: bool) -> None:
        """With `count` cells in a window. With `misses`, a reading of the best grade may be of the second."""
        self._windows = windows
        # A period reaches the grades that were read, and any later one if it goes on after its last reading.
        worst_by_last_reading = np.maximum(windows.last_grade, 1) if misses else windows.last_grade
        reach = np.where(windows.end > windows.last_time, windows.grades - 1, worst_by_last_reading)
        self.entries = [
            _even_cells(windows, np.flatnonzero((windows.grade < grade) & (grade <= reach)), grade, count)
            for grade in range(windows.grades)
        ]
        self.entries.append(_even_cells(windows, np.flatnonzero(windows.failed), windows.grades, 1))
        self.missed = np.zeros((0, 0))
        """With `misses`: by cell and period of the second grade's entries, how many inspections then missed it."""
        if misses:
            self.entries[1], self.missed = _with_earlier_cells(windows, self.entries[1])
        self.passages = [self._passages(grade) for grade in range(windows.grades)]

    def _passages(self, grade: int) -> list[Passage]:
        windows = self._windows
        passages = self._passages_from(self.entries[grade], grade)
        for fresh in (True, False):
            periods = np.flatnonzero((windows.grade == grade) & (windows.fresh == fresh))
            start = Entries(periods, np.outer([-_NARROW, _NARROW], windows.end[periods]))
            passages += [
                replace(each, entry_places=None, mid_stay=not fresh) for each in self._passages_from(start, grade)
            ]
        return [each for each in passages if len(each.periods)]

    def _passages_from(self, entries: Entries, grade: int) -> list[Passage]:
        """A period that goes on after its last reading may both end in the grade and leave it, and is in two."""
        windows, following = self._windows, self.entries[grade + 1]
        ending = np.flatnonzero(windows.last_grade[entries.periods] <= grade)
        leaving = np.flatnonzero(np.isin(entries.periods, following.periods))
        if grade == windows.grades - 1 and not windows.hidden:
            return [_ending(entries, ending, windows.end), _failing(entries, leaving, following, windows.end)]
        return [_ending(entries, ending, windows.end), *_passing_on(entries, leaving, following)]


def _ending(entries: Entries, places: Ints, end: Floats) -> Passage:
    """With the wait T - m of step 3."""
    periods = entries.periods[places]
    return Passage(periods=periods, entry_places=places, log_waits=_log(end[periods] - entries.middles[..., places]))


def _failing(entries: Entries, places: Ints, failures: Entries, end: Floats) -> Passage:
    """With the waits T - b and T - a of step 4. A cell of no width holds no chance."""
    periods, edges = entries.periods[places], entries.edges[:, None, places]
    widths = np.diff(edges, axis=0)
    return Passage(
        periods=periods,
        entry_places=places,
        exit_places=np.searchsorted(failures.periods, periods),
        log_waits=_log(end[periods] - np.concatenate([edges[1:], edges[:-1]], axis=1)),
        per_width=np.divide(1, widths, out=np.zeros(widths.shape), where=widths > 0),
    )


def _passing_on(entries: Entries, places: Ints, following: Entries) -> list[Passage]:
    """With the waits a - m and b - m of step 1: those that leave in a later window, and those that do in the same."""
    periods = entries.periods[places]
    exit_places = np.searchsorted(following.periods, periods)
    exits = following.edges[:, exit_places]
    same = _have_same_cells(entries.edges[:, places], exits)
    in_later_window = Passage(
        periods=periods[~same],
        entry_places=places[~same],
        exit_places=exit_places[~same],
        log_waits=_log(exits[:, ~same] - entries.middles[..., places[~same]]),
    )
    in_same_window = Passage(
        periods=periods[same],
        entry_places=places[same],
        exit_places=exit_places[same],
        log_waits=_log(_waits_by_lag(exits[:, same])),
        by_lag=True,
    )
    return [in_later_window, in_same_window]


def _have_same_cells(entry_edges: Floats, exit_edges: Floats) -> Bools:
    """By period. It is so where a grade was passed between two readings."""
    if entry_edges.shape != exit_edges.shape:
        return np.zeros(exit_edges.shape[1], dtype=bool)
    return np.asarray((entry_edges == exit_edges).all(axis=0))


def _waits_by_lag(edges: Floats) -> Floats:
    """From the middle of cell i to edge j of the same even cells is j - i - 1/2 of their width."""
    cells = len(edges) - 1
    return np.outer(np.arange(1 - cells, cells + 1) - 0.5, (edges[-1] - edges[0]) / cells)[None]


@cache
def _lags(cells: int) -> Ints:
    """The place of j - i among those waits, by cell i and edge j."""
    return np.arange(cells + 1) - np.arange(cells)[:, None] + cells - 1


def _even_cells(windows: EntryWindows, periods: Ints, grade: int, count: int) -> Entries:
    opens, closes = windows.opens[periods, grade], windows.closes[periods, grade]
    return Entries(periods, opens + np.outer(np.linspace(0, 1, count + 1), closes - opens))


def _with_earlier_cells(windows: EntryWindows, second: Entries) -> tuple[Entries, Floats]:
    """Adds cells before the second grade's window, as it may have begun before readings that missed it.

    Returns the entries, and for each cell the number of inspections that missed a defect which began in it. With the
    last readings of the best grade at c1 (the latest), c2, c3 and c4, they are:

        edges     0       c4     c3     c2    ·    ·    c1   ·   ·   ·   end of the window
        misses      all       3      2      1    1    1    0   0   0   0

    The first cell holds all the oldest intervals. It counts every reading as a miss, so it can't flatter a fit.
    A period with fewer readings has cells of no width at 0.
    """
    readings = windows.clean_count[second.periods]
    remembered = int(np.clip(readings.max(initial=0) + 1, 2, REMEMBERED_MISSES))
    latest, *earlier = windows.clean_times[second.periods, :remembered].T

    edges, missed = [np.zeros(len(readings))], [np.inf]
    for misses in range(remembered - 1, 1, -1):
        edges.append(earlier[misses - 1])
        missed.append(misses)
    for cell in range(_CELLS_OF_ONE_MISS):
        edges.append(earlier[0] + (latest - earlier[0]) * cell / _CELLS_OF_ONE_MISS)
        missed.append(1)
    missed += [0] * (len(second.edges) - 1)
    return Entries(second.periods, np.vstack([*edges, second.edges])), np.minimum.outer(missed, readings)


def _log(waits: Floats) -> Floats:
    return np.log(waits, out=np.full(waits.shape, _LOG_ZERO), where=waits > 0)
