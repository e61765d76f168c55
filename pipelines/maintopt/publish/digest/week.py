"""This week's work: the seven days from the plan's date."""

import datetime as dt
from dataclasses import dataclass
from typing import Self

import pyarrow as pa
import pyarrow.compute as pc


@dataclass(frozen=True)
class Week:
    """The schedule, split at the week's last day."""

    first: dt.date
    last: dt.date
    tasks: pa.Table
    """Those scheduled in the week, by day; then those that are due by its end and couldn't be placed."""
    waiting: pa.Table
    """Due by the week's end, and scheduled after it."""
    later: pa.Table
    """All that are scheduled after it, by day."""

    @classmethod
    def of(cls, schedule: pa.Table, as_of: dt.date) -> Self:
        """Within a day, tasks keep the schedule's order, which has overdue work first."""
        last, tasks = as_of + dt.timedelta(days=6), schedule.sort_by("scheduled")
        later = tasks.filter(pc.greater(tasks["scheduled"], last))
        return cls(
            first=as_of,
            last=last,
            tasks=tasks.filter(pc.less_equal(pc.coalesce(tasks["scheduled"], tasks["due"]), last)),
            waiting=later.filter(pc.less_equal(later["due"], last)),
            later=later,
        )

    @property
    def unplaced(self) -> int:
        """How many of `tasks` have no day."""
        return int(self.tasks["scheduled"].null_count)

    @property
    def placed(self) -> int:
        """How many have one."""
        return len(self.tasks) - self.unplaced

    def total(self, column: str) -> float | None:
        """The hours or cost of the tasks that have a day; None if one of them lacks it."""
        return pc.sum(self.tasks[column][: self.placed], skip_nulls=False).as_py()  # type: ignore[no-any-return]


def schedule_counts(schedule: pa.Table) -> dict[str, int]:
    """All tasks, those overdue, and those without a date."""
    overdue = pc.sum(schedule["overdue"]).as_py() or 0
    return {"tasks": len(schedule), "overdue": overdue, "unplaced": schedule["scheduled"].null_count}
