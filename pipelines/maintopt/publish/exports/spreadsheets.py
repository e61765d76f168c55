"""The schedule for spreadsheets. Users' text stays text."""

import datetime as dt
import io

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

_EXCEL_ROWS = 1_048_575
_EXCEL_1970, _EXCEL_FIRST = 25569, 61
_WIDTHS = {"fleet": 18, "asset": 18, "task": 13, "reason": 80, "task_id": 20}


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
