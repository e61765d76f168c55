"""A fleet's histories: what happened to each asset, by age."""

import datetime as dt
import hashlib
from collections import Counter
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.settings import Plan
from maintopt.config.units import DAYS, Clock
from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.clean.meter import Usage, read_usage, typical_rate
from maintopt.ingest.clean.service_periods import ServicePeriods
from maintopt.ingest.clean.span import silent_since
from maintopt.ingest.rows import Rows
from maintopt_core import Floats


@dataclass(frozen=True, kw_only=True)
class FleetLog:
    """One fleet's validated histories. Ages are in the clock's unit, from installation where that is known."""

    name: str
    """The fleet's name, or "fleet/component"."""
    fleet: str
    component: str | None
    clock: Clock
    silent_since: dt.date | None
    """The date of its last event, if the silence since is far longer than any before."""

    assets: tuple[str, ...]
    """The arrays down to `unused` have one entry for each of these."""
    age_known: NDArray[np.bool_]
    start: Floats
    """The age from which the asset was watched."""
    end: Floats
    now: Floats
    in_service: NDArray[np.bool_]
    days_per_unit: Floats
    attributes: dict[str, NDArray[Any]]
    """The columns that `log.attributes` and `fit.covariates` name: floats with NaN, or else text with None."""
    unused: dict[str, NDArray[Any]]
    """The same for other columns that tell the assets apart. Where one is missing may itself follow from failures."""

    asset: NDArray[Any]
    """From here on, one entry per row, sorted by asset, age and event."""
    age: Floats
    event: NDArray[np.int8]
    grade: NDArray[Any] | None
    """From 0, and one more for found failed; None if the fleet has no grades."""
    reading: Floats | None
    """What was measured, where grades are bands of a reading."""
    downtime: Floats | None
    cost: Floats | None

    def event_counts(self) -> dict[str, int]:
        """Rows by event."""
        counts = np.bincount(self.event, minlength=len(events.NAMES)).tolist()
        return {name: count for name, count in zip(events.NAMES, counts, strict=True) if count}

    def fingerprint(self) -> str:
        """Equal for equal histories."""
        digest = hashlib.sha256()
        for field in fields(self):
            value = getattr(self, field.name)
            digest.update(np.ascontiguousarray(value).data if isinstance(value, np.ndarray) else repr(value).encode())
        return digest.hexdigest()


def split_fleets(
    rows: Rows,
    service: ServicePeriods,
    fleet_of: NDArray[Any],
    name_of: NDArray[Any],
    plan: Plan,
    audit: RowAudit,
    *,
    dated: bool,
) -> list[FleetLog]:
    """The histories of each fleet. `fleet_of` and `name_of` have an entry per asset, in order."""
    unit_days = DAYS[plan.time_unit]
    clock = Clock(unit=plan.time_unit, days_per_unit=unit_days)
    fleets, first = [], 0
    for name, count in Counter(fleet_of.tolist()).items():
        own = slice(first, first + count)
        at = slice(*np.searchsorted(rows.asset, np.array([first, first + count], dtype=rows.asset.dtype)))
        asset = rows.asset[at] - first
        known = ~np.isnan(service.origin[own])
        origin = np.where(known, service.origin[own], service.start[own])
        per_unit = unit_days if dated else 1.0
        grade = None if rows.grade is None or (rows.grade[at] == events.NO_GRADE).all() else rows.grade[at]
        fleet = FleetLog(
            name=name,
            fleet=name,
            component=None,
            attributes={},
            unused={},
            reading=None,
            clock=clock,
            silent_since=silent_since(rows.time[at], rows.event[at], service.end[own]) if dated else None,
            assets=tuple(name_of[own].tolist()),
            age_known=known,
            start=_ages(service.start[own] - origin, per_unit),
            end=_ages(service.end[own] - origin, per_unit),
            now=_ages(service.now[own] - origin, per_unit),
            in_service=service.in_service[own],
            days_per_unit=np.full(count, unit_days),
            asset=asset,
            age=_ages(np.maximum(rows.time[at] - origin[asset], 0), per_unit),
            event=rows.event[at],
            grade=grade,
            downtime=_if_any(rows.downtime, at),
            cost=_if_any(rows.cost, at),
        )
        if (settings := plan.fleet(name) if name in plan.fleets else plan.log).age_by == "meter":
            meter = np.full(len(asset), np.nan) if rows.meter is None else rows.meter[at]
            fleet = _by_meter(fleet, meter, settings.meter_unit, audit)
        fleets.append(fleet)
        first += count
    return fleets


def _ages(spans: Floats, per_unit: float) -> Floats:
    return spans if per_unit == 1 else spans / per_unit


def _if_any(column: Floats | None, at: slice) -> Floats | None:
    return None if column is None or np.isnan(column[at]).all() else column[at]


def _by_meter(fleet: FleetLog, meter: Floats, unit: str, audit: RowAudit) -> FleetLog:
    to_days = fleet.clock.days_per_unit
    read = ~np.isnan(meter)
    asset, days, readings = fleet.asset[read], fleet.age[read] * to_days, meter[read]
    # An asset of known age whose meter wasn't read when it was installed started from 0.
    unread = np.setdiff1d(np.flatnonzero(fleet.age_known), asset[days == 0])
    asset, days, readings = (
        np.concatenate(pair) for pair in ((unread, asset), (0.0 * unread, days), (0.0 * unread, readings))
    )
    order = np.lexsort((days, asset))
    asset, days, readings = asset[order], days[order], readings[order]
    rate = typical_rate(asset, days, readings)
    if np.isnan(rate):
        audit.notice(
            1, f'fleet "{fleet.name}" has no rising meter readings, so it ages by the calendar; set its age_by'
        )
        return fleet
    age, spans, recent = fleet.age.copy(), np.stack([fleet.start, fleet.end, fleet.now]), np.empty(len(fleet.assets))
    row_edges, reading_edges = (np.searchsorted(a, np.arange(len(fleet.assets) + 1)) for a in (fleet.asset, asset))
    for i in range(len(fleet.assets)):
        own, at = slice(*reading_edges[i : i + 2]), slice(*row_edges[i : i + 2])
        usage = read_usage(days[own], readings[own], rate) if len(days[own]) else Usage(np.zeros(1), np.zeros(1), rate)
        at_zero = usage.at(np.zeros(1))[0]
        zero = at_zero if fleet.age_known[i] else min(at_zero, 0.0)
        age[at], spans[:, i] = usage.at(age[at] * to_days) - zero, usage.at(spans[:, i] * to_days) - zero
        recent[i] = max(usage.recent, rate / 1000)  # an idle asset's work falls far off, not at infinity
        audit.notice(usage.resets, "{n} meter readings fall and were read as resets; use goes on adding up")
        audit.notice(usage.typos, "{n} meter readings are out of line with both neighbours and were skipped")
        unread_days = fleet.end[i] * to_days - usage.days[-1]
        if len(usage.days) > 2 and unread_days > max(2 * np.diff(usage.days).max(), DAYS["months"] * 3):
            audit.notice(1, "{n} assets' meters have long gone unread; their use since is taken to be as before")
        audit.notice(len(usage.days) < 2, "{n} assets have too few meter readings and were given their fleet's use")
    typical = recent[fleet.in_service].mean() if fleet.in_service.any() else rate
    clock = Clock(unit=unit, days_per_unit=1 / typical, metered=True)
    return replace(fleet, clock=clock, age=age, start=spans[0], end=spans[1], now=spans[2], days_per_unit=1 / recent)
