"""The whole run: log, fit, proposals, referee, schedule, results."""

import datetime as dt
import os
import re
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

from maintopt.config.jsonable import jsonable
from maintopt.config.planfile import PlanLike, read_plan, with_log_path
from maintopt.config.plugins import Plugin, code_version, load_registry, resolved
from maintopt.config.settings import Plan
from maintopt.planning.all_fleets import Fleets, Progress, plan_fleets
from maintopt.planning.systems import plan_system
from maintopt.publish.cache import changes, read_cache
from maintopt.publish.results import Results
from maintopt.publish.tables import FORMAT_VERSION, build_tables
from maintopt.schedule.build import Workload, build_schedule
from maintopt_core import InputError, Registry
from maintopt_core.errors import suggestion


def plan(
    plan: PlanLike,
    log: Any = None,
    *,
    as_of: dt.date | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    plugins: Sequence[Plugin] = (),
    previous: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> Results:
    """Plan every fleet of a log. Nothing is written until `.write(folder)` is called on the result.

    `plan` is a plan file's path, or a dict of its keys. `log`, a DataFrame, Arrow table or path, replaces `log.path`.
    `previous` is an earlier results folder: its unchanged fleets are reused, and changed advice is listed.
    """
    settings, table = plan_and_table(plan, log, as_of)
    registry = load_registry(plugins)
    check_models(settings, registry)
    done = plan_fleets(
        settings,
        table,
        plugins=resolved(plugins),
        code=(code := code_version(registry)),
        earlier=read_cache(Path(previous)) if previous else {},
        workers=workers,
        scheduler=scheduler,
        progress=progress or (lambda _done, _total: None),
    )
    fleets = [fleet for fleet in done.results.values() if fleet.systems is None]
    systems = [plan_system(name, settings, done.results, registry, done.as_of) for name in sorted(settings.systems)]
    workloads = [Workload(f.name, f.tasks, f.task_hours, f.wear) for f in fleets]
    schedule = build_schedule(
        workloads + [Workload(s.name, s.tasks, s.task_hours) for s in systems], settings, done.as_of
    )
    tables = build_tables(fleets, systems, schedule, done.account, done.as_of, settings.time_unit)
    run = _describe(settings, done, registry) | {
        "code": code,
        "failed": [f.name for f in fleets if f.status == "failed"] + [s.name for s in systems if s.status == "failed"],
        "changes": changes(Path(previous), tables["policies"]) if previous else None,
    }
    return Results(tables, run, settings, list(done.results.values()), systems)


def plan_and_table(plan: PlanLike, log: Any, as_of: dt.date | str | None = None) -> tuple[Plan, Any]:
    """The validated plan, and the log if it is in memory."""
    settings = read_plan(plan, as_of=as_of)
    return (with_log_path(settings, log), None) if isinstance(log, str | os.PathLike) else (settings, log)


def check_models(plan: Plan, registry: Registry) -> None:
    """Raise an `InputError` if the plan names a model that isn't installed."""
    for settings in (plan.optimize, *(fleet.optimize for fleet in plan.override_tables().values())):
        for name in settings.models or ():
            try:
                registry.model(name)
            except InputError as error:
                raise InputError(f"optimize.models: {error}") from None


def unmatched_fleets(plan: Plan, fleets: Sequence[str]) -> list[str]:
    """A warning for each `[fleets.NAME]` that changes nothing."""
    used = {table for name in fleets for table in plan.overrides(name)}
    unused = {table: table.removeprefix("fleets.") for table in sorted(plan.override_tables().keys() - used)}
    names = {table: name.replace(".components.", "/") for table, name in unused.items()}
    return [
        f'the log has no fleet "{name}", so [{table}] was not used; {suggestion(name, fleets[:40])}'
        for table, name in names.items()
    ]


def _describe(plan: Plan, done: Fleets, registry: Registry) -> dict[str, Any]:
    account, resolved_plan = done.account, jsonable(plan)
    resolved_plan["log"] = _without_passwords(resolved_plan["log"])
    inputs = {(entry["source"], entry["sha256"]): entry for entry in account.inputs}
    return {
        "format_version": FORMAT_VERSION,
        "maintopt_version": version("maintopt"),
        "seed": plan.seed,
        "as_of": done.as_of.isoformat(),
        "inputs": [inputs[key] for key in sorted(inputs)],
        "plan": resolved_plan,
        "rows": account.counts(),
        "rows_by_reason": {
            fate: dict(sorted(getattr(account, fate).items())) for fate in ("merged", "ignored", "rejected")
        },
        "warnings": [*registry.problems, *account.warnings(), *unmatched_fleets(plan, list(done.results))],
        "fleet_warnings": {name: list(fleet.warnings) for name, fleet in done.results.items() if fleet.warnings},
        "reused": done.reused,
    }


def _without_passwords(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _without_passwords(each) for key, each in value.items()}
    if isinstance(value, list):
        return [_without_passwords(each) for each in value]
    return re.sub(r"(?<=://)[^@]*:[^@]*@", "", value) if isinstance(value, str) else value
