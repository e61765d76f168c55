"""Gives each task its id, by setting the schedule beside the last run's.

An asset's tasks of one kind form a queue. As many leave its front as the log newly shows done. The rest pass their
ids, in order, to tonight's queue. Those that are left over are dropped, or added with ids that have never been used.
"""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import pyarrow as pa

from maintopt.config.units import day_number
from maintopt.ingest.logged_work import LoggedWork
from maintopt.schedule.tracking.news import FleetNews
from maintopt.schedule.tracking.records import CancelledTask, Seen, TaskChange, TaskState, TrackedTask

_CANCELLED_DAYS = 30
"""A cancelled task is kept this long past its date, for calendars that are imported only now and then."""
_LAPSED = "Its date has passed, and the log has no event for this routine."
_GONE = FleetNews(logged=LoggedWork(), why_unplanned="Its fleet is no longer in the log.")


class Queue(NamedTuple):
    """Names the tasks of one kind of one asset."""

    fleet: str
    asset: str
    task: str


class Dates(NamedTuple):
    """Of one row of the schedule, as day numbers."""

    due: int
    row: int
    scheduled: int | None


@dataclass(frozen=True, kw_only=True)
class Tracking:
    """A schedule with its ids, and what has changed."""

    schedule: pa.Table
    state: TaskState
    changes: tuple[TaskChange, ...]
    """By date; none if there was no earlier run."""


def track_tasks(
    schedule: pa.Table, news: Mapping[str, FleetNews], as_of: dt.date, earlier: TaskState | None = None
) -> Tracking:
    """Without an earlier run an id follows from the asset's log alone, so it lasts until that shows more work."""
    old: dict[Queue, list[TrackedTask]] = defaultdict(list)
    for task in sorted(earlier.tasks if earlier else (), key=lambda task: task.due):
        old[Queue(task.fleet, task.asset, task.task)].append(task)
    new = queues_of(schedule)
    matcher = _Matcher(day_number(as_of), earlier)
    for queue, rows in new.items():
        matcher.match(queue, old.pop(queue, ()), sorted(rows), news.get(queue.fleet, _GONE))
    for queue, tasks in old.items():
        matcher.match(queue, tasks, (), news.get(queue.fleet, _GONE))
    state = matcher.state()
    ids = pa.array([task.task_id for task in state.tasks], pa.string())
    return Tracking(schedule=schedule.append_column("task_id", ids), state=state, changes=matcher.changes(news))


def queues_of(schedule: pa.Table) -> dict[Queue, list[Dates]]:
    """The rows of each queue, in the schedule's order."""
    fleets = schedule["fleet"].to_pylist()
    if "component" in schedule.column_names:
        components = schedule["component"].to_pylist()
        fleets = [f"{fleet}/{part}" if part else fleet for fleet, part in zip(fleets, components, strict=True)]
    keys = map(Queue, fleets, schedule["asset"].to_pylist(), schedule["task"].to_pylist())
    due, scheduled = (schedule[name].cast(pa.int32()).to_pylist() for name in ("due", "scheduled"))
    queues = defaultdict(list)
    for queue, dates in zip(keys, map(Dates, due, range(len(due)), scheduled), strict=True):
        queues[queue].append(dates)
    return queues


def calendar_day(dates: Dates, today: int) -> int:
    """A task that isn't placed shows on the first day on which it is wanted."""
    return max(dates.due, today) if dates.scheduled is None else dates.scheduled


