"""When each asset was in service and watched. Rows are sorted by asset, time and event."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.clean.pauses import find_pauses
from maintopt.ingest.rows import Rows, firsts
from maintopt_core import Floats


@dataclass(frozen=True, kw_only=True)
class ServicePeriods:
    """One entry per asset, on the log's own time scale. An asset installed again after retiring is another asset."""

    name: NDArray[Any]
    """The asset's code before that split."""
    origin: Floats
    """When it was new; NaN if that is unknown."""
    start: Floats
    end: Floats
    now: Floats
    in_service: NDArray[np.bool_]


def read_service_periods(
    rows: Rows, audit: RowAudit, observed_from: float | None, as_of: float | None
) -> ServicePeriods:
    """Renumber the assets from 0, and remove the rows outside their service. `as_of` is None for a log of ages."""
    name = _number_assets(rows)

    def first(which: NDArray[np.bool_]) -> Floats:
        return _extreme(rows, which, np.fmin, len(name))

    def latest(which: NDArray[np.bool_]) -> Floats:
        return _extreme(rows, which, np.fmax, len(name))

    origin, retired = first(rows.event == events.INSTALL), first(rows.event == events.RETIRE)
    if as_of is None:
        origin = np.nan_to_num(origin)
    reason = "it is dated before the asset was installed; mend one of the two dates"
    audit.reject(rows.remove(rows.time < origin[rows.asset]), "before installation", reason)
    if as_of is not None and not np.isnan(retired).all():  # a date alone means until the end of that day
        retired = np.fmax(retired, latest(np.floor(rows.time) == retired[rows.asset]))
    retired[retired < origin] = np.nan
    reason = "it is dated after the asset was retired; mend one of the two dates, or log a new install"
    audit.reject(rows.remove(rows.time > retired[rows.asset]), "after retirement", reason)
    _read_later_installs(rows, origin, audit)

    start = _start_of_observation(rows, origin, observed_from)
    early = rows.time < start[rows.asset]
    origin = np.fmax(origin, latest(early & (rows.event == events.REPLACEMENT)))
    audit.ignore(rows.remove(early & (rows.event != events.INSTALL)), "before observation began")

    last = np.fmax(latest(rows.event != events.READING if as_of is not None else np.ones(len(rows), bool)), start)
    now = last if as_of is None else np.fmax(np.fmax(last, latest(rows.event == events.READING)), as_of)
    ended = latest(rows.event == events.END) == last
    end = np.where(np.isnan(retired), np.where(ended, last, now), retired)
    start = np.where(np.isnan(start), np.nan_to_num(end), start)
    return ServicePeriods(
        name=name,
        origin=origin,
        start=start,
        end=np.fmax(end, start),
        now=np.fmax(now, start),
        in_service=np.isnan(retired),
    )


def _extreme(rows: Rows, which: NDArray[np.bool_], pick: np.ufunc, assets: int) -> Floats:
    """Each asset's first or last time among some rows; NaN if it has none."""
    times = np.full(assets, np.nan)
    pick.at(times, rows.asset[which], rows.time[which])
    return times


def _number_assets(rows: Rows) -> NDArray[Any]:
    """After a `retire`, an `install` is a new asset, and a `start` makes it a pause. Returns each one's old code."""
    new = firsts(rows.asset)
    marks = np.flatnonzero((rows.event <= events.START) | (rows.event == events.RETIRE))
    before, after = marks[:-1], marks[1:]
    returns = (rows.event[before] == events.RETIRE) & (rows.asset[before] == rows.asset[after])
    new[after[returns & (rows.event[after] == events.INSTALL)]] = True
    rows.event[before[returns & (rows.event[after] == events.START)]] = events.END
    name = rows.asset[new]
    rows.asset = np.cumsum(new, dtype=np.int32) - 1
    return name


def _start_of_observation(rows: Rows, origin: Floats, observed_from: float | None) -> Floats:
    """The latest of an asset's first `start`, `observed_from` and its installation; or else its first row."""
    starts = rows.event == events.START
    if starts.any():  # one that follows an `end` resumes observation
        ends = _extreme(rows, rows.event == events.END, np.fmin, len(origin))
        starts &= ~(rows.time > ends[rows.asset])
    start = np.fmax(_extreme(rows, starts, np.fmin, len(origin)), np.nan if observed_from is None else observed_from)
    start = np.fmax(start, origin)
    start = np.where(np.isnan(start), _extreme(rows, np.isnan(start)[rows.asset], np.fmin, len(origin)), start)
    pauses = find_pauses(rows.asset, rows.event)
    asset, resumed = rows.asset[pauses.after], rows.time[pauses.after]
    inside = (rows.time[pauses.before] < start[asset]) & (start[asset] < resumed)
    start[asset[inside]] = resumed[inside]
    return start


def _read_later_installs(rows: Rows, origin: Floats, audit: RowAudit) -> None:
    """A later install in the log is a new unit in the same place. One in the register is another date for the first."""
    at = np.flatnonzero(rows.event == events.INSTALL)
    at = at[rows.time[at] > origin[rows.asset[at]]]
    if len(at):
        logged = audit.is_logged(rows.number[at]) & (rows.time[at] >= np.floor(origin[rows.asset[at]]) + 1)
        rows.event[at] = np.where(logged, events.REPLACEMENT, events.READING)
        audit.notice(
            len(np.unique(rows.number[at[logged]])),
            "{n} installs of assets that were already in service were read as replacements",
        )
        audit.notice(
            len(np.unique(rows.number[at[~logged]])), "{n} assets have two install dates; the earlier was taken"
        )
        rows.keep(np.lexsort((rows.event, rows.time, rows.asset)))
