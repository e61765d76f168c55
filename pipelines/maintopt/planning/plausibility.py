"""The last net: a result that is absurd beside its own log comes of a misread that no earlier check foresaw."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from maintopt.choose.figures import Recommendation
from maintopt.config.units import DAYS, figure
from maintopt.fit.fleet import FleetFit
from maintopt.fit.visits import gather
from maintopt.ingest.asset_calendar import AssetCalendar
from maintopt.ingest.histories import FleetLog
from maintopt.schedule.tasks import Tasks
from maintopt_core import Goal

_YEAR = DAYS["years"]
_MANY_TASKS = 200  # of one asset in a year
_FEWEST_TASKS = 15  # within a short horizon
_FASTER = 5
"""Times the log's own pace, up to which even so many tasks are no surprise."""
_DEARER = 10
_UNLUCKY_FAILURES = 3
"""A log with none may by chance have been spared this many, 1 time in 20."""


@dataclass(frozen=True)
class _Watched:
    """How long the log has watched all its assets together."""

    units: float
    years: float


def implausible(log: FleetLog, fit: FleetFit, advice: Recommendation, tasks: Tasks, horizon_days: float) -> str:
    """What is absurd, and what to check; empty if nothing is."""
    calendar, everyone = AssetCalendar.of(log, np.ones(len(log.assets), dtype=bool)), np.arange(len(log.assets))
    days = calendar.day_of(everyone, log.end - log.now) - calendar.day_of(everyone, log.start - log.now)
    watched = _Watched(units=float((log.end - log.start).sum()), years=max(float(days.sum()), 1.0) / _YEAR)
    return (
        _due_before_installation(fit, tasks)
        or _too_many_tasks(log, fit, advice, tasks, horizon_days, watched)
        or _too_dear(log, fit, advice, watched)
    )


def _due_before_installation(fit: FleetFit, tasks: Tasks) -> str:
    installed = dict(zip(fit.in_service.names, fit.calendar.installed.tolist(), strict=True))
    for asset, due in zip(tasks.asset, tasks.due_day, strict=True):
        if due < installed[asset] - 1:
            return (
                f'a task of "{asset}" falls due {figure(installed[asset] - due)} days before it was installed; '
                "check its dates and meter readings"
            )
    return ""


def _too_many_tasks(
    log: FleetLog, fit: FleetFit, advice: Recommendation, tasks: Tasks, horizon_days: float, watched: _Watched
) -> str:
    if len(tasks.asset) < _FEWEST_TASKS or advice.followed:
        return ""
    asset, count = Counter(tasks.asset).most_common(1)[0]
    yearly, goal = count * _YEAR / horizon_days, fit.fleet.goal
    if count < _FEWEST_TASKS or yearly < _MANY_TASKS:
        return ""
    logged = len(gather(log).asset) / watched.years
    # Each visit that a limit calls for may be an inspection and the work on its finding.
    by_limits = 2 * fit.clock.per_year * (1 / goal.max_interval + 1 / goal.max_age)
    if yearly <= _FASTER * max(logged, by_limits):
        return ""
    return (
        f'"{asset}" would have {figure(yearly)} tasks a year, where the log shows {figure(logged)} visits to an asset; '
        "check its meter readings, time_unit, and that no job's cost is far too low"
    )


def _too_dear(log: FleetLog, fit: FleetFit, advice: Recommendation, watched: _Watched) -> str:
    """Per asset and year. A fleet that hasn't yet lived one life has rightly cost far less than it will."""
    fleet = fit.fleet
    if fit.logged_cost_rate is None or np.median(log.end) < fleet.wear.typical_life():
        return ""
    logged = fit.logged_cost_rate * watched.units / watched.years
    failure = np.nan_to_num(fleet.costs.of("failure")[0]) + fleet.costs.downtime_rate * fleet.durations.of("failure")[0]
    rates = {"today's practice": advice.current.cost_rate}
    if fleet.goal == Goal() and not advice.followed:  # what the plan file asks for may well be dear
        rates["the policy"] = advice.figures.cost_rate
    for name, rate in rates.items():
        yearly = (rate or 0.0) * fit.clock.per_year
        if yearly > _DEARER * (logged + _UNLUCKY_FAILURES * failure / watched.years):
            return (
                f"{name} would cost {figure(yearly)} a year for each asset, where the log shows {figure(logged)}; "
                "check the latest meter readings, the dates, and that no event is logged many times over"
            )
    return ""
