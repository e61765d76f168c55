"""The schedule for spreadsheets and calendars. Users' text stays text in all of them."""

import datetime as dt
import hashlib
import io
from collections import Counter
from functools import lru_cache

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from maintopt.config.printable import printable
from maintopt.config.units import date_of, day_number

_EXCEL_ROWS = 1_048_575
_EXCEL_1970, _EXCEL_FIRST = 25569, 61
_WIDTHS = {"fleet": 18, "asset": 18, "task": 13, "reason": 80}


def schedule_csv(schedule: pa.Table) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe first."""
    for position, field in enumerate(schedule.schema):
        if field.type == pa.string():
            safe = pc.replace_substring_regex(schedule[position], r"^(\s*[-=+@＝＋－＠]|[\t\r])", r"'\1")
            schedule = schedule.set_column(position, field, safe)
    buffer = io.BytesIO()
    csv.write_csv(schedule, buffer)
    data = buffer.getvalue()
    return data if data.isascii() else b"\xef\xbb\xbf" + data  # without the mark, Excel assumes a code page


def schedule_xlsx(schedule: pa.Table, as_of: dt.date) -> bytes:
    """With real dates, filters and a frozen header. Every text is written as a string, never as a formula or link."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": dt.datetime.combine(as_of, dt.time())})
        bold = book.add_format({"bold": True, "bg_color": "#E8EDF2"})
        date, share, number = (book.add_format({"num_format": code}) for code in ("yyyy-mm-dd", "0.0%", "#,##0.0"))
        for start in range(0, max(len(schedule), 1), _EXCEL_ROWS):
            part = schedule.slice(start, _EXCEL_ROWS)
            sheet = book.add_worksheet("Schedule" + f" {start // _EXCEL_ROWS + 1}" * (start > 0))
            sheet.write_row(0, 0, part.column_names, bold)
            for position, (name, column) in enumerate(zip(part.column_names, part.columns, strict=True)):
                write, style = sheet.write_number, share if name == "failure_chance" else number
                if column.type == pa.date32():
                    column, style = (
                        pc.max_element_wise(
                            pc.add(column.cast(pa.int32()), _EXCEL_1970), _EXCEL_FIRST, skip_nulls=False
                        ),
                        date,
                    )
                elif column.type != pa.float64():
                    write, style = sheet.write_boolean if column.type == pa.bool_() else sheet.write_string, None
                sheet.set_column(position, position, _WIDTHS.get(name, max(len(name) + 4, 12)))
                if column.type == pa.string():  # XlsxWriter takes a string in <r>…</r> for ready-made markup
                    column = pc.replace_substring_regex(column, "</r>$", "</r> ")
                for row, value in enumerate(column.to_pylist(), start=1):
                    if value is not None:
                        write(row, position, value, style)
            sheet.autofilter(0, 0, len(part), part.num_columns - 1)
            sheet.freeze_panes(1, 2)
    return buffer.getvalue()


def schedule_ics(schedule: pa.Table, as_of: dt.date) -> bytes:
    """An all-day event per task. An id means "this asset's nth coming task of this kind", so a new run moves it."""
    from icalendar import vText

    @lru_cache(maxsize=4096)
    def escaped(text: str) -> str:
        return vText(printable(text)).to_ical().decode()

    @lru_cache(maxsize=None)  # noqa: UP033
    def dates(day: int) -> str:
        first, last = (date_of(each).isoformat().replace("-", "") for each in (day, day + 1))
        return f"DTSTART;VALUE=DATE:{first}\r\nDTEND;VALUE=DATE:{last}"

    stamp = f"DTSTAMP:{as_of:%Y%m%d}T000000Z\r\nSEQUENCE:{max(day_number(as_of), 0)}"
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//maintopt//schedule//EN", "X-WR-CALNAME:Maintenance"]
    counts: Counter[tuple[str, str, str]] = Counter()
    texts = (schedule[name].to_pylist() for name in ("fleet", "asset", "task", "reason"))
    days = (schedule[name].cast(pa.int32()).to_pylist() for name in ("due", "scheduled"))
    for fleet, asset, task, reason, due, day in zip(*texts, *days, strict=True):
        counts[fleet, asset, task] += 1
        uid = hashlib.sha256(f"{fleet}\0{asset}\0{task}\0{counts[fleet, asset, task]}".encode()).hexdigest()[:32]
        summary = f"{'NOT PLACED: ' * (day is None)}{task.capitalize()}: {escaped(asset)} ({escaped(fleet)})"
        lines.append(
            f"BEGIN:VEVENT\r\nUID:{uid}@maintopt\r\n{stamp}\r\n"
            f"{dates(max(due, day_number(as_of)) if day is None else day)}\r\n"
            f"{_folded(f'SUMMARY:{summary}')}\r\n{_folded(f'DESCRIPTION:{escaped(reason)}')}\r\n"
            f"STATUS:{'TENTATIVE' if day is None else 'CONFIRMED'}\r\nTRANSP:TRANSPARENT\r\nEND:VEVENT"
        )
    return "\r\n".join([*lines, "END:VCALENDAR", ""]).encode()


def _folded(line: str) -> str:
    """RFC 5545 allows 75 bytes a line, and a character may take four."""
    size = 74 if line.isascii() else 18
    return (
        line if len(line) <= size else "\r\n ".join(line[start : start + size] for start in range(0, len(line), size))
    )
