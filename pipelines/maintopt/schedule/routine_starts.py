"""Reads a fleet's routines off its plan and its log: how often each is done, and from when each asset counts."""

import numpy as np

from maintopt.config.periods import Period
from maintopt.config.settings import Plan
from maintopt.config.units import DAYS, TimeUnit, day_number, figure
from maintopt.config.work_settings import RoutineSettings
from maintopt.fit.visits import gather
from maintopt.ingest import events
from maintopt.ingest.asset_calendar import AssetCalendar
from maintopt.ingest.histories import FleetLog
from maintopt.schedule.routines import FleetRoutine
from maintopt_core import NEVER, Floats, InputError

_ROUND_UNITS: tuple[TimeUnit, ...] = ("years", "months", "weeks")
_NEARLY = 0.05


def fleet_routines(log: FleetLog, plan: Plan) -> tuple[FleetRoutine, ...]:
    """They need no fit, so a fleet with too little data for a policy has them too."""
    settings = plan.fleet(log.name)
    if not settings.routines or not log.in_service.any() or plan.is_system_history(log.name):
        return ()
    calendar, routines = AssetCalendar.of(log, log.in_service), []
    tables = {place: own for place, own in plan.overrides(log.name).items() if place != f"fleets.{log.fleet}"}
    for name, routine in settings.routines.items():
        event = routine.event(name)
        if (every := routine.every or _as_today(log, str(event))) == NEVER:
            continue
        last = calendar.last_events[event] if event else np.full(len(calendar.installed), -np.inf)
        start, every_days = _starts(log, calendar, name, routine, every, last)
        routines.append(
            FleetRoutine(
                name=name,
                owner=log.name if any(name in own.routines for own in tables.values()) else log.fleet,
                every=str(every) if isinstance(every, Period) else _in_words(every, log),
                logged_as=event,
                hours=_given(routine.hours, settings.task_hours.get(event) if event else None),
                cost=_given(routine.cost, event and getattr(settings.costs, event), _mean_cost(log, event)),
                in_calendar_time=isinstance(every, Period) or not log.clock.metered,
                asset=tuple(log.assets[each] for each in np.flatnonzero(log.in_service).tolist()),
                counted_from=start.tolist(),
                every_days=every_days.tolist(),
                is_logged=np.isfinite(last).tolist(),
            )
        )
    return tuple(routines)


def _starts(
    log: FleetLog, calendar: AssetCalendar, name: str, routine: RoutineSettings, every: float | Period, last: Floats
) -> tuple[Floats, Floats]:
    """The day from which each asset counts, and its wait in days."""
    assets, start = np.arange(len(last)), np.fmax(last, calendar.installed)
    every_days = np.full(len(last), every.days) if isinstance(every, Period) else every * calendar.days_per_unit
    if routine.last_done:
        if calendar.today is None:
            raise InputError(f"routines.{name}.last_done is a date and the log has ages; remove it")
        start = np.fmax(start, day_number(routine.last_done) - calendar.today)
    if log.clock.metered and not isinstance(every, Period):  # the next round by its meter, and the rest at its mean use
        since = calendar.time_of(assets, start)
        rounds = 1 if routine.event(name) else np.maximum(np.ceil(-since / every), 1)
        start = calendar.day_of(assets, since + rounds * every) - every_days
    return start, every_days


def _as_today(log: FleetLog, event: str) -> float | Period:
    """The median wait between an asset's jobs of this kind, but for work on a finding; never, if the log has none."""
    visits, code = gather(log), events.NAMES.index(event)
    own = np.unique(visits.visit_of_row[log.event[visits.rows] == code])
    if code != events.INSPECTION:
        own = own[(visits.reading[own] == events.NO_GRADE) & (visits.failures[own] == 0)]
    waits = np.diff(visits.age[own])[np.diff(visits.asset[own]) == 0]
    if not len(waits):
        return NEVER
    if log.clock.metered:
        return float(f"{np.median(waits):.2g}")
    days = float(np.median(waits)) * log.clock.days_per_unit
    for unit in _ROUND_UNITS:
        if abs(round(days / DAYS[unit]) * DAYS[unit] / days - 1) <= _NEARLY:
            return Period(count=round(days / DAYS[unit]), unit=unit)
    return Period(count=max(round(days), 1), unit="days")


def _in_words(every: float, log: FleetLog) -> str:
    return f"{figure(every)} {log.clock.unit}" if log.clock.metered else log.clock.words(every)


def _mean_cost(log: FleetLog, event: str | None) -> float | None:
    if event is None or log.cost is None:
        return None
    costs = log.cost[(log.event == events.NAMES.index(event)) & ~np.isnan(log.cost)]
    return float(np.sort(costs).mean()) if len(costs) else None


def _given(*figures: float | None) -> float | None:
    return next((each for each in figures if each is not None), None)
