"""Cuts the cleaned rows into fleets, and turns their times into ages."""

import datetime as dt
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.settings import Plan
from maintopt.config.units import DAYS, Clock
from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.clean.attributes import AssetColumns, attribute_names
from maintopt.ingest.clean.components import ComponentName
from maintopt.ingest.clean.meter_ages import age_by_meter
from maintopt.ingest.clean.pauses import find_pauses
from maintopt.ingest.clean.service_periods import ServicePeriods
from maintopt.ingest.clean.span import silent_since
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.rows import Rows, firsts
from maintopt_core import Bools, Floats


@dataclass(frozen=True, kw_only=True)
class Roster:
    """Who each asset is. `fleet`, `name` and `machine` have an entry per asset, in order of fleet."""

    fleet: NDArray[Any]
    """A position in `fleet_names`."""
    name: NDArray[Any]
    machine: NDArray[Any] | None
    """A position in `columns`."""
    fleet_names: NDArray[Any]
    components: dict[str, ComponentName]
    columns: AssetColumns | None

    def take(self, assets: NDArray[Any]) -> "Roster":
        """The roster of these assets."""
        machine = None if self.machine is None else self.machine[assets]
        return replace(self, fleet=self.fleet[assets], name=self.name[assets], machine=machine)

    def machine_of(self, asset: int) -> tuple[str, str]:
        """The fleet and name that all of a machine's components share."""
        key = self.fleet_names[self.fleet[asset]]
        return self.components[key].fleet if key in self.components else key, self.name[asset]


@dataclass(frozen=True, kw_only=True)
class _Ages:
    """Of all fleets at once, by the calendar. `of_row` has an entry per row, and the others per asset."""

    known: Bools
    start: Floats
    end: Floats
    now: Floats
    of_row: Floats

    @classmethod
    def of(cls, rows: Rows, periods: ServicePeriods, per_unit: float) -> "_Ages":
        """They count from the installation, or from the start of observation if that isn't known."""
        known = ~np.isnan(periods.origin)
        origin = np.where(known, periods.origin, periods.start)
        of_row = origin[rows.asset]  # worked on in place, since there may be many millions
        np.subtract(rows.time, of_row, out=of_row)
        np.maximum(of_row, 0, out=of_row)
        of_row /= per_unit
        start, end, now = ((times - origin) / per_unit for times in (periods.start, periods.end, periods.now))
        return cls(known=known, start=start, end=end, now=now, of_row=of_row)


def split_fleets(
    rows: Rows, periods: ServicePeriods, roster: Roster, plan: Plan, audit: RowAudit, as_of: dt.date | None
) -> list[FleetLog]:
    """The histories of each fleet, or of each of its components."""
    clock = Clock(unit=plan.time_unit, days_per_unit=DAYS[plan.time_unit])
    asset_edges = np.append(np.flatnonzero(firsts(roster.fleet)), len(roster.fleet))
    row_edges = np.searchsorted(rows.asset, asset_edges.astype(rows.asset.dtype)).tolist()
    has_idle_time = _pauses_are_idle(rows, roster, plan, audit, dated=as_of is not None)
    ages = _Ages.of(rows, periods, clock.days_per_unit if as_of else 1.0)
    general, fleets = plan.fleet(None), []
    for i, (first, after) in enumerate(pairwise(asset_edges.tolist())):
        own, at = slice(first, after), slice(row_edges[i], row_edges[i + 1])
        fleet = _fleet_log(rows, at, periods, ages, roster, own, clock, as_of)
        settings = plan.fleet(fleet.name) if plan.overrides(fleet.name) else general
        if roster.columns and roster.machine is not None:
            names, machines = attribute_names(plan, settings.fit.covariates), roster.machine[own]
            fleet = replace(
                fleet,
                attributes=roster.columns.attributes(names, machines),
                unused=roster.columns.unused(names, machines),
            )
        if has_idle_time:
            fleet = _without_pauses(fleet)
        if settings.age_by == "meter":
            meter = np.full(len(fleet.age), np.nan) if rows.meter is None else rows.meter[at]
            fleet = age_by_meter(fleet, meter, settings.meter_unit, audit, trusted=bool(plan.log.meter_readings))
        fleets.append(fleet)
    return fleets


def _fleet_log(
    rows: Rows,
    at: slice,
    periods: ServicePeriods,
    ages: _Ages,
    roster: Roster,
    own: slice,
    clock: Clock,
    as_of: dt.date | None,
) -> FleetLog:
    """The rows `at` of the assets `own`, by the calendar."""
    name = roster.fleet_names[roster.fleet[own.start]]
    part = roster.components.get(name)
    return FleetLog(
        name=name,
        fleet=part.fleet if part else name,
        component=part.component if part else None,
        clock=clock,
        as_of=as_of,
        silent_since=silent_since(rows.time[at], rows.event[at], periods.end[own]) if as_of else None,
        assets=tuple(roster.name[own].tolist()),
        age_known=ages.known[own],
        start=ages.start[own],
        end=ages.end[own],
        now=ages.now[own],
        in_service=periods.in_service[own],
        days_per_unit=np.full(own.stop - own.start, clock.days_per_unit),
        today=periods.now[own] if as_of else None,
        meters=None,
        attributes={},
        unused={},
        asset=rows.asset[at] - own.start,
        age=ages.of_row[at],
        event=rows.event[at],
        grade=None if rows.grade is None or (rows.grade[at] == events.NO_GRADE).all() else rows.grade[at],
        reading=_if_any(rows.reading, at),
        downtime=_if_any(rows.downtime, at),
        cost=_if_any(rows.cost, at),
        day=rows.time[at] if as_of else None,
    )


def _if_any(column: Floats | None, at: slice) -> Floats | None:
    return None if column is None or np.isnan(column[at]).all() else column[at]


def _pauses_are_idle(rows: Rows, roster: Roster, plan: Plan, audit: RowAudit, *, dated: bool) -> bool:
    """Whether there are pauses in which assets didn't age. A log of ages itself shows that they did."""
    pauses = find_pauses(rows.asset, rows.event)
    if plan.log.pauses is None and dated:
        audit.notice(
            len({roster.machine_of(asset) for asset in rows.asset[pauses.after].tolist()}),
            "{n} assets pause between an end and a later start, and are taken not to have aged meanwhile; "
            'set log.pauses to "running" if they ran unwatched, or else to "idle"',
        )
    return len(pauses.after) > 0 and (plan.log.pauses or ("idle" if dated else "running")) == "idle"


def _without_pauses(fleet: FleetLog) -> FleetLog:
    """Stop each asset's clock during its pauses."""
    pauses = find_pauses(fleet.asset, fleet.event)
    age, end, now = fleet.age.copy(), fleet.end.copy(), fleet.now.copy()
    for before, after in zip(pauses.before.tolist(), pauses.after.tolist(), strict=True):
        asset, stopped, resumed = fleet.asset[after], age[before], age[after]
        later = slice(before, np.searchsorted(fleet.asset, asset, side="right"))
        for ages, which in ((age, later), (end, asset), (now, asset)):
            ages[which] = stopped + np.maximum(ages[which] - resumed, 0)
    return replace(fleet, age=age, end=end, now=now)
