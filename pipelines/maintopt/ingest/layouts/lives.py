"""Turns the rows of a life table into events: units for a count, a start for an entry, findings for an interval."""

import numpy as np

from maintopt.config.grade_scale import GradeScale
from maintopt.config.limits import MAX_COUNTED_UNITS
from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.rows import BLANK, Names, Rows, firsts, pairings
from maintopt_core import InputError, Ints

SINCE_NEW = -1e18
"""The `last_working` of a unit that was never seen working."""
_INSTANT = 1e-6
"""An interval this narrow, as a share of its time, has the likelihood of an exact failure."""


def add_up_times(rows: Rows) -> None:
    """Make ages of times that each count from the asset's row before, in the order of the file."""
    keys = [key for key in (rows.component, rows.asset, rows.fleet) if key is not None]
    at = np.flatnonzero(np.isfinite(rows.time) & (rows.time >= 0))
    at = at[np.lexsort([key[at] for key in keys])]
    rows.time = rows.time.copy()
    for own in np.split(at, np.flatnonzero(firsts(*(key[at] for key in keys)))[1:]):
        rows.time[own] = np.cumsum(rows.time[own])


def expand_counts(
    rows: Rows, register: Rows | None, assets: Names, audit: RowAudit, *, dated: bool
) -> tuple[Rows, Rows | None]:
    """Each counted row stands for units of its own, named "lot #1" and so on.

    A lot's install and start rows, and its rows in the register, are those of all its units. If an install row counts
    more units than the other rows do, the rest have no events.
    """
    if rows.count is None:
        return rows, register
    count, rows.count = np.nan_to_num(rows.count), None
    if not len(rows):
        return rows, register
    keys, lot = np.unique(_lot_keys(rows), return_inverse=True)
    counted = (count > 0) & (rows.event > events.START)
    size = np.maximum(np.bincount(lot, count * counted), np.bincount(lot, count * (rows.event == events.INSTALL)))
    if size.sum() > MAX_COUNTED_UNITS:
        raise InputError(
            f"log.columns.count adds up to {size.sum():,.0f} units, over the limit of {MAX_COUNTED_UNITS:,}; "
            f"check that column, whose largest value is at {audit.place(int(rows.number[count.argmax()]))}"
        )
    lots = _Lots(keys, np.maximum(size, 1).astype(np.int64), assets)
    units = lots.shared_out(rows.take(counted), count[counted].astype(np.int64))
    # The table says nothing of what took a failed unit's place, so a calendar must not run on for it.
    ends = units.marks(np.flatnonzero((units.event == events.FAILURE) & dated), events.END)
    expanded = Rows.joined([lots.for_every_unit(rows.take(~counted)), units, ends])
    return expanded, register and lots.for_every_unit(register)


def _lot_keys(rows: Rows) -> Ints:
    """The codes of the fleet and the asset in one integer."""
    return np.asarray(rows.fleet.astype(np.int64) << 32 | rows.asset)


class _Lots:
    """The lots of a log, by their sorted `keys`. It adds the names of their units to `assets`."""

    def __init__(self, keys: Ints, size: Ints, assets: Names) -> None:
        texts = assets.texts()
        names = [
            texts[key & 0xFFFFFFFF] + (f" #{unit + 1:0{len(str(units))}}" if units > 1 else "")
            for key, units in zip(keys.tolist(), size.tolist(), strict=True)
            for unit in range(units)
        ]
        self._keys, self._size = keys, size
        self._unit_codes, self._first_unit = assets.codes(names), np.cumsum(size) - size

    def shared_out(self, rows: Rows, count: Ints) -> Rows:
        """A copy of each row for each of the next `count` units of its lot."""
        lot = np.searchsorted(self._keys, _lot_keys(rows))
        order = np.argsort(lot, kind="stable")
        source = np.repeat(order, count[order])
        copies, lot = rows.take(source), lot[source]
        unit = np.arange(len(lot)) - np.searchsorted(lot, lot)
        copies.asset = self._unit_codes[self._first_unit[lot] + unit]
        return copies

    def for_every_unit(self, rows: Rows) -> Rows:
        """A copy of each row for all units of its lot. A row of an asset that isn't in the log stays as it is."""
        keys = _lot_keys(rows)
        lot = np.minimum(np.searchsorted(self._keys, keys), len(self._keys) - 1)
        in_log = self._keys[lot] == keys
        source, unit = pairings(np.where(in_log, self._size[lot], 1))
        copies = rows.take(source)
        copies.asset = np.where(in_log[source], self._unit_codes[self._first_unit[lot[source]] + unit], copies.asset)
        return copies


def mark_entries(rows: Rows, *, dated: bool) -> Rows:
    """Observation starts at a row's entry, and stops between one row's time and the next one's later entry."""
    if rows.entry is None:
        return rows
    entry, rows.entry = rows.entry, None
    keys = [rows.asset, rows.fleet]
    at = np.flatnonzero(~np.isnan(entry))
    at = at[np.lexsort([entry[at], *(key[at] for key in keys)])]
    first = firsts(*(key[at] for key in keys))
    reached = rows.time[at].copy()
    for i in np.flatnonzero(~first).tolist():  # spells may overlap, as those of a machine's components do
        reached[i] = max(reached[i], reached[i - 1])
    resumes = ~first & (entry[at] > np.roll(reached, 1))
    starting = at[resumes | (first & (dated | (entry[at] > 0)))]
    starts = rows.marks(starting, events.START, entry[starting])
    return Rows.joined([rows, starts, rows.marks(at[resumes], events.END, np.roll(reached, 1)[resumes])])


def intervals_as_findings(rows: Rows, scale: GradeScale, grades: Names, *, dated: bool) -> Rows:
    """A failure within an interval is a unit found working at its start and failed at its end."""
    if rows.last_working is None:
        return rows
    if len(scale.grades) != 1 or not scale.failed_grades:
        raise InputError("log.columns.last_working tells only working from failed; remove log.grades")
    working, failed = grades.codes([scale.grades[0][0], scale.failed_grades[0]])
    since, rows.last_working = rows.last_working, None
    found_failed = ~np.isnan(since) & (rows.event == events.FAILURE)
    found_working = ~np.isnan(since) & (rows.event == events.END)

    at = np.flatnonzero(found_failed & (since > (SINCE_NEW if dated else 0)))
    before = rows.marks(at, events.INSPECTION, np.minimum(since[at], rows.time[at] - _INSTANT * np.abs(rows.time[at])))
    before.grade = np.full(len(at), working)
    before.component = None if rows.component is None else rows.component[at]
    rows.grade = np.select(
        [found_failed, found_working], [failed, working], BLANK if rows.grade is None else rows.grade
    )
    rows.event = np.where(found_failed | found_working, events.INSPECTION, rows.event).astype(np.int8)
    return Rows.joined([rows, before])
