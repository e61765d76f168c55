"""Scans the records of .xlsb and .xls workbooks. The record numbers are those of [MS-XLSB] and [MS-XLS]."""

import re
import struct
from collections.abc import Iterator
from zipfile import ZipFile

from maintopt.ingest.read.workbooks.notes import Area, WorkbookNotes, check_extent
from maintopt.ingest.read.workbooks.xlsx import sheet_parts

_ROW_HEADER, _WORKBOOK_PROPERTIES, _SHEET, _MERGED_CELLS = 0, 153, 156, 176
_CELLS_WITH_VALUES = range(2, 12)
_XLS_START = re.compile(rb"\x09\x08[\x08\x10]\0\0[\x05\x06]\x05\0")  # BOF, of the workbook's own records
_XLS_DATE_1904, _XLS_END = 0x22, 0x0A


def scan_xlsb(archive: ZipFile, book: str, name: str) -> WorkbookNotes:
    """Refuses a sheet that is too large. `book` is the member that lists the sheets."""
    parts, notes = sheet_parts(archive, "xl/_rels/workbook.bin.rels"), WorkbookNotes()
    for kind, body in _records(archive.read(book)):
        if kind == _WORKBOOK_PROPERTIES:
            notes.dates_from_1904 = bool(body[0] & 1)
        elif kind == _SHEET:
            relation, rest = _text(body[8:])
            if relation in parts:
                notes.merged[_text(rest)[0]] = _scan_sheet(archive.read(parts[relation]), name)
    return notes


def _scan_sheet(data: bytes, name: str) -> list[Area]:
    merged, row, rows, columns = [], 0, 0, 0
    for kind, body in _records(data):
        if kind == _ROW_HEADER:
            row = int.from_bytes(body[:4], "little")
        elif kind in _CELLS_WITH_VALUES:
            rows, columns = max(rows, row + 1), max(columns, int.from_bytes(body[:4], "little") + 1)
            check_extent(rows, columns, name)
        elif kind == _MERGED_CELLS:
            top, bottom, left, right = struct.unpack_from("<4I", body)
            merged.append(Area(top, left, bottom, right))
    return merged


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind, at = _number(data, at)
        size, at = _number(data, at)
        yield kind, data[at : at + size]
        at += size


def _number(data: bytes, at: int) -> tuple[int, int]:
    """Seven bits a byte, while the eighth is set. Also returns where the next thing starts."""
    number = 0
    for shift in range(0, 28, 7):
        number |= (data[at] & 0x7F) << shift
        at += 1
        if data[at - 1] < 0x80:
            break
    return number, at


def _text(data: bytes) -> tuple[str, bytes]:
    """A counted string, and what follows it."""
    end = 4 + 2 * max(int.from_bytes(data[:4], "little", signed=True), 0)
    return data[4:end].decode("utf-16-le", "replace"), data[end:]


def scan_xls(data: bytes) -> WorkbookNotes:
    """The format itself keeps a sheet within the limit. The date system is among the first records."""
    at = start.start() if (start := _XLS_START.search(data)) else len(data)
    while at + 6 <= len(data):
        kind, size, value = struct.unpack_from("<3H", data, at)
        if kind in (_XLS_DATE_1904, _XLS_END):
            return WorkbookNotes(dates_from_1904=kind == _XLS_DATE_1904 and value == 1)
        at += 4 + size
    return WorkbookNotes()
