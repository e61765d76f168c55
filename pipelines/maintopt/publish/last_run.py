"""What a run takes from the results folder of the one before."""

import os
from dataclasses import dataclass
from pathlib import Path

from maintopt.planning.stored import StoredFleet
from maintopt.publish.cache import read_cache
from maintopt.publish.task_state import read_task_state
from maintopt.schedule.tracking.records import TaskState


@dataclass(frozen=True, kw_only=True)
class LastRun:
    """All is empty for a first run."""

    folder: Path | None
    fleets: dict[str, StoredFleet]
    """By name."""
    tasks: TaskState | None

    @classmethod
    def read(cls, folder: str | os.PathLike[str] | None) -> "LastRun":
        """The folder need not exist yet."""
        if not folder:
            return cls(folder=None, fleets={}, tasks=None)
        return cls(folder=Path(folder), fleets=read_cache(Path(folder)), tasks=read_task_state(Path(folder)))
