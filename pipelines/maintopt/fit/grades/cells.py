"""Cuts each window of entry into cells, and lists the waits at which the likelihood needs each stage's survival.

Nothing here depends on the unknowns, so it is worked out once for a fit. `likelihood` has the equations.
"""

from dataclasses import dataclass

import numpy as np

from maintopt.fit.grades.windows import REMEMBERED_MISSES, EntryWindows
from maintopt_core import Floats, Ints, floats

_LOG_ZERO = -1e3  # stands for the log of a wait of 0 or less, which every stay outlasts
_NARROW = 1e-4  # of a period's length: half the width of the one cell that stands for its start
_CELLS_OF_ONE_MISS = 3  # in the last interval before the window, where most missed defects began


@dataclass(frozen=True)
class Entries:
    """The periods that may have entered one grade, or failed, after their start; and the cells in which they may."""

    periods: Ints
    edges: Floats
    """A column for each of `periods`. Cell k runs from edge k to edge k + 1."""


@dataclass(frozen=True, kw_only=True)
class Passage:
    """Some periods that pass through one grade in the same way, and so are computed together."""

    periods: Ints
    entry_rows: Ints | None
    """Their places in this grade's `Entries`; None if they start in the grade."""
    mid_stay: bool
    """Whether they start in the grade after an unknown time in it."""
    may_end_here: Floats
    """1 if no worse grade was read, and otherwise 0."""
    exit_rows: Ints | None
    """Their places in the next grade's `Entries`; None if they can't have left this grade."""
    log_waits: Floats
    """By cell of entry, wait and period. The first wait is to the period's end, and the rest to the edges of exit."""
    per_width: Floats | None = None
    """Where the exit is an evident failure: one over the cell's width for the waits to the edges, and else 1."""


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
        passages = self._split_by_exit(grade, self.entries[grade], starts_here=False, mid_stay=False)
        for fresh in (True, False):
            periods = np.flatnonzero((windows.grade == grade) & (windows.fresh == fresh))
            start = Entries(periods, np.outer([-_NARROW, _NARROW], windows.end[periods]))
            passages += self._split_by_exit(grade, start, starts_here=True, mid_stay=not fresh)
        return passages

    def _split_by_exit(self, grade: int, entries: Entries, *, starts_here: bool, mid_stay: bool) -> list[Passage]:
        """One passage for the periods that may have left the grade, and a cheaper one for the rest."""
        windows, following, passages = self._windows, self.entries[grade + 1], []
        may_leave = np.isin(entries.periods, following.periods)
        for leaves in (True, False):
            rows = np.flatnonzero(may_leave == leaves)
            if not len(rows):
                continue
            periods, edges = entries.periods[rows], entries.edges[:, rows]
            end, middles = windows.end[periods], (edges[1:, None] + edges[:-1, None]) / 2
            waits, per_width = [end - middles], None
            exit_rows = np.searchsorted(following.periods, periods) if leaves else None
            if leaves and grade == windows.grades - 1 and not windows.hidden:  # T - b and T - a of step 4
                waits += [end - edges[1:, None], end - edges[:-1, None]]
                per_width = _per_width(edges)
            elif leaves:  # a - m and b - m of step 1
                waits.append(following.edges[:, exit_rows] - middles)
            passages.append(
                Passage(
                    periods=periods,
                    entry_rows=None if starts_here else rows,
                    mid_stay=mid_stay,
                    may_end_here=floats(windows.last_grade[periods] <= grade),
                    exit_rows=exit_rows,
                    log_waits=_log(np.concatenate(waits, axis=1)),
                    per_width=per_width,
                )
            )
        return passages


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


def _per_width(edges: Floats) -> Floats:
    """The `Passage.per_width` of these cells. A cell of no width holds no chance."""
    widths = np.diff(edges, axis=0)
    inverse = np.divide(1, widths, out=np.zeros_like(widths), where=widths > 0)
    return np.ascontiguousarray(np.stack([np.ones_like(inverse), inverse, inverse], axis=1))


def _log(waits: Floats) -> Floats:
    return np.log(waits, out=np.full(waits.shape, _LOG_ZERO), where=waits > 0)
