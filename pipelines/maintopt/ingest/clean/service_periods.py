"""When each asset was in service and watched. Rows are sorted by asset, time and event."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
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
    new = firsts(rows.asset)
    marks = np.flatnonzero((rows.event == events.INSTALL) | (rows.event == events.RETIRE))
    again = (rows.event[marks[1:]] == events.INSTALL) & (rows.event[marks[:-1]] == events.RETIRE)
    again &= rows.asset[marks[1:]] == rows.asset[marks[:-1]]
    new[marks[1:][again]] = True
    name = rows.asset[new]
    rows.asset = np.cumsum(new, dtype=np.int32) - 1
    count = len(name)

    def extreme(which: NDArray[np.bool_], pick: np.ufunc = np.fmin) -> Floats:
        times = np.full(count, np.nan)
        pick.at(times, rows.asset[which], rows.time[which])
        return times

    origin, retired = extreme(rows.event == events.INSTALL), extreme(rows.event == events.RETIRE)
    if as_of is None:
        origin = np.nan_to_num(origin)
    reason = "it is dated before the asset was installed; mend one of the two dates"
    audit.reject(rows.remove(rows.time < origin[rows.asset]), "before installation", reason)
    if as_of is not None:  # a date alone means until the end of that day
        retired = np.fmax(retired, extreme(np.floor(rows.time) == retired[rows.asset], np.fmax))
    retired[retired < origin] = np.nan
    reason = "it is dated after the asset was retired; mend one of the two dates, or log a new install"
    audit.reject(rows.remove(rows.time > retired[rows.asset]), "after retirement", reason)
    _read_later_installs(rows, origin, audit)

    start = np.fmax(extreme(rows.event == events.START), np.nan if observed_from is None else observed_from)
    start = np.fmax(start, origin)
    start = np.where(np.isnan(start), extreme(np.isnan(start)[rows.asset]), start)
    early = rows.time < start[rows.asset]
    origin = np.fmax(origin, extreme(early & (rows.event == events.REPLACEMENT), np.fmax))
    audit.ignore(rows.remove(early & (rows.event != events.INSTALL)), "before observation began")

    last = np.fmax(
        extreme(rows.event != events.READING if as_of is not None else np.ones(len(rows), bool), np.fmax), start
    )
    now = last if as_of is None else np.fmax(np.fmax(last, extreme(rows.event == events.READING, np.fmax)), as_of)
    ended = extreme(rows.event == events.END, np.fmax) == last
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


def _read_later_installs(rows: Rows, origin: Floats, audit: RowAudit) -> None:
    """A later install in the log is a new unit in the same place. One in the register is another date for the first."""
    at = np.flatnonzero(rows.event == events.INSTALL)
    at = at[rows.time[at] > origin[rows.asset[at]]]
    if len(at):
        logged = audit.is_logged(rows.number[at]) & (rows.time[at] >= np.floor(origin[rows.asset[at]]) + 1)
        rows.event[at] = np.where(logged, events.REPLACEMENT, events.READING)
        audit.notice(logged.sum(), "{n} installs of assets that were already in service were read as replacements")
        audit.notice((~logged).sum(), "{n} assets have two install dates; the earlier was taken")
        rows.keep(np.lexsort((rows.event, rows.time, rows.asset)))
