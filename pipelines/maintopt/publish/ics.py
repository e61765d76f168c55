"""The schedule as a calendar, by RFC 5545. Users' text stays text.

An event keeps its UID for as long as its task lasts, and its SEQUENCE rises when it moves or is cancelled (3.8.7.4).
"""

import datetime as dt
from collections.abc import Sequence
from functools import lru_cache

from maintopt.config.printable import printable
from maintopt.config.units import date_of
from maintopt.schedule.tracking.records import TaskState, TrackedTask

_HEADER = ("BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//maintopt//schedule//EN", "X-WR-CALNAME:Maintenance")
_UTC = (
    *("BEGIN:VTIMEZONE", "TZID:UTC", "BEGIN:STANDARD", "DTSTART:19700101T000000"),
    *("TZOFFSETFROM:+0000", "TZOFFSETTO:+0000", "END:STANDARD", "END:VTIMEZONE"),
)
"""A calendar must hold some component (3.6), and this one shows nothing."""


def schedule_ics(state: TaskState, reasons: Sequence[str], as_of: dt.date) -> bytes:
    """An all-day event for each task, with its reason; then those that are cancelled."""
    stamp, events = f"{as_of.isoformat().replace('-', '')}T000000Z", []
    for task, reason in zip(state.tasks, reasons, strict=True):
        status, label = ("TENTATIVE", "NOT PLACED: ") if task.scheduled is None else ("CONFIRMED", "")
        events.append(_event(task, status, label, reason, stamp))
    # The label is for the programs that show a cancelled event like any other.
    events += [_event(each.task, "CANCELLED", "CANCELLED: ", each.reason, stamp) for each in state.cancelled]
    return "\r\n".join([*_HEADER, *(events or _UTC), "END:VCALENDAR", ""]).encode()


def _event(task: TrackedTask, status: str, label: str, description: str, stamp: str) -> str:
    summary = f"{label}{_escaped(task.task.capitalize())}: {_escaped(task.asset)} ({_escaped(task.fleet)})"
    return (
        f"BEGIN:VEVENT\r\nUID:{task.uid}\r\nDTSTAMP:{stamp}\r\nSEQUENCE:{task.sequence}\r\n{_dates(task.day)}\r\n"
        f"{_folded(f'SUMMARY:{summary}')}\r\n{_folded(f'DESCRIPTION:{_escaped(description)}')}\r\n"
        f"STATUS:{status}\r\nTRANSP:TRANSPARENT\r\nEND:VEVENT"
    )


def _escaped(text: str) -> str:
    """A TEXT value (3.3.11), which is on one line already. Loading icalendar for this took longer than the calendar."""
    return printable(text).replace("\\", "\\\\").replace(";", "\\;").replace(",", "\\,")


@lru_cache(maxsize=4096)
def _dates(day: int) -> str:
    first, last = (date_of(each).isoformat().replace("-", "") for each in (day, day + 1))
    return f"DTSTART;VALUE=DATE:{first}\r\nDTEND;VALUE=DATE:{last}"


def _folded(line: str) -> str:
    """RFC 5545 allows 75 bytes a line, and a character may take four."""
    size = 74 if line.isascii() else 18
    return (
        line if len(line) <= size else "\r\n ".join(line[start : start + size] for start in range(0, len(line), size))
    )
