"""Writes sheets as a workbook. XlsxWriter makes all of it but the rows, which then take the place of stand-ins."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa

from maintopt.publish.workbook.rows import rows_xml
from maintopt.publish.workbook.sheet import CellStyle, CrewSheet

EXCEL_ROWS = 1_048_575
_ROWS_AT_ONCE = 10_000
_MANY_CELLS = 8_000_000
"""With more, a sheet may pass the 2 GiB that a plain zip entry holds."""
_BOLD_FIT = 0.85
"""The share of its width in bold characters that a header has room for."""
_RULED = {"border": 1, "border_color": "#8A97A3", "valign": "top"}
_LEFT = (CellStyle.TEXT, CellStyle.GENERAL, CellStyle.DATE, CellStyle.DAY)
_HEADER = {"bold": True, "bg_color": "#E8EDF2"}


def workbook_file(sheets: Sequence[CrewSheet], as_of: dt.date) -> bytes:
    """A table too long for Excel goes on in "NAME 2"."""
    import xlsxwriter

    parts, frame = [part for sheet in sheets for part in _within_limit(sheet)], io.BytesIO()
    with xlsxwriter.Workbook(frame, {"in_memory": True}) as book:
        book.set_properties({"created": dt.datetime.combine(as_of, dt.time())})
        for sheet in parts:
            _lay_out(book, sheet)
    return _filled(frame, {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(parts, start=1)})


def _within_limit(sheet: CrewSheet) -> Iterator[CrewSheet]:
    for number, part in enumerate(sheet.split(EXCEL_ROWS) or [sheet], start=1):
        yield replace(part, name=sheet.name + f" {number}" * (number > 1))


def _lay_out(book: Any, sheet: CrewSheet) -> None:
    """Blank cells stand in for the header and the rows. They give each its style, and the sheet its extent."""
    page = book.add_worksheet(sheet.name)
    ruled = _RULED if sheet.is_for_people else {}
    header = book.add_format(_HEADER | ruled | {"text_wrap": sheet.is_for_people})
    for position, column in enumerate(sheet.columns):
        wraps = sheet.is_for_people and column.style is CellStyle.TEXT
        side = {"align": "left"} if column.style in _LEFT else {"align": "right", "indent": 1}
        style = book.add_format((ruled and ruled | side) | {"num_format": column.style.value, "text_wrap": wraps})
        page.set_column(position, position, column.width)
        page.write_blank(0, position, None, header)
        for row in {min(sheet.rows, 1), sheet.rows} - {0}:
            page.write_blank(row, position, None, style)
    if sheet.note:
        page.write_string(sheet.rows + 2, 0, sheet.note, book.add_format({"italic": True}))
    page.autofilter(0, 0, sheet.rows, len(sheet.columns) - 1)
    page.freeze_panes(1, sheet.frozen_columns)
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(0)
    page.set_margins(left=0.4, right=0.4, top=0.7, bottom=0.6)
    page.set_header(f"&L&B{sheet.title}")
    page.set_footer("&L&A&RPage &P of &N")


def _filled(frame: io.BytesIO, sheets: dict[str, CrewSheet]) -> bytes:
    """Packed as it is made, since the XML is many times the size of the file."""
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(frame) as source,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            is_huge = name in sheets and sheets[name].rows * len(sheets[name].columns) > _MANY_CELLS
            with target.open(name, "w", force_zip64=is_huge) as part:
                part.writelines(_with_rows(source.read(name), sheets[name]) if name in sheets else [source.read(name)])
    return buffer.getvalue()


def _with_rows(xml: bytes, sheet: CrewSheet) -> Iterator[bytes | memoryview]:
    def styles(row: int) -> list[str]:
        return re.findall(rf'<c r="[A-Z]+{row}" s="(\d+)"', xml.decode())

    yield xml[: xml.index(b'<row r="1"')]
    headers = [replace(each, values=pa.array([each.header]), width=each.width * _BOLD_FIT) for each in sheet.columns]
    yield rows_xml(replace(sheet, columns=headers), styles(1), first_row=1)
    for number, part in enumerate(sheet.split(_ROWS_AT_ONCE)):
        yield rows_xml(part, styles(2), first_row=number * _ROWS_AT_ONCE + 2)
    yield xml[xml.index(b"</row>", xml.index(b'<row r="%d"' % (sheet.rows + 1))) + len(b"</row>") :]
