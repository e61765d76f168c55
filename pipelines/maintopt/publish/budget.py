"""The rows of budget.parquet: what each fleet and system will cost and need, year by year."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from maintopt.choose.figures import YearAhead
from maintopt.planning.records import FleetResult, SystemResult
from maintopt.planning.workloads import routines_by_fleet
from maintopt.schedule.routines import FleetRoutine

_SCENARIOS = ("policy", "current-practice")


def budget_rows(fleets: Sequence[FleetResult], systems: Sequence[SystemResult], years: int) -> Iterator[dict[str, Any]]:
    """Today's practice isn't modelled for a system, so it has the same rows in both scenarios, and totals compare."""
    routines = routines_by_fleet(fleets)
    for fleet in fleets:
        own = routines.get(fleet.name, [])
        jobs = [routine.jobs_by_year(years).tolist() for routine in own]
        for row in _fleet_rows(fleet, years * bool(own)):
            yield _with_routines(row, own, [each[row["year"] - 1] for each in jobs])
    for system in systems:
        for scenario in _SCENARIOS:
            rows = _rows(system.name, scenario, system.years, system.task_hours, failure_renews=False)
            yield from (_with_routines(row, [], []) for row in rows)


def _fleet_rows(fleet: FleetResult, years_of_routines: int) -> Iterator[dict[str, Any]]:
    """A fleet without a policy has rows only for its routines."""
    if (advice := fleet.recommendation) and fleet.wear:
        renews = fleet.wear.after_failure == "renewed"
        for scenario, years in zip(_SCENARIOS, (advice.years, advice.current_years), strict=True):
            yield from _rows(fleet.name, scenario, years, fleet.task_hours, failure_renews=renews)
        return
    for scenario in _SCENARIOS:
        for year in range(1, years_of_routines + 1):
            yield {"fleet": fleet.name, "scenario": scenario, "year": year, "cost": 0.0, "crew_hours": 0.0}


def _with_routines(row: dict[str, Any], routines: Sequence[FleetRoutine], jobs: Sequence[float]) -> dict[str, Any]:
    """They are the same in both scenarios. A sum with an unknown term is unknown."""
    if not routines:
        return row | {"routine_cost": 0.0, "routine_hours": 0.0}
    done = [(routine, count) for routine, count in zip(routines, jobs, strict=True) if count]
    cost = sum(count * (routine.cost or 0.0) for routine, count in done)
    timed = all(routine.hours is not None for routine, _ in done)
    hours = sum(count * (routine.hours or 0.0) for routine, count in done) if timed else None
    added = {"cost": cost, "cost_lower": cost, "cost_upper": cost, "crew_hours": hours}
    totals = {name: None if more is None or row.get(name) is None else row[name] + more for name, more in added.items()}
    return row | totals | {"routine_cost": cost, "routine_hours": hours}


def _rows(
    name: str, scenario: str, years: Sequence[YearAhead], hours: Mapping[str, float], *, failure_renews: bool
) -> Iterator[dict[str, Any]]:
    for number, year in enumerate(years, start=1):
        yield vars(year) | {
            "fleet": name,
            "scenario": scenario,
            "year": number,
            "replacements": year.planned_replacements + (year.failures or 0.0) * failure_renews,
            "crew_hours": _crew_hours(year, hours, failure_renews=failure_renews),
        }


def _crew_hours(year: YearAhead, hours: Mapping[str, float], *, failure_renews: bool) -> float | None:
    """A failure takes the hours of the work that mends it. None if some job that will be done has no hours."""
    mending = "repair" if not failure_renews and "repair" in hours else "replacement"
    jobs = [
        ("inspection", year.inspections),
        ("service", year.services),
        ("repair", year.repairs),
        ("replacement", year.planned_replacements),
        (mending, year.failures or 0.0),
    ]
    if any(count and task not in hours for task, count in jobs):
        return None
    return sum(count * hours.get(task, 0.0) for task, count in jobs)
