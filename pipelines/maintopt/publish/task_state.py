"""The tasks of a run as the next one needs them: in a private file, or failing that from the schedule."""

import datetime as dt
import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from maintopt.config.units import day_number
from maintopt.publish.folder import checksum
from maintopt.publish.swap import MANIFEST, Swap
from maintopt.publish.tables import versioned
from maintopt.schedule.tracking.matching import Queue, calendar_day, make_task_id, queues_of
from maintopt.schedule.tracking.records import CancelledTask, Seen, TaskState, TrackedTask

TASK_STATE = "task_state.parquet"
_SALT = b"maintopt_salt"
_TEXT, _NUMBER, _COUNT = pa.string(), pa.float64(), pa.int64()
_TASK = {"task_id": _TEXT, "fleet": _TEXT, "asset": _TEXT, "task": _TEXT, "due": _COUNT, "scheduled": _COUNT}
_EVENT = {"uid": _TEXT, "day": _COUNT, "sequence": _COUNT}
_SEEN = {"last_done": _NUMBER, "times_done": _COUNT, "last_renewal": _NUMBER, "last_event": _NUMBER}
_TRACKED_TASK = pa.struct(_TASK | {"seen": pa.struct(_SEEN)} | _EVENT)
"""The fields of a `TrackedTask`, in its order."""
_UNREADABLE = (OSError, ValueError, KeyError, TypeError, pa.ArrowException)


def task_state_table(state: TaskState) -> pa.Table:
    """A row for each task, the cancelled ones last."""
    tasks, live = [*state.tasks, *(each.task for each in state.cancelled)], [None] * len(state.tasks)
    fields = pa.array(tasks, _TRACKED_TASK)
    columns = {name: fields.field(name) for name in _TASK | _EVENT}
    columns |= {name: fields.field("seen").field(name) for name in _SEEN}
    columns["cancelled_for"] = pa.array([*live, *(each.reason for each in state.cancelled)], _TEXT)
    columns["cancelled_since"] = pa.array([*live, *(each.since for each in state.cancelled)], _COUNT)
    table = versioned(pa.table(columns))
    return table.replace_schema_metadata(table.schema.metadata | {_SALT: state.salt})


def read_task_state(folder: Path) -> TaskState | None:
    """None if the folder holds no earlier run."""
    folder = Swap(folder).standing()
    with suppress(*_UNREADABLE):
        return _from_own_file(_read(folder / TASK_STATE))
    with suppress(*_UNREADABLE):
        manifest = (folder / MANIFEST).read_bytes()
        with suppress(*_UNREADABLE):
            as_of = dt.date.fromisoformat(json.loads(manifest)["as_of"])
            return task_state_of(_read(folder / "schedule.parquet"), as_of, checksum(manifest))
        return TaskState(tasks=(), salt=checksum(manifest))
    return None


def _read(path: Path) -> pa.Table:
    with pq.ParquetFile(path, page_checksum_verification=True) as file:
        return file.read()


def _from_own_file(table: pa.Table) -> TaskState:
    columns: dict[str, list[Any]] = table.to_pydict()
    columns["seen"] = list(map(Seen, *(columns[name] for name in Seen._fields)))
    tasks = map(TrackedTask, *(columns[name] for name in TrackedTask._fields))
    rows = list(zip(tasks, columns["cancelled_for"], columns["cancelled_since"], strict=True))
    return TaskState(
        tasks=tuple(task for task, reason, _ in rows if reason is None),
        cancelled=tuple(CancelledTask(task, reason, since) for task, reason, since in rows if reason is not None),
        salt=table.schema.metadata[_SALT].decode(),
    )


def task_state_of(schedule: pa.Table, as_of: dt.date, salt: str = "") -> TaskState:
    """From a schedule alone. All that is known of its log is that it went no further than `as_of`."""
    today = day_number(as_of)
    ids = schedule["task_id"].to_pylist() if "task_id" in schedule.column_names else [""] * len(schedule)
    seen = Seen(last_done=today, times_done=None, last_renewal=today, last_event=today)
    tasks = {
        dates.row: TrackedTask(
            task_id=ids[dates.row] or make_task_id(salt, str(dates.row)),
            fleet=queue.fleet,
            asset=queue.asset,
            task=queue.task,
            due=dates.due,
            scheduled=dates.scheduled,
            seen=seen,
            uid=f"{ids[dates.row] or _format_1_uid(queue, number)}@maintopt",
            day=calendar_day(dates, today),
            sequence=max(today, 0),
        )
        for queue, rows in queues_of(schedule).items()
        for number, dates in enumerate(rows, start=1)
    }
    return TaskState(tasks=tuple(tasks[row] for row in sorted(tasks)), salt=salt)


def _format_1_uid(queue: Queue, number: int) -> str:
    """Kept, so that the events that calendars already hold are updated and not doubled."""
    return hashlib.sha256(f"{queue.fleet}\0{queue.asset}\0{queue.task}\0{number}".encode()).hexdigest()[:32]
