"""Builds each `[systems.NAME]` from its fleets' fitted wear, and has a plugin plan it."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from maintopt.choose.figures import YearAhead
from maintopt.config.limits import MAX_HORIZON_YEARS
from maintopt.config.settings import Plan, SystemSettings
from maintopt.config.units import DAYS, Clock, counted, figure
from maintopt.schedule.tasks import Tasks, task_hours
from maintopt.systems.budget import system_years
from maintopt.systems.histories import SystemHistory
from maintopt_core import (
    NEVER,
    Chart,
    Goal,
    InputError,
    NotApplicable,
    Registry,
    System,
    SystemElement,
    SystemPlan,
    Wear,
)
from maintopt_core.errors import suggestion

_LEAD_DAYS = 14


@dataclass(frozen=True, kw_only=True)
class FleetEvidence:
    """What a system needs to know of one fleet of the log."""

    wear: Wear | None
    clock: Clock | None
    reason: str
    """Why there is no wear."""
    histories: Mapping[str, SystemHistory]
    """By asset, if the fleet's assets are whole systems."""


@dataclass(frozen=True, kw_only=True)
class SystemAdvice:
    """A system's plan, worded and dated."""

    plan: SystemPlan
    sentence: str
    years: tuple[YearAhead, ...]
    tasks: Tasks
    task_hours: dict[str, float]
    charts: tuple[Chart, ...]


def plan_system(
    name: str, plan: Plan, fleets: Mapping[str, FleetEvidence], registry: Registry, as_of: dt.date
) -> SystemAdvice:
    """Raises `InputError` for a faulty table, and `NotApplicable` where there is too little evidence."""
    settings, clock = plan.systems[name], Clock(unit=plan.time_unit, days_per_unit=DAYS[plan.time_unit])
    history = _history(name, settings, fleets, clock, as_of)
    system = System(
        name=name,
        kind=settings.kind,
        structure=settings.structure,
        elements={key: _element(name, key, settings, fleets, clock) for key in settings.elements},
        demand=settings.demand,
        threshold=settings.threshold,
        restoration=settings.restoration,
        cycles=history.cycles,
        maintenances_done=history.maintenances_done,
        time_in_cycle=history.time_in_cycle,
        costs=settings.costs.in_unit(clock.per_hour),
        durations=settings.durations.in_unit(clock.per_hour),
        goal=Goal(objective=settings.objective),
    )
    if (answer := registry.plan_system(system, plan.horizon_days / clock.days_per_unit, plan.seed)) is None:
        raise NotApplicable("no installed plugin plans systems")
    if plan.optimize.discount_rate:
        undiscounted = "optimize.discount_rate doesn't apply to systems, so these costs are not discounted"
        answer = answer.model_copy(update={"warnings": (*answer.warnings, undiscounted)})
    return SystemAdvice(
        plan=answer,
        sentence=_sentence(answer, clock),
        years=system_years(system, answer, clock.per_year, plan.results.budget_years),
        tasks=_tasks(system, answer, history.age, clock),
        task_hours=task_hours(system.durations, clock)
        | {str(task): hours for task, hours in plan.schedule.task_hours.items()},
        charts=tuple(
            chart.model_copy(update={"x_label": f"{chart.x_label} ({clock.unit})"}) for chart in answer.charts
        ),
    )


def _fleet(name: str, key: str, fleets: Mapping[str, FleetEvidence]) -> FleetEvidence:
    if name not in fleets:
        raise InputError(f'{key} is "{name}", which is no fleet of the log; {suggestion(name, list(fleets)[:40])}')
    return fleets[name]


def _element(
    name: str, key: str, settings: SystemSettings, fleets: Mapping[str, FleetEvidence], clock: Clock
) -> SystemElement:
    element = settings.elements[key]
    fleet = _fleet(element.fleet, f"systems.{name}.elements.{key}.fleet", fleets)
    if fleet.wear is None or fleet.clock is None:
        raise NotApplicable(f'its fleet "{element.fleet}" could not be fitted: {fleet.reason}')
    return SystemElement(
        wear=fleet.wear.scaled(fleet.clock.days_per_unit / clock.days_per_unit), performance=element.performance
    )


def _history(
    name: str, settings: SystemSettings, fleets: Mapping[str, FleetEvidence], clock: Clock, as_of: dt.date
) -> SystemHistory:
    histories = _fleet(settings.history, f"systems.{name}.history", fleets).histories if settings.history else {}
    own = histories.get(name)
    if own is None:
        if settings.in_service_since is None:
            raise InputError(
                f"systems.{name} needs its age; set in_service_since, or log an asset of that name in its history fleet"
            )
        age = max((as_of - settings.in_service_since).days, 0) / clock.days_per_unit
        own = SystemHistory(time_in_cycle=age, age=age)
    return own.model_copy(update={"cycles": tuple(life for each in histories.values() for life in each.cycles)})


def _sentence(answer: SystemPlan, clock: Clock) -> str:
    life = f"about {clock.words(answer.operating_life)} of operation"
    if not answer.maintenances:
        return f"Replace when the mean performance falls to {figure(answer.threshold)}, after {life}."
    return (
        f"Maintain when the mean performance falls to {figure(answer.threshold)}; "
        f"replace after {counted(answer.maintenances, 'maintenance')}, {life}."
    )


def _tasks(system: System, answer: SystemPlan, age: float, clock: Clock) -> Tasks:
    tasks = [t for t in answer.tasks if t.due_in * clock.days_per_unit <= MAX_HORIZON_YEARS * DAYS["years"]]
    ages, renewed = [], -age
    for task in tasks:
        ages.append(task.due_in - renewed)
        renewed = max(task.due_in, 0) if task.task == "replacement" else renewed
    daily = (answer.cost_rate or 0) / clock.days_per_unit
    same = {"asset": system.name, "failure_chance": np.nan, "early_days": _LEAD_DAYS, "longest_days": NEVER}
    same |= {
        "early_cost": daily,
        "late_cost": daily,
        "months": 0,
        "grade": 0,
        "spent": 0,
        "survived": 0,
        "days_per_unit": clock.days_per_unit,
    }
    own = {
        "task": [task.task for task in tasks],
        "reason": [f"{task.reason[:1].upper()}{task.reason[1:].rstrip('.')}." for task in tasks],
        "due_day": [task.due_in * clock.days_per_unit for task in tasks],
        "due_age": ages,
        "cost": [
            float(system.costs.of(task.task)[0] + system.costs.downtime_rate * system.durations.of(task.task)[0])
            for task in tasks
        ],
    }
    return Tasks.model_validate({key: [value] * len(tasks) for key, value in same.items()} | own)
