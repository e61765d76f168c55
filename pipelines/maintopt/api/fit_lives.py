"""Life data analysis of a log or a life table. It needs no costs."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maintopt.api.life_analysis import LifeAnalysis
from maintopt.config.planfile import PlanLike, plan_and_table
from maintopt.config.plugins import Plugins, as_registry
from maintopt.config.settings import FitSettings, Plan
from maintopt.config.units import DAYS, Clock
from maintopt.config.values import as_list
from maintopt.fit.estimates import InsufficientData
from maintopt.fit.life.analysis import FleetLife
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.layouts.life_columns import life_columns
from maintopt.ingest.log import Log
from maintopt.ingest.parse.doubts import age_unit_doubt
from maintopt.ingest.read.sources import open_log
from maintopt.planning.readiness import check_models
from maintopt.planning.stages import fit_fleet, read_log
from maintopt_core import InputError, Registry


def fit_lives(
    data: Any,
    time: Any = None,
    status: Any = None,
    *,
    failed: Any = None,
    count: str | None = None,
    entry: str | None = None,
    last_working: str | None = None,
    asset: str | None = None,
    by: str | None = None,
    unit: str | None = None,
    families: str | Sequence[str] | None = None,
    plan: PlanLike | None = None,
    plugins: Plugins = (),
) -> LifeAnalysis:
    """Run a life data analysis: compare distributions, and give B lives, mean and remaining lives and the usual plots.

    Parameters
    ----------
    data : DataFrame, Arrow table, path, dict or array
        A life table or a log; a plan file, or a dict of its keys; or an array of ages, followed by one of statuses.
    time, status : str, optional
        The columns of the ages at failure or suspension, and of which it was. Like the other columns, they need
        naming only if their headers aren't recognized.
    failed : str, number or list, optional
        The status or statuses that mean a failure.
    count, entry, last_working, asset : str, optional
        The columns of how many units a row stands for, the age from which a unit was watched, the start of the
        interval in which it failed, and its name.
    by : str, optional
        A column whose values are each fitted apart, as fleets.
    unit : str, optional
        The unit of the ages, such as "hours" or "cycles".
    families : str or sequence of str, optional
        The distributions to fit, such as "weibull".
    plan : path or dict, optional
        A plan file that says how to read `data`.
    plugins : sequence, optional
        Plugins to use beside the installed ones.

    Returns
    -------
    LifeAnalysis

    Examples
    --------
    >>> import pandas as pd
    >>> import maintopt
    >>> lives = pd.DataFrame({"hours": [410, 530, 640, 760, 880, 900], "status": list("FFFFFS")})
    >>> print(maintopt.fit_lives(lives, families="weibull").b10_life)
    432 (258 to 724)
    """
    registry = as_registry(plugins)
    if _is_array(data):
        data, time, status = _as_table(data, status if time is None else time)
    named = _named_columns(
        time=time, event=status, count=count, entry=entry, last_working=last_working, asset=asset, fleet=by
    )
    if plan is None and _is_plan(data):
        plan, data = data, None
    if plan is not None and (named or failed is not None or unit):
        raise InputError("the plan file says how its log is read; give columns, statuses and the unit under its [log]")
    read = _read_alone(data, named, failed, unit, registry) if plan is None else _read_by_plan(data, plan, registry)
    return _analysis(read, families, registry)


@dataclass(frozen=True)
class _ReadLog:
    plan: Plan
    log: Log
    warnings: list[str]


def _analysis(read: _ReadLog, families: str | Sequence[str] | None, registry: Registry) -> LifeAnalysis:
    plan = _with_families(read.plan, families) if families else read.plan
    check_models(plan, registry)
    names = [name for name in sorted(read.log.fleets) if not plan.is_system_history(name)]
    fleets = {name: _analysed(read.log.fleets[name], plan, registry) for name in names}
    return LifeAnalysis(fleets, [*registry.problems, *read.warnings], read.log.account.inputs[:1])


def _analysed(fleet: FleetLog, plan: Plan, registry: Registry) -> FleetLife | str:
    try:
        return FleetLife(fleet, fit_fleet(plan, fleet, plugins=registry), plan.seed)
    except InsufficientData as reason:
        return str(reason)


def _named_columns(**headers: Any) -> dict[str, Any]:
    """The headers that the caller gave, by field. An empty one says that the table has no such column."""
    if not all(isinstance(header, str | None) for header in headers.values()):
        raise InputError("name each column by its header; beside a list of ages, only the statuses may be a list")
    return {field: header or [] for field, header in headers.items() if header is not None}


def _is_array(data: Any) -> bool:
    return isinstance(data, list | tuple) or getattr(data, "ndim", None) == 1


def _as_table(ages: Any, statuses: Any) -> tuple[dict[str, Any], str, str]:
    """Two arrays, as lifelines takes them, and their headers. A Series keeps its name, which may give the unit."""
    time, status = (str(getattr(each, "name", None) or usual) for each, usual in ((ages, "time"), (statuses, "status")))
    if statuses is None:
        return {time: list(ages)}, time, ""
    if np.shape(statuses) != np.shape(ages):
        raise InputError("give a status for each age, or a table and the headers of its columns")
    status = "status" if status == time else status
    return {time: list(ages), status: list(statuses)}, time, status


def _is_plan(data: Any) -> bool:
    if isinstance(data, str | os.PathLike):
        return os.fspath(data).lower().endswith(".toml")
    return isinstance(data, Plan) or (isinstance(data, Mapping) and isinstance(data.get("log"), Mapping))


def _read_by_plan(data: Any, plan: PlanLike, registry: Registry) -> _ReadLog:
    settings, table = plan_and_table(plan, data, laws=registry.laws)
    log = read_log(settings, table, plugins=registry)
    return _ReadLog(settings, log, log.account.warnings())


def _read_alone(data: Any, named: Mapping[str, Any], failed: Any, unit: str | None, registry: Registry) -> _ReadLog:
    """A table that comes without a plan file."""
    columns_only = {"log": {"columns": {field: header for field, header in named.items() if header}}}
    settings, table = plan_and_table(columns_only, data)
    statuses = [] if failed is None else [str(value) for value in as_list(failed)]
    found = life_columns(open_log(settings.log.sources()[0], registry, table)[0], named, statuses)
    unit = unit or found.unit or "days"
    if found.unit is None and unit not in DAYS:
        raise InputError(f'unit is "{unit}", but the log has dates or grades; use one of: {", ".join(DAYS)}')
    settings, table = plan_and_table({"time_unit": unit if unit in DAYS else "days", "log": found.log}, data)
    try:
        log = read_log(settings, table, plugins=registry)
    except InputError as error:
        raise InputError(f"{error} (those are keys of a plan file, which `maintopt init` drafts)") from None
    read = _ReadLog(settings, log, [*found.warnings, *log.account.warnings()])
    return read if unit in DAYS else _in_unit_of_use(read, unit)


def _in_unit_of_use(read: _ReadLog, unit: str) -> _ReadLog:
    """Ages in cycles or the like were read as days. No date is worked out from them, so only the name changes."""
    clock = Clock(unit=unit, days_per_unit=1, metered=True)
    fleets = {name: replace(fleet, clock=clock) for name, fleet in read.log.fleets.items()}
    moot = list(age_unit_doubt(read.log.account.inputs[0]["columns"]["time"][0], read.plan))
    return _ReadLog(read.plan, replace(read.log, fleets=fleets), [each for each in read.warnings if each not in moot])


def _with_families(plan: Plan, families: str | Sequence[str]) -> Plan:
    """In place of the plan's own, for every fleet that doesn't name others."""
    chosen = FitSettings.parse({"families": families}).families
    return plan.model_copy(update={"fit": plan.fit.model_copy(update={"families": chosen})})
