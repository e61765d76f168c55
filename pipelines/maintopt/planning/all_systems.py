"""Plans every system, from the fleets' results, under the same guard as the fleets."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from maintopt.choose.proposals import describe_error
from maintopt.config.settings import Plan
from maintopt.planning.all_fleets import Fleets
from maintopt.planning.execution import Execution, open_executor, why_lost
from maintopt.planning.records import FleetResult, SystemResult, charts_json
from maintopt.run.executors import Lost
from maintopt.systems.advice import FleetEvidence, plan_system
from maintopt_core import InputError, NotApplicable, Registry


def plan_systems(plan: Plan, fleets: Fleets, execution: Execution) -> list[SystemResult]:
    """By name. Systems are few, so they stay on this machine."""
    names = sorted(plan.systems)
    function = partial(_plan_one, plan=plan, fleets=_needed(plan, fleets.results), as_of=fleets.as_of)
    with open_executor(replace(execution, scheduler=None), plan, len(names)) as executor:
        results = [
            SystemResult(name=each.item, status="failed", reason=why_lost(each)) if isinstance(each, Lost) else each
            for each in executor.run(function, [[name] for name in names])
        ]
    return sorted(results, key=lambda result: result.name)


def _needed(plan: Plan, fleets: Mapping[str, FleetResult]) -> dict[str, FleetEvidence]:
    """Those that a system names; or all, for the error's sake, if it names one that isn't there."""
    named = {element.fleet for system in plan.systems.values() for element in system.elements.values()}
    named |= {system.history for system in plan.systems.values() if system.history}
    return {
        name: FleetEvidence(wear=fleet.wear, clock=fleet.clock, reason=fleet.reason, histories=fleet.systems or {})
        for name, fleet in fleets.items()
        if name in named or not named <= fleets.keys()
    }


def _plan_one(
    registry: Registry, name: str, *, plan: Plan, fleets: Mapping[str, FleetEvidence], as_of: dt.date
) -> SystemResult:
    """A faulty table is an `InputError`; too little evidence, or a plugin's fault, is the result's status."""
    try:
        advice = plan_system(name, plan, fleets, registry, as_of)
    except NotApplicable as reason:
        return SystemResult(name=name, status="insufficient-data", reason=str(reason))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        return SystemResult(name=name, status="failed", reason=describe_error(error))
    return SystemResult(
        name=name,
        status="planned",
        sentence=advice.sentence,
        plan=advice.plan,
        years=advice.years,
        tasks=advice.tasks,
        task_hours=advice.task_hours,
        charts=charts_json(advice.charts),
    )
