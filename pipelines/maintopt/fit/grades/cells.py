"""Cuts each window of entry into cells, and lists the waits at which the likelihood needs each stage's survival.

Nothing here depends on the unknowns, so it is worked out once for a fit. `likelihood` has the equations.
"""

from dataclasses import dataclass

import numpy as np

from maintopt.fit.grades.windows import REMEMBERED_MISSES, EntryWindows
from maintopt_core import Floats, Ints, floats

_LOG_ZERO = -1e3  # stands for the log of a wait of 0 or less, which every stay outlasts
_NARROW = 1e-4  # of a period's length: half the width of the one cell that stands for its start


@dataclass(frozen=True)
class Entries:
    """The periods that may have entered one grade, or failed, after their start; and the cells in which they may."""

    periods: Ints
    edges: Floats
    """A row for each of `periods`. Cell k runs from edge k to edge k + 1."""


@dataclass(frozen=True, kw_only=True)
class Passage:
    """Some periods that pass through one grade in the same way, and so are computed together."""

    periods: Ints
    entry_rows: Ints | None
    """Their rows in this grade's `Entries`; None if they start in the grade."""
    mid_stay: bool
    """Whether they start in the grade after an unknown time in it."""
    may_end_here: Floats
    """A column: 1 if no worse grade was read, and otherwise 0."""
    exit_rows: Ints | None
    """Their rows in the next grade's `Entries`; None if they can't have left this grade."""
    log_waits: Floats
    """By period, cell of entry and wait. The first wait is to the period's end, and the rest to the edges of exit."""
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
        """With `misses`: by row and cell of the second grade's entries, how many inspections then missed it."""
        if misses:
            self.entries[1], self.missed = _with_earlier_cells(windows, self.entries[1])
        self.passages = [self._passages(grade) for grade in range(windows.grades)]

    def _passages(self, grade: int) -> list[Passage]:
        windows = self._windows
        passages = self._split_by_exit(grade, self.entries[grade], starts_here=False, mid_stay=False)
        for fresh in (True, False):
            periods = np.flatnonzero((windows.grade == grade) & (windows.fresh == fresh))
            start = Entries(periods, windows.end[periods, None] * [-_NARROW, _NARROW])
            passages += self._split_by_exit(grade, start, starts_here=True, mid_stay=not fresh)
        return passages

    def _split_by_exit(self, grade: int, entries: Entries, *, starts_here: bool, mid_stay: bool) -> list[Passage]:
        """One passage for the periods that may have left the grade, and a cheaper one for the rest."""
        windows, following, passages = self._windows, self.entries[grade + 1], []
        goes_on = np.zeros(len(windows.end), dtype=bool)
        goes_on[following.periods] = True
        may_leave = goes_on[entries.periods]
        for leaves in (True, False):
            rows = np.flatnonzero(may_leave == leaves)
            if not len(rows):
                continue
            periods, edges = entries.periods[rows], entries.edges[rows]
            end, middles = windows.end[periods, None], (edges[:, 1:] + edges[:, :-1]) / 2
            waits, per_width = [(end - middles)[..., None]], None
            exit_rows = np.searchsorted(following.periods, periods) if leaves else None
            if leaves and grade == windows.grades - 1 and not windows.hidden:  # T - b and T - a of step 4
                waits += [(end - edges[:, 1:])[..., None], (end - edges[:, :-1])[..., None]]
                widths = np.diff(edges)
                inverse = np.divide(1, widths, out=np.zeros_like(widths), where=widths > 0)
                per_width = np.stack([np.ones_like(inverse), inverse, inverse], axis=2)
            elif leaves:  # a - m and b - m of step 1
                waits.append(following.edges[exit_rows][:, None, :] - middles[..., None])
            passages.append(
                Passage(
                    periods=periods,
                    entry_rows=None if starts_here else rows,
                    mid_stay=mid_stay,
                    may_end_here=floats(windows.last_grade[periods, None] <= grade),
                    exit_rows=exit_rows,
                    log_waits=_log(np.concatenate(waits, axis=2)),
                    per_width=per_width,
                )
            )
        return passages


def _even_cells(windows: EntryWindows, periods: Ints, grade: int, count: int) -> Entries:
    opens, closes = windows.opens[periods, grade, None], windows.closes[periods, grade, None]
    return Entries(periods, opens + (closes - opens) * np.linspace(0, 1, count + 1))


def _with_earlier_cells(windows: EntryWindows, second: Entries) -> tuple[Entries, Floats]:
    """Adds cells before the second grade's window, as it may have begun before readings that missed it.

    Going back from the window, the interval with one miss has three cells, and each earlier interval one. The first
    cell holds all the oldest intervals. It counts every reading as a miss, so it can't flatter a fit.
    """
    clean_count = windows.clean_count[second.periods, None]
    remembered = int(np.clip(clean_count.max(initial=0) + 1, 2, REMEMBERED_MISSES))
    clean_times = windows.clean_times[second.periods, :remembered]
    last, before_last = clean_times[:, :1], clean_times[:, 1:2]
    thirds = before_last + (last - before_last) * np.array([1, 2]) / 3
    edges = np.hstack([np.zeros_like(last), clean_times[:, :0:-1], thirds, second.edges])
    in_window = np.zeros(second.edges.shape[1] - 1)
    missed = np.concatenate([[np.inf], np.arange(remembered - 1, 1, -1), [1, 1, 1], in_window])
    return Entries(second.periods, edges), np.minimum(missed, clean_count)


def _log(waits: Floats) -> Floats:
    return np.log(waits, out=np.full_like(waits, _LOG_ZERO), where=waits > 0)
