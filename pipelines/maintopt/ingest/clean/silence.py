"""Assets that were logged regularly and then never again, as if they had been retired without a word."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.units import DAYS, date_of
from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.clean.service_periods import ServicePeriods
from maintopt.ingest.rows import Rows

_ENOUGH_ROWS = 6
_FALSE_ALARMS = 0.01
"""The chance of a warning where the assets all go on as before."""
_OWN_WAITS, _FLEET_WAITS = 3, 1.5
"""A silence must be this many times the asset's longest wait, and that of any regularly logged asset of its fleet."""


def find_silent(rows: Rows, periods: ServicePeriods, fleet: NDArray[Any], *, by_fleet: bool) -> NDArray[Any]:
    """The assets whose silence is too long to be chance, while others of their `fleet` were still logged.

    If n waits took T in all, at a steady but unknown rate, the next is longer than s with the chance (T / (T + s))^n.
    Chance is allowed for over the whole log, or `by_fleet`, so that other fleets can't change a fleet's history.
    """
    count = len(periods.end)
    edges = np.searchsorted(rows.asset, np.arange(count + 1, dtype=rows.asset.dtype))
    waits = np.diff(edges) - 1
    if not len(at := np.flatnonzero((waits >= _ENOUGH_ROWS) & periods.in_service)):
        return at
    last = np.where(waits >= 0, rows.time[edges[1:] - 1], np.nan)
    fleet_last = np.full(int(fleet.max()) + 1, -np.inf)
    np.fmax.at(fleet_last, fleet, last)
    silence = np.minimum(periods.end[at], fleet_last[fleet[at]]) - last[at]
    watched = last[at] - np.maximum(periods.start[at], rows.time[edges[at]])
    long = (silence > DAYS["years"] / 2) & (watched > DAYS["years"] / 4)
    at, silence, watched = at[long], silence[long], watched[long]
    tries = np.bincount(fleet)[fleet[at]] if by_fleet else count
    unlikely = (watched / (watched + silence)) ** waits[at] * tries < _FALSE_ALARMS

    if not unlikely.any():
        return np.zeros(0, dtype=np.int64)
    at, silence = at[unlikely], silence[unlikely]

    # Events that come in bursts make that chance look smaller than it is, so the waits that did end count too.
    ended = (rows.asset[1:] == rows.asset[:-1]) & (rows.event[:-1] != events.INSTALL) & (rows.event[1:] != events.START)
    longest, fleet_longest = np.zeros(count), np.zeros(len(fleet_last))
    np.maximum.at(longest, rows.asset[1:][ended], np.diff(rows.time)[ended])
    np.maximum.at(fleet_longest, fleet, np.where(waits >= _ENOUGH_ROWS, longest, 0))
    return np.asarray(at[silence > np.maximum(_OWN_WAITS * longest[at], _FLEET_WAITS * fleet_longest[fleet[at]])])


def settle_silent(
    rows: Rows,
    periods: ServicePeriods,
    silent: NDArray[Any],
    machine_of: Callable[[int], tuple[str, str]],
    audit: RowAudit,
    *,
    retire: bool,
) -> ServicePeriods:
    """Retire them at their last rows, or else warn. `machine_of` gives an asset's own fleet and name."""
    if not len(silent):
        return periods
    times = rows.time[np.searchsorted(rows.asset, silent, side="right") - 1]
    last = {machine_of(asset): time for asset, time in zip(silent.tolist(), times.tolist(), strict=True)}
    listed = ", ".join(f'"{name[:40]}" since {date_of(time)}' for (_, name), time in sorted(last.items())[:5])
    found = f"{{n}} assets were logged regularly and have long been silent ({listed})"
    if not retire:
        audit.notice(
            len(last),
            f"{found}; they look retired, but count as running without failures; log their retirement, "
            "or set log.retire_silent to true, or else to false",
        )
        return periods
    audit.notice(len(last), f"{found}, and were taken as retired then")
    ends = np.array([last.get(machine_of(asset), np.nan) for asset in range(len(periods.end))])
    ends[~periods.in_service] = np.nan
    end = np.maximum(np.fmin(periods.end, ends), periods.start)
    return replace(periods, end=end, in_service=periods.in_service & np.isnan(ends))
