"""Reads workbooks through calamine."""

import io
import zipfile
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.limits import MAX_UNPACKED_BYTES
from maintopt.ingest.read.headers import HEADER_SEARCH_ROWS, header_key, header_row, header_score
from maintopt.ingest.read.sheet import Formulas, Sheet, cell_text, mixed_column, too_big
from maintopt.ingest.read.workbooks.binary import scan_xls, scan_xlsb
from maintopt.ingest.read.workbooks.notes import Area, WorkbookNotes
from maintopt.ingest.read.workbooks.ods import scan_ods
from maintopt.ingest.read.workbooks.xlsx import scan_xlsx
from maintopt_core import InputError, SourceRequest, suggestion

EVERY_SHEET = "*"
"""In place of a title; Excel allows none with an asterisk."""
_DEEPEST_HEADER = 4
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


@dataclass(frozen=True)
class _Worksheet:
    title: str
    grid: list[list[Any]]
    merged: list[Area]


def read_workbook(data: bytes, name: str, fingerprint: str, request: SourceRequest) -> list[Sheet]:
    """The worksheets that the request names, or else the one that holds a table with known headers."""
    try:
        notes = _scan(data, name)
        worksheets = _worksheets(data, name, request.sheets, notes)
    except (InputError, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"{name} is not a workbook that can be read ({error}); save it again as .xlsx") from None
    named = {header_key(header) for header in request.headers}
    sheets = {each.title: _sheet(each, name, fingerprint, named, notes) for each in worksheets if each.grid}
    if not sheets:
        raise InputError(f"{name} is empty; export it again with a header and its rows")
    if not request.sheets:
        scores = {title: header_score(sheet.header, named) for title, sheet in sheets.items()}
        sheets = {title: sheet for title, sheet in sheets.items() if scores[title] >= min(max(scores.values()), 2)}
        if len(sheets) > 1:
            key = 'log.assets, as "file.xlsx#Sheet"' if request.is_register else "log.sheet"
            raise InputError(f"{name} has tables on the sheets {', '.join(sheets)}; name those to read in {key}")
    return list(sheets.values())


def _scan(data: bytes, name: str) -> WorkbookNotes:
    if not data.startswith(b"PK"):
        if _ENCRYPTED in data:
            raise InputError(f"{name} is protected by a password; save a copy without one")
        return scan_xls(data)
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise too_big(name)
        members = {member.lower(): member for member in archive.namelist()}
        if book := members.get("xl/workbook.xml"):
            return scan_xlsx(archive, book, name)
        if book := members.get("xl/workbook.bin"):
            return scan_xlsb(archive, book, name)
        if "content.xml" in members:
            return scan_ods(archive, name)
    kind = "a Word document" if "word/document.xml" in members else "a zip archive"
    raise InputError(f"{name} is {kind}, not a workbook; give the table as CSV, Excel or Parquet, unpacked")


def _worksheets(data: bytes, name: str, wanted: tuple[str, ...], notes: WorkbookNotes) -> list[_Worksheet]:
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    titles = {header_key(title): title for title in book.sheet_names}
    chosen = []
    for title in book.sheet_names if EVERY_SHEET in wanted else wanted or book.sheet_names:
        if header_key(title) not in titles:
            raise InputError(f'{name} has no sheet "{title}"; {suggestion(title, book.sheet_names)}')
        chosen.append(title if title in book.sheet_names else titles[header_key(title)])
    worksheets = []
    for title in chosen:
        sheet = book.get_sheet_by_name(title)
        merged = notes.merged.get(title) or [Area(*first, *last) for first, last in sheet.merged_cell_ranges or ()]
        worksheets.append(_Worksheet(title, sheet.to_python(skip_empty_area=False), merged))
    return worksheets


def _sheet(worksheet: _Worksheet, name: str, fingerprint: str, named: set[str], notes: WorkbookNotes) -> Sheet:
    grid = worksheet.grid
    merged = [area for area in worksheet.merged if area.top < len(grid) and area.left < len(grid[0])]
    header, first = _header(grid, merged, named)
    uncalculated = _blank_formulas(grid, first, notes.uncalculated.get(worksheet.title, {}))
    repeats = _fill_merged(grid, first, merged)
    rows = grid[first:]
    return Sheet(
        name=f"{name} [{worksheet.title}]",
        header=header,
        length=len(rows),
        column=lambda i: mixed_column([row[i] for row in rows]),
        form={"format": "Excel", "sheet": worksheet.title},
        fingerprint=fingerprint,
        lines=np.arange(len(rows)) + first + 1,
        dates_from_1904=notes.dates_from_1904,
        merged=repeats,
        uncalculated=uncalculated,
    )


def _header(grid: list[list[Any]], merged: list[Area], named: set[str]) -> tuple[list[str], int]:
    """The header, and the first row below it.

    Where its cells are merged downwards it has several tiers, and "Labour" and "Parts" stand for the "Cost" over them.
    """
    head = [[cell_text(cell) for cell in row] for row in grid[: HEADER_SEARCH_ROWS + _DEEPEST_HEADER]]
    top = header_row(head[:HEADER_SEARCH_ROWS], named)
    areas = [area for area in merged if area.top <= top <= area.bottom < min(area.top + _DEEPEST_HEADER, len(head))]
    tall = [area for area in areas if area.bottom > area.top and head[area.top][area.left].strip()]
    if not tall:
        return head[top], top + 1
    top, bottom = min(area.top for area in tall), max(area.bottom for area in tall)
    groups = {area.left for area in merged if top <= area.top <= area.bottom < bottom and area.right > area.left}
    header = []
    for column, cells in enumerate(zip(*head[top : bottom + 1], strict=True)):
        texts = [cell for cell in cells if cell.strip()] or [""]
        header.append(texts[-1] if column in groups else texts[0])
    return header, bottom + 1


def _blank_formulas(grid: list[list[Any]], first: int, formulas: dict[tuple[int, int], str]) -> dict[int, Formulas]:
    counts: Counter[int] = Counter()
    examples: dict[int, str] = {}
    for (row, column), text in formulas.items():
        if first <= row < len(grid) and column < len(grid[row]):
            grid[row][column] = ""
            counts[column] += 1
            examples.setdefault(column, text)
    return {column: Formulas(count, examples[column]) for column, count in counts.items()}


def _fill_merged(grid: list[list[Any]], first: int, merged: list[Area]) -> dict[int, NDArray[np.bool_]]:
    """Copy each merged cell's value down its first column. Returns the rows that now repeat one, by column."""
    repeats: dict[int, NDArray[np.bool_]] = {}
    for area in merged:
        if first <= area.top < area.bottom and (value := grid[area.top][area.left]) != "":
            for row in grid[area.top + 1 : area.bottom + 1]:
                row[area.left] = value
            if area.left not in repeats:
                repeats[area.left] = np.zeros(len(grid) - first, dtype=bool)
            repeats[area.left][area.top + 1 - first : area.bottom + 1 - first] = True
    return repeats
