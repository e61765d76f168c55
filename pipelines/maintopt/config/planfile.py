"""From a path or a dict to a validated plan whose paths no longer depend on the working folder."""

import datetime as dt
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from maintopt.config.settings import Plan, ScheduleSettings
from maintopt.config.tomlfile import read_toml

PlanLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Plan


def read_plan(plan: PlanLike, *, as_of: dt.date | str | None = None, laws: Mapping[str, type] | None = None) -> Plan:
    """Validate a plan file, or a dict with the same keys. `as_of` overrides `schedule.as_of`.

    Paths are relative to the file, or for a dict to the working folder. `laws` are the families that it may name.
    """
    if isinstance(plan, str | os.PathLike):
        values = read_toml(Path(plan), "plan file")
        plan = _with_absolute_paths(Plan.parse(values, source=os.fspath(plan), laws=laws), Path(plan).absolute().parent)
    elif not isinstance(plan, Plan):
        plan = _with_absolute_paths(Plan.parse(plan, source="the plan", laws=laws), Path.cwd())
    if as_of is None:
        return plan
    date = ScheduleSettings.parse({"as_of": as_of}).as_of
    return plan.model_copy(update={"schedule": plan.schedule.model_copy(update={"as_of": date})})


def plan_and_table(
    plan: PlanLike, log: Any, as_of: dt.date | str | None = None, *, laws: Mapping[str, type] | None = None
) -> tuple[Plan, Any]:
    """The validated plan, and the log if it is in memory."""
    settings = read_plan(plan, as_of=as_of, laws=laws)
    return (with_log_path(settings, log), None) if isinstance(log, str | os.PathLike) else (settings, log)


def _with_absolute_paths(plan: Plan, folder: Path) -> Plan:
    log = plan.log
    files = tuple(f.model_copy(update={"path": located(f.path or log.path, folder)}) for f in log.files)
    assets = log.assets and located((log.assets,), folder)[0]
    log = log.model_copy(update={"path": located(log.path, folder), "files": files, "assets": assets})
    return plan.model_copy(update={"log": log})


def with_log_path(plan: Plan, path: str | os.PathLike[str]) -> Plan:
    """The plan with another `log.path`, which is relative to the working folder."""
    log = plan.log.model_copy(update={"path": located((os.fspath(path),), Path.cwd())})
    return plan.model_copy(update={"log": log})


def located(paths: tuple[str, ...], folder: Path) -> tuple[str, ...]:
    """Absolute paths; URLs stay as they are."""
    return tuple(
        path if "://" in path else os.path.normpath(folder / os.path.expanduser(path.replace("\\", "/")))  # noqa: PTH111
        for path in paths
    )
