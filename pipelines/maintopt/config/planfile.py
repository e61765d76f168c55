"""From a path or a dict to a validated plan whose paths no longer depend on the working folder."""

import datetime as dt
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

from maintopt.config.settings import Plan, ScheduleSettings
from maintopt.config.tomlfile import read_toml

PlanLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Plan


def read_plan(plan: PlanLike, *, as_of: dt.date | str | None = None) -> Plan:
    """Validate a plan file, or a dict with the same keys. `as_of` overrides `schedule.as_of`.

    Paths are relative to the file, or for a dict to the working folder.
    """
    folder = Path.cwd()
    if isinstance(plan, str | os.PathLike):
        folder = Path(plan).absolute().parent
        plan = Plan.parse(read_toml(Path(plan), "plan file"), source=os.fspath(plan))
    elif not isinstance(plan, Plan):
        plan = Plan.parse(plan, source="the plan")
    log = plan.log
    files = tuple(f.model_copy(update={"path": located(f.path or log.path, folder)}) for f in log.files)
    assets = log.assets and located((log.assets,), folder)[0]
    update: dict[str, Any] = {
        "log": log.model_copy(update={"path": located(log.path, folder), "files": files, "assets": assets})
    }
    if as_of is not None:
        date = ScheduleSettings.parse({"as_of": as_of}).as_of
        update["schedule"] = plan.schedule.model_copy(update={"as_of": date})
    return plan.model_copy(update=update)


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
