"""Ageing by running hours or distance: a fleet's histories on its meters."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.units import DAYS, Clock
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.clean.meter import FleetUse, Usage, read_usage
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.meter_curve import MeterCurve
from maintopt.ingest.rows import Rows, firsts
from maintopt_core import Floats, InputError

_FEW = 5
_TOO_MANY_FALLS = 0.4
"""Of the readings that move. Increments, and two meters in turn, fall half the time; resets are far rarer."""
_NAMES_A_METER = re.compile(r"meter|unit|uom|counter|measur|point", re.IGNORECASE)


def add_up_increments(rows: Rows) -> None:
    """Make cumulative readings of the use since the last. An amount that is repeated at one time counts once."""
    if rows.meter is None:
        return
    at = np.flatnonzero(~np.isnan(rows.meter))
    at = at[np.lexsort((rows.meter[at], rows.time[at], rows.asset[at]))]
    asset, time, amount = rows.asset[at], rows.time[at], rows.meter[at]
    amount = np.where(firsts(asset, time, amount), amount, 0.0)
    totals = np.concatenate([np.cumsum(own) for own in np.split(amount, np.flatnonzero(firsts(asset))[1:])])
    new_time = firsts(asset, time)
    rows.meter = rows.meter.copy()
    rows.meter[at] = totals[np.roll(new_time, -1)][np.cumsum(new_time) - 1]


def age_by_meter(fleet: FleetLog, meter: Floats, unit: str, audit: RowAudit, *, trusted: bool) -> FleetLog:
    """The fleet with its ages in the meter's unit. With `trusted`, the user has said what the readings are."""
    to_days, count = fleet.clock.days_per_unit, len(fleet.assets)
    read = ~np.isnan(meter)
    asset, days, readings = fleet.asset[read], fleet.age[read] * to_days, meter[read]
    if not trusted:
        _require_one_cumulative_meter(fleet.fleet, asset, days, readings, audit)
    if (fleet_use := _fleet_use(asset, days, readings, fleet.age_known)) is None:
        message = f'fleet "{fleet.fleet}" has no rising meter readings, so it ages by the calendar; set its age_by'
        audit.notice(1, message)
        return fleet
    age, spans, recent = fleet.age.copy(), np.stack([fleet.start, fleet.end, fleet.now]), np.empty(count)
    row_edges, reading_edges = (np.searchsorted(each, np.arange(count + 1)) for each in (fleet.asset, asset))
    meters = []
    for i, name in enumerate(fleet.assets):
        own, at = slice(*reading_edges[i : i + 2]), slice(*row_edges[i : i + 2])
        usage = read_usage(days[own], readings[own], fleet_use, age_known=bool(fleet.age_known[i]))
        at_zero = usage.at(np.zeros(1))[0]
        zero = at_zero if fleet.age_known[i] else min(at_zero, 0.0)
        age[at], spans[:, i] = usage.at(age[at] * to_days) - zero, usage.at(spans[:, i] * to_days) - zero
        recent[i] = max(usage.recent, fleet_use.typical / 1000)  # an idle asset's work falls far off, not at infinity
        meters.append(MeterCurve.of(usage, fleet.now[i] * to_days, fleet_use.typical / 1000))
        _warn(usage, fleet.end[i] * to_days, (fleet.fleet, name), audit)
    typical = recent[fleet.in_service].mean() if fleet.in_service.any() else fleet_use.typical
    clock = Clock(unit=unit, days_per_unit=1 / typical, metered=True)
    return replace(
        fleet,
        clock=clock,
        age=age,
        start=spans[0],
        end=spans[1],
        now=spans[2],
        days_per_unit=1 / recent,
        meters=tuple(meters),
    )


def _fleet_use(asset: NDArray[Any], days: Floats, readings: Floats, age_known: NDArray[np.bool_]) -> FleetUse | None:
    """From real readings where there are enough, and else also from a 0 at each installation."""
    real = (readings > 0) | (days == 0)
    asset, days, readings = asset[real], days[real], readings[real]
    if (np.diff(asset) == 0).sum() >= _FEW and (use := FleetUse.of(asset, days, readings)):
        return use
    unread = np.setdiff1d(np.flatnonzero(age_known), asset[days == 0])
    asset, days, readings = np.append(unread, asset), np.append(0.0 * unread, days), np.append(0.0 * unread, readings)
    order = np.lexsort((days, asset))
    return FleetUse.of(asset[order], days[order], readings[order])


def _require_one_cumulative_meter(
    fleet: str, asset: NDArray[Any], days: Floats, readings: Floats, audit: RowAudit
) -> None:
    """Refuse readings that are increments, or those of two meters, since resets can't explain them."""
    order = np.flatnonzero(readings > 0)
    order = order[np.lexsort((readings[order], days[order], asset[order]))]
    asset, days, readings = asset[order], days[order], readings[order]
    new_time = firsts(asset, days)
    lowest, highest = readings[new_time], readings[np.roll(new_time, -1)]
    steps = np.diff(highest)[np.diff(asset[new_time]) == 0]
    falls, rises, torn = (steps < 0).sum(), (steps > 0).sum(), (highest > 2 * lowest).sum()
    if falls >= max(_FEW, _TOO_MANY_FALLS * (falls + rises)):
        problem = f"{falls:,} of its meter readings fall, and {rises:,} rise"
    elif torn >= max(_FEW, len(highest) / 4):
        problem = f"its meter has two very different readings at one time {torn:,} times"
    else:
        stuck = len(steps) >= 4 * _FEW and rises < len(steps) / 10
        message = f'the meters of fleet "{fleet}" hardly ever rise; if each reading is the use since the last, set '
        audit.notice(int(stuck), message + 'log.meter_readings = "increments", or else set it to "cumulative"')
        return
    unread = [header for entry in audit.account.inputs for header in entry["unread"] if _NAMES_A_METER.search(header)]
    column = f' by the column "{unread[0]}"' if unread else ""
    raise InputError(
        f'fleet "{fleet}": {problem}. If each is the use since the last, set log.meter_readings = "increments"; '
        f"if there are several meters, list the others in log.leave_out{column}; if they really are resets, "
        'set log.meter_readings = "cumulative"'
    )


def _warn(usage: Usage, end: float, machine: tuple[str, str], audit: RowAudit) -> None:
    if machine in audit.meters_checked:  # for another of its components
        return
    audit.meters_checked.add(machine)
    audit.notice(usage.resets, "{n} meter readings fall and were read as resets; use goes on adding up")
    audit.notice(usage.typos, "{n} meter readings are out of line with both neighbours and were skipped")
    audit.notice(usage.zeros, "{n} meter readings of 0 were taken as not read")
    audit.notice_about(
        machine[1] if usage.doubted_ends else None,
        "{n} assets have a first or last meter reading far out of line with the rest, which was skipped; check it",
    )
    audit.notice_about(
        machine[1] if usage.not_from_zero else None,
        "{n} assets' meters can't have stood at 0 on installation, so their use until the first reading is taken "
        "to be as after it; give the reading on the install row",
    )
    if len(usage.days) > 2 and end - usage.days[-1] > max(2 * np.diff(usage.days).max(), DAYS["months"] * 3):
        audit.notice(1, "{n} assets' meters have long gone unread; their use since is taken to be as before")
    audit.notice(len(usage.days) < 2, "{n} assets have too few meter readings and were given their fleet's use")
