"""The whole run: log, fit, proposals, referee, schedule, results."""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from typing import Any

import pyarrow as pa

from maintopt.config.planfile import PlanLike, plan_and_table, read_plan
from maintopt.config.plugins import Plugin, load_registry, resolved
from maintopt.config.settings import Plan
from maintopt.planning.all_fleets import Fleets, Progress, fit_and_choose, ingest
from maintopt.planning.all_systems import plan_systems
from maintopt.planning.execution import Execution
from maintopt.planning.readiness import check_models
from maintopt.planning.records import SystemResult
from maintopt.planning.workloads import all_workloads
from maintopt.publish.asset_table import with_attributes
from maintopt.publish.changed_advice import changed_advice
from maintopt.publish.changes import gather_news, tracked_tables
from maintopt.publish.components import with_components
from maintopt.publish.last_run import LastRun
from maintopt.publish.results import Results
from maintopt.publish.run_record import describe_run
from maintopt.publish.tables import SCHEMAS, build_tables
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
    """Plan every fleet of a log: fit it, choose a policy, and schedule the tasks.

    Parameters
    ----------
    plan : path or dict
        A plan file, or a dict of its keys.
    log : DataFrame, Arrow table or path, optional
        Takes the place of `log.path`.
    as_of : date or str, optional
        The day that the schedule starts from, in place of `schedule.as_of`.
    workers : int, optional
        The number of worker processes. By default all cores are used, and 1 plans in this process.
    scheduler : str, optional
        The address of a Dask scheduler, on whose cluster the fleets are planned.
    plugins : sequence, optional
        Plugins to use beside the installed ones: classes, modules, or the paths of Python files.
    previous : path, optional
        An earlier results folder. Its unchanged fleets are reused, its tasks keep their ids, and changes are listed.
    progress : callable, optional
        Called as `progress(done, total)` as fleets finish.
    overrides : dict, optional
        Sets keys of the plan, as in `{"costs.failure": 60000}`.

    Returns
    -------
    Results
        Nothing is written until its `write` is called.

    Raises
    ------
    InputError
        If the plan file or the log can't be used.

    Examples
    --------
    >>> import maintopt
    >>> results = maintopt.plan("data-samples/valve-seats/plan.toml", overrides={"costs.failure": 6000})
    >>> results.policies[["fleet", "status"]].values.tolist()
    [['valve-seats', 'planned']]
    """
    registry = load_registry(plugins)
    execution = Execution(registry=registry, plugins=resolved(plugins), workers=workers, scheduler=scheduler)
    settings, table = plan_and_table(read_plan(plan, laws=registry.laws, overrides=overrides), log, as_of)
    check_models(settings, registry)
    last, code = LastRun.read(previous), execution.code.digest()

    histories = ingest(settings, table, last.fleets, registry)
    fleets = fit_and_choose(histories, settings, execution, code=code, earlier=last.fleets, progress=progress)
    systems = plan_systems(settings, fleets, execution)
    schedule = _schedule(fleets, systems, settings, last)
    run = describe_run(settings, fleets, systems, registry, code)
    return _results(fleets, systems, schedule, settings, last, run)


def _schedule(done: Fleets, systems: Sequence[SystemResult], settings: Plan, last: LastRun) -> pa.Table:
    """All tasks get their days. Under `[nightly]`, those of the last run are held to theirs."""
    held = None
    if last.tasks and settings.nightly:
        news = gather_news(settings, done.results, systems, ())
        held = LastNight(state=last.tasks, news=news, freeze_days=settings.nightly.freeze_days)
    workloads = all_workloads(done.of_assets, systems, done.as_of, settings.horizon_days)
    return build_schedule(workloads, settings, done.as_of, done.component_of, held)


def _results(
    done: Fleets, systems: list[SystemResult], schedule: pa.Table, settings: Plan, last: LastRun, run: dict[str, Any]
) -> Results:
    """The tables, with each task's lasting id, and what has changed since the last run."""
    tables = build_tables(done.of_assets, systems, schedule, done.account, done.as_of, settings)
    run["changes"] = changed_advice(last.folder, tables["policies"]) if last.folder else None
    news = gather_news(settings, done.results, systems, run["changes"] or ())
    tracking = track_tasks(tables["schedule"], news, done.as_of, last.tasks)
    tables |= tracked_tables(tracking)
    tables = with_components(tables, done.component_of, SCHEMAS)
    tables["schedule"] = with_attributes(tables["schedule"], tables["assets"], SCHEMAS["assets"])
    return Results(tables, run, settings, list(done.results.values()), systems, tracking.state, done.stored)
