"""All the work of a run, as the schedule and the budget take it."""

import datetime as dt
from collections.abc import Sequence

from maintopt.config.units import day_number
from maintopt.planning.records import FleetResult, SystemResult
from maintopt.schedule.routines import FleetRoutine, once_per_machine
from maintopt.schedule.tasks import Workload


def routines_by_fleet(fleets: Sequence[FleetResult]) -> dict[str, list[FleetRoutine]]:
    """Only the fleets that have any."""
    routines: dict[str, list[FleetRoutine]] = {}
    for name, routine in once_per_machine((fleet.name, routine) for fleet in fleets for routine in fleet.routines):
        routines.setdefault(name, []).append(routine)
    return routines


def all_workloads(
    fleets: Sequence[FleetResult], systems: Sequence[SystemResult], as_of: dt.date, horizon_days: float
) -> list[Workload]:
    """Of the policies, the systems and the routines."""
    routines = [
        routine.workload(name, day_number(as_of), horizon_days)
        for name, own in routines_by_fleet(fleets).items()
        for routine in own
    ]
    return [*(fleet.workload() for fleet in fleets), *(system.workload() for system in systems), *routines]
