"""The rows of budget.parquet: what each fleet and system will cost and need, year by year."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from maintopt.choose.figures import YearAhead
from maintopt.planning.records import FleetResult, SystemResult


def budget_rows(fleets: Sequence[FleetResult], systems: Sequence[SystemResult]) -> Iterator[dict[str, Any]]:
    """Today's practice isn't modelled for a system, so it has the same rows in both scenarios, and totals compare."""
    for fleet in fleets:
        if (advice := fleet.recommendation) and fleet.wear:
            renews = fleet.wear.after_failure == "renewed"
            for scenario, years in (("policy", advice.years), ("current-practice", advice.current_years)):
                yield from _rows(fleet.name, scenario, years, fleet.task_hours, failure_renews=renews)
    for system in systems:
        for scenario in ("policy", "current-practice"):
            yield from _rows(system.name, scenario, system.years, system.task_hours, failure_renews=False)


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
