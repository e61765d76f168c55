"""The sheets of tasks."""

import datetime as dt

import pyarrow as pa
import pyarrow.compute as pc

from maintopt.config.units import counted
from maintopt.publish.digest.week import Week
from maintopt.publish.digest.words import date_words
from maintopt.publish.workbook.columns import attributes, money_column, name_column, names, yes_column
from maintopt.publish.workbook.sheet import CellStyle, CrewSheet, SheetColumn

_WIDTHS = {"fleet": 18, "asset": 18, "task": 13, "reason": 80, "task_id": 20}
_STYLES = {pa.date32(): CellStyle.DATE, pa.float64(): CellStyle.TENTHS}


def table_sheet(schedule: pa.Table, as_of: dt.date) -> CrewSheet:
    """The schedule table as it is, for programs."""
    columns = [
        SheetColumn(
            name,
            values,
            CellStyle.SHARE if name == "failure_chance" else _STYLES.get(values.type, CellStyle.GENERAL),
            _WIDTHS.get(name, max(len(name) + 4, 12)),
        )
        for name, values in zip(schedule.column_names, schedule.columns, strict=True)
    ]
    return CrewSheet("Schedule", f"The schedule table from {date_words(as_of)}", columns, is_for_people=False)


def week_sheet(week: Week) -> CrewSheet:
    """To print, carry and sign."""
    tasks, blank = week.tasks, pa.nulls(len(week.tasks), pa.string())
    columns = [
        *_what_and_where(tasks),
        SheetColumn("Why", tasks["reason"], width=40),
        name_column("Task ID", tasks["task_id"]),
        SheetColumn("Found, and notes", blank, width=18),
        SheetColumn("Sign-off: name and date", blank, width=18),
    ]
    title = f"Work for {date_words(week.first)} to {date_words(week.last)}"
    return CrewSheet("This week", title, columns, least_lines=2, note=_beyond(week))


def all_tasks_sheet(schedule: pa.Table, as_of: dt.date, currency: str) -> CrewSheet:
    """By day, and last those that have none."""
    tasks = schedule.sort_by("scheduled")
    columns = [
        *_what_and_where(tasks),
        money_column("Cost", tasks["cost"], currency),
        SheetColumn("Chance of failing before it", tasks["failure_chance"], CellStyle.SHARE, 13),
        SheetColumn("Why", tasks["reason"], width=56),
        name_column("Task ID", tasks["task_id"]),
    ]
    return CrewSheet("All tasks", f"All tasks from {date_words(as_of)}", columns)


def _what_and_where(tasks: pa.Table) -> list[SheetColumn]:
    timed = tasks["hours"].null_count < len(tasks)
    return [
        SheetColumn("Day", tasks["scheduled"], CellStyle.DAY, 16, if_null="Not placed"),
        *names(tasks, "asset", "component"),
        name_column("Task", pc.utf8_capitalize(tasks["task"])),
        *names(tasks, "fleet"),
        *attributes("schedule", tasks),
        SheetColumn("Due", tasks["due"], CellStyle.DATE),
        yes_column("Overdue", tasks["overdue"]),
        *[SheetColumn("Hours", tasks["hours"], CellStyle.TENTHS, 9)] * timed,
    ]


def _beyond(week: Week) -> str:
    if len(week.waiting):
        return f"Also due, but waiting for a later day: {counted(len(week.waiting), 'task')}. See All tasks."
    if len(week.tasks):
        return ""
    after = f" The next task is on {date_words(week.later['scheduled'][0].as_py())}." if len(week.later) else ""
    return f"Nothing is scheduled from {date_words(week.first)} to {date_words(week.last)}.{after}"
