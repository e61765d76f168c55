"""From a path or a dict to a validated plan whose paths no longer depend on the working folder."""

import datetime as dt
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from maintopt.config.overrides import as_table, overridden, shadowed
from maintopt.config.passwords import redact
from maintopt.config.settings import Plan, ScheduleSettings
from maintopt.config.tomlfile import read_toml
from maintopt_core import InputError

PlanLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Plan
NAMED_FROM_HERE = "/./"
"""Kept in a path that has `key=value` folders, where the part begins that the user wrote."""
_SQLITE_FILE = re.compile(r"(sqlite(?:\+\w+)?:///)(?!file:|:memory:)([^?]+)(.*)")


def read_plan(
    plan: PlanLike,
    *,
    as_of: dt.date | str | None = None,
    laws: Mapping[str, type] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Plan:
    """Validate a plan file, or a dict with the same keys. `as_of` overrides `schedule.as_of`.

    Paths are relative to the file, or for a dict to the working folder. `laws` are the families that it may name.
    `overrides` are values by dotted key, which count as if the plan had them.
    """
    if isinstance(plan, str | os.PathLike):
        file = read_toml(Path(plan), "plan file")
        plan = _plan_of(file.tables, overrides or {}, os.fspath(plan), Path(plan).absolute().parent, laws)
        plan._file_warnings = (*file.warnings, *plan.file_warnings)
    elif not isinstance(plan, Plan) or overrides:
        plan = _plan_of(as_table(plan), overrides or {}, "the plan", Path.cwd(), laws)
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


def _plan_of(
    tables: Mapping[str, Any], overrides: Mapping[str, Any], source: str, folder: Path, laws: Mapping[str, type] | None
) -> Plan:
    if overrides:
        tables, source = overridden(tables, overrides), f"{source}, with the keys that were set"
    plan = _with_absolute_paths(_validated(tables, source, laws), folder)
    plan._file_warnings = tuple(shadowed(tables, overrides)) if overrides else ()
    return plan


def _with_absolute_paths(plan: Plan, folder: Path) -> Plan:
    log = plan.log
    files = tuple(f.model_copy(update={"path": located(f.path or log.path, folder)}) for f in log.files)
    assets = log.assets and located((log.assets,), folder)[0]
    log = log.model_copy(update={"path": located(log.path, folder), "files": files, "assets": assets})
    return plan.model_copy(update={"log": log})


def _validated(tables: Mapping[str, Any], source: str, laws: Mapping[str, type] | None) -> Plan:
    try:
        return Plan.parse(tables, source=source, laws=laws)
    except InputError as error:
        refusal = error
    if isinstance(tables, Mapping) and "log" in tables:
        # A refusal quotes the start of the value, so it is better made from one that has no password.
        Plan.parse({**tables, "log": redact(tables["log"])}, source=source, laws=laws)
    raise refusal


def with_log_path(plan: Plan, path: str | os.PathLike[str]) -> Plan:
    """The plan with another `log.path`, which is relative to the working folder."""
    log = plan.log.model_copy(update={"path": located((os.fspath(path),), Path.cwd())})
    return plan.model_copy(update={"log": log})


def located(paths: tuple[str, ...], folder: Path) -> tuple[str, ...]:
    """Absolute paths. URLs stay as they are, but for the file of a SQLite database."""
    return tuple(_located(path, folder) for path in paths)


def _located(path: str, folder: Path) -> str:
    if database := _SQLITE_FILE.fullmatch(path):
        return database[1] + os.path.normpath(folder / database[2]) + database[3]
    if "://" in path or (NAMED_FROM_HERE in path and "=" in path and Path(path).is_absolute()):
        return path
    written = os.path.expanduser(path.replace("\\", "/"))  # noqa: PTH111
    whole = Path(os.path.normpath(folder / written))
    if "=" not in str(whole) or Path(written).is_absolute():
        return str(whole)
    start = Path(os.path.commonpath([os.path.normpath(folder), whole]))
    return start.as_posix().rstrip("/") + NAMED_FROM_HERE + whole.relative_to(start).as_posix()
