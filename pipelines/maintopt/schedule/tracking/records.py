"""What one run leaves the next about its tasks. There may be millions, so the rows are named tuples."""

from dataclasses import dataclass
from typing import Literal, NamedTuple


class Seen(NamedTuple):
    """What the log showed of a task's asset. Times are day numbers or ages, and -inf for never."""

    last_done: float
    """Of work of the task's own kind."""
    times_done: int | None
    """None if the run kept no record of it."""
    last_renewal: float
    last_event: float


class TrackedTask(NamedTuple):
    """A row of the schedule. Dates are day numbers."""

    task_id: str
    fleet: str
    """With any component, as "fleet/component"."""
    asset: str
    task: str
    due: int
    scheduled: int | None
    seen: Seen
    uid: str
    """In calendars."""
    day: int
    """Where calendars show it: on the day scheduled, or else the day due or today."""
    sequence: int
    """Rises whenever that changes."""


class CancelledTask(NamedTuple):
    """A task that calendars must be told to strike out."""

    task: TrackedTask
    reason: str
    since: int


class TaskChange(NamedTuple):
    """A row of the table of changes."""

    change: Literal["added", "moved", "done", "dropped"]
    old: TrackedTask | None
    new: TrackedTask | None
    reason: str


@dataclass(frozen=True, kw_only=True)
class TaskState:
    """The tasks of one run."""

    tasks: tuple[TrackedTask, ...]
    """In the order of the schedule."""
    cancelled: tuple[CancelledTask, ...] = ()
    salt: str
    """Goes into each new id, and changes whenever one has been given out, so that none comes twice."""
