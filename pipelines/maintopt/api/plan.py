"""The whole run: log, fit, proposals, referee, schedule, results."""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from maintopt.config.code import code_version
from maintopt.config.planfile import PlanLike, plan_and_table, read_plan
from maintopt.config.plugins import Plugin, load_registry, resolved
from maintopt.planning.all_fleets import Progress, plan_fleets
from maintopt.planning.all_systems import plan_systems
from maintopt.planning.execution import Execution
from maintopt.planning.readiness import check_models
from maintopt.planning.workloads import all_workloads
from maintopt.publish.asset_table import with_attributes
from maintopt.publish.cache import read_cache
from maintopt.publish.changes import changed_advice, changes_table, gather_news
from maintopt.publish.components import with_components
from maintopt.publish.results import Results
from maintopt.publish.run_record import describe_run
from maintopt.publish.tables import SCHEMAS, build_tables
from maintopt.publish.task_state import read_task_state
from maintopt.schedule.build import build_schedule
from maintopt.schedule.holding import LastNight
from maintopt.schedule.tracking.matching import track_tasks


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
    overrides: Mapping[str, Any] | None = None,
) -> Results:
    """Plan every fleet of a log. Nothing is written until `.write(folder)` is called on the result.

    `plan` is a plan file's path, or a dict of its keys. `log`, a DataFrame, Arrow table or path, replaces `log.path`.
    `previous` is an earlier results folder: its unchanged fleets are reused, its tasks keep their ids, and what has
    changed is listed. `overrides` sets keys of the plan, as in `{"costs.failure": 60000}`.
    """
    registry = load_registry(plugins)
    execution = Execution(registry=registry, plugins=resolved(plugins), workers=workers, scheduler=scheduler)
    settings, table = plan_and_table(read_plan(plan, laws=registry.laws, overrides=overrides), log, as_of)
    check_models(settings, registry)
    code = code_version(registry)
    done = plan_fleets(
        settings,
        table,
        execution,
        code=code,
        earlier=read_cache(Path(previous), registry) if previous else {},
        progress=progress or (lambda _done, _total: None),
    )
    fleets = [fleet for fleet in done.results.values() if fleet.systems is None]
    systems = plan_systems(settings, done, execution)
    state, last = read_task_state(Path(previous)) if previous else None, None
    if state and settings.nightly:
        news = gather_news(settings, done.results, systems, ())
        last = LastNight(state=state, news=news, freeze_days=settings.nightly.freeze_days)
    workloads = all_workloads(fleets, systems, done.as_of, settings.horizon_days)
    schedule = build_schedule(workloads, settings, done.as_of, last)
    tables = build_tables(fleets, systems, schedule, done.account, done.as_of, settings)
    run = describe_run(settings, done, systems, registry, code)
    run["changes"] = changed_advice(Path(previous), tables["policies"]) if previous else None
    news = gather_news(settings, done.results, systems, run["changes"] or ())
    tracking = track_tasks(tables["schedule"], news, done.as_of, state)
    tables |= {"schedule": tracking.schedule, "changes": changes_table(tracking.changes)}
    tables = with_components(tables, {fleet.name: fleet.component for fleet in fleets}, SCHEMAS)
    tables["schedule"] = with_attributes(tables["schedule"], tables["assets"], SCHEMAS["assets"])
    return Results(tables, run, settings, list(done.results.values()), systems, tracking.state)
