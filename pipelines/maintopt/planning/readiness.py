"""What can be seen to be wrong with a plan file before anything is fitted."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import get_args

from maintopt.config.plugin_settings import check_plugin_settings
from maintopt.config.settings import FleetSettings, Plan
from maintopt.config.work_settings import CURRENT_PRACTICE, Task
from maintopt.fit.fleet import is_graded
from maintopt.fit.laws.families import check_families
from maintopt.fit.task_costs import read_jobs
from maintopt.fit.visits import gather
from maintopt.ingest.histories import FleetLog
from maintopt.schedule.tasks import task_hours
from maintopt_core import InputError, Registry, suggestion
from maintopt_core.registry import BASELINES


def check_models(plan: Plan, registry: Registry) -> None:
    """Raise an `InputError` if the plan names a model or a family that isn't installed, or a wrong setting."""
    check_families(plan, registry.laws)
    check_plugin_settings(plan, registry)
    _check_own_policies(plan, registry)
    for settings in (plan.optimize, *(fleet.optimize for fleet in plan.override_tables().values())):
        for name in settings.models or ():
            try:
                registry.model(name)
            except InputError as error:
                raise InputError(f"optimize.models: {error}") from None


def _check_own_policies(plan: Plan, registry: Registry) -> None:
    tables = plan.override_tables().values()
    names = list(dict.fromkeys(name for each in (plan.policies, *(own.policies for own in tables)) for name in each))
    for name in names:
        if name in registry.models or name in BASELINES:
            raise InputError(f'policies.{name} has the name of a model; call it otherwise, such as "my-{name}"')
    known = [*names, CURRENT_PRACTICE]
    for optimize in (plan.optimize, *(own.optimize for own in tables)):
        if optimize.follow and optimize.follow not in known:
            problem = f'optimize.follow is "{optimize.follow}", which is no table under [policies]'
            raise InputError(f"{problem}; {suggestion(optimize.follow, known)}")


def unmatched_fleets(plan: Plan, fleets: Sequence[str]) -> list[str]:
    """A warning for each `[fleets.NAME]` that changes nothing."""
    used = {table for name in fleets for table in plan.overrides(name)}
    unused = {table: table.removeprefix("fleets.") for table in sorted(plan.override_tables().keys() - used)}
    names = {table: name.replace(".components.", "/") for table, name in unused.items()}
    return [
        f'the log has no fleet "{name}", so [{table}] was not used; {suggestion(name, fleets[:40])}'
        for table, name in names.items()
    ]


def missing_prices(log: FleetLog, settings: FleetSettings) -> str:
    """What the objective needs and neither the plan file nor the log gives."""
    table = "costs" if settings.optimize.objective == "cost" else "durations"
    given = getattr(settings, table)
    if given.failure is not None and given.replacement is not None:
        return ""
    quick = settings.model_copy(update={"fit": settings.fit.model_copy(update={"engine": "newton"})})
    known = getattr(read_jobs(log, gather(log), quick), table)
    finds_failures = bool(settings.failed_grades) and known.has("inspection")
    # A block replacement's figure defaults to that of any other, so it is known if one of them is.
    for job, has in (
        ("failure", known.has("failure")),
        ("replacement", known.has("block_replacement") or known.has("repair") or finds_failures),
    ):
        if not has:
            return f"{table}.{job} is missing and the log doesn't give it; add it to [{table}] or [fleets.NAME.{table}]"
    return ""


@dataclass(frozen=True)
class MissingHours:
    """A kind of task that has a price, and so may be scheduled, but no hours."""

    task: str
    is_certain: bool
    """Whether any policy but running to failure has it."""


def missing_task_hours(log: FleetLog, plan: Plan) -> list[MissingHours]:
    """What `schedule.crew_hours_per_day` needs and neither the plan file nor the log gives."""
    if not plan.schedule.crew_hours_per_day:
        return []
    settings = plan.fleet(log.name)
    quick = settings.model_copy(update={"fit": settings.fit.model_copy(update={"engine": "newton"})})
    jobs = read_jobs(log, gather(log), quick)
    known = {*task_hours(jobs.durations, log.clock), *plan.fleet(log.name).task_hours}
    if not is_graded(log, settings):
        return [] if "replacement" in known else [MissingHours("replacement", True)]
    priced = [task for task in get_args(Task) if jobs.costs.has(task)]
    needed = {"inspection", *(() if "repair" in priced else ("replacement",))}
    return [MissingHours(task, task in needed) for task in priced if task not in known]