class _Matcher:
    """Gathers the outcome of one queue after another."""

    def __init__(self, today: int, earlier: TaskState | None) -> None:
        self._today, self._earlier, self._salt = today, earlier, earlier.salt if earlier else ""
        self._by_row: dict[int, TrackedTask] = {}
        self._ended: list[TaskChange] = []
        self._moved: list[tuple[TrackedTask, TrackedTask]] = []
        self._added: list[TrackedTask] = []
        self._cancelled = list(earlier.cancelled if earlier else ())

    def match(self, queue: Queue, old: Sequence[TrackedTask], new: Sequence[Dates], news: FleetNews) -> None:
        seen = news.seen(queue.asset, queue.task)
        waiting = self._still_waiting(queue, old, seen, news) if old else ()
        for position, dates in enumerate(new):
            if position < len(waiting):
                self._carry_over(waiting[position], dates, seen)
            else:
                has_fixed_dates = news.routines.get(queue.task, queue.task) is None
                self._add(queue, dates.due if has_fixed_dates else position, dates, seen)
        for task in waiting[len(new) :]:
            self._end(TaskChange("dropped", task, None, news.why_dropped(task)), cancel=True)

    def _still_waiting(
        self, queue: Queue, old: Sequence[TrackedTask], seen: Seen, news: FleetNews
    ) -> Sequence[TrackedTask]:
        """Ends the queue's old tasks that have lapsed, been done or become needless, and returns the rest."""
        if old[0].seen == seen and queue.task not in news.routines:
            return old
        for task in (task for task in old if news.has_lapsed(task, self._today)):
            self._end(TaskChange("dropped", task, None, _LAPSED), cancel=False)
        old = [task for task in old if not news.has_lapsed(task, self._today)]
        if old and old[0].seen.times_done is None and not news.logged.dated:  # dates say nothing of a log of ages
            old = [task._replace(seen=seen) for task in old]
        done = _newly_done(old, seen) if old else 0
        for task in old[:done]:
            early = task.day > (seen.last_done if news.logged.dated else self._today)
            self._end(
                TaskChange("done", task, None, news.in_words(queue.asset, news.event_of(queue.task))), cancel=early
            )
        waiting = old[done:]
        renewed = bool(waiting) and seen.last_renewal > waiting[0].seen.last_renewal
        if renewed and not done and news.is_needless_once_renewed(queue.task):
            self._end(TaskChange("dropped", waiting[0], None, news.why_superseded(queue.asset)), cancel=True)
            return waiting[1:]
        return waiting

    def state(self) -> TaskState:
        added = "".join(task.task_id for task in self._added)
        return TaskState(
            tasks=tuple(self._by_row[row] for row in range(len(self._by_row))),
            cancelled=tuple(c for c in self._cancelled if self._today <= max(c.task.day, c.since) + _CANCELLED_DAYS),
            salt=_digest(self._salt + added) if added else self._salt,
        )

    def changes(self, news: Mapping[str, FleetNews]) -> tuple[TaskChange, ...]:
        if self._earlier is None:
            return ()
        fleets = {task.fleet for task in self._added}
        before = {(task.fleet, task.asset): task.seen for task in self._earlier.tasks if task.fleet in fleets}
        changes = self._ended + [
            TaskChange("added", None, new, news[new.fleet].why_added(new, before.get((new.fleet, new.asset))))
            for new in self._added
        ]
        moved_assets = set()
        for old, new in sorted(self._moved, key=lambda pair: pair[1].due):
            follows = (new.fleet, new.asset) in moved_assets
            reason = news[new.fleet].why_moved(old, new, self._today, follows_a_move=follows)
            changes.append(TaskChange("moved", old, new, reason))
            moved_assets.add((new.fleet, new.asset))
        return tuple(sorted(changes, key=_first_day))

    def _carry_over(self, old: TrackedTask, dates: Dates, seen: Seen) -> None:
        day = calendar_day(dates, self._today)
        revised = (day, dates.scheduled) != (old.day, old.scheduled)
        if not revised and (dates.due, seen) == (old.due, old.seen):
            self._by_row[dates.row] = old
            return
        new = self._by_row[dates.row] = old._replace(
            due=dates.due,
            scheduled=dates.scheduled,
            seen=seen,
            day=day,
            sequence=self._next_sequence(old) if revised else old.sequence,
        )
        if new.scheduled != old.scheduled or (new.scheduled is None and new.due != old.due):
            self._moved.append((old, new))

    def _add(self, queue: Queue, position: int, dates: Dates, seen: Seen) -> None:
        since = seen.last_done if queue.task == "inspection" else max(seen.last_done, seen.last_renewal)
        task_id = make_task_id(self._salt, f"{queue.fleet}\0{queue.asset}\0{queue.task}\0{since}\0{position}")
        task = self._by_row[dates.row] = TrackedTask(
            task_id=task_id,
            fleet=queue.fleet,
            asset=queue.asset,
            task=queue.task,
            due=dates.due,
            scheduled=dates.scheduled,
            seen=seen,
            uid=f"{task_id}@maintopt",
            day=calendar_day(dates, self._today),
            sequence=max(self._today, 0),
        )
        self._added.append(task)

    def _end(self, change: TaskChange, *, cancel: bool) -> None:
        assert change.old is not None
        self._ended.append(change)
        if cancel:
            task = change.old._replace(sequence=self._next_sequence(change.old))
            self._cancelled.append(CancelledTask(task, change.reason, self._today))

    def _next_sequence(self, old: TrackedTask) -> int:
        """It keeps up with the day number, so that it rises even from one run to another that knows nothing of it."""
        return max(old.sequence + 1, self._today)


def _first_day(change: TaskChange) -> tuple[int, str]:
    one, other = change.old or change.new, change.new or change.old
    assert one and other
    return min(one.day, other.day), one.task_id


def _newly_done(old: Sequence[TrackedTask], seen: Seen) -> int:
    """Only work later than any known before counts: an old row that is entered late finishes no task."""
    before = old[0].seen
    if seen.last_done <= before.last_done:
        return 0
    if before.times_done is not None and seen.times_done is not None and seen.times_done > before.times_done:
        return seen.times_done - before.times_done
    # The count is unknown, or the export has lost its oldest rows.
    return max(sum(task.day <= seen.last_done for task in old), 1)


def make_task_id(salt: str, identity: str) -> str:
    """The letter keeps a spreadsheet from reading it as a number."""
    return f"T{_digest(salt + identity)}"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
