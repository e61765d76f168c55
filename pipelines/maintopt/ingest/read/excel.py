"""Reads workbooks through calamine."""

import io
import re
import zipfile
from typing import Any

import numpy as np

from maintopt.config.limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES
from maintopt.ingest.read.headers import HEADER_SEARCH_ROWS, header_key, header_row, header_score
from maintopt.ingest.read.sheet import Sheet, cell_text, check_width, mixed_column
from maintopt_core import InputError
from maintopt_core.errors import suggestion

_CELL = re.compile(rb"<(?:\w+:)?c\b[^>]*?\br=.([A-Za-z]{1,7})(\d{1,10})[^>]*[^/]>")


def read_workbook(
    data: bytes, name: str, fingerprint: str, named: set[str], wanted: tuple[str, ...], key: str
) -> list[Sheet]:
    """The `wanted` worksheets, or else the one that holds a table with known headers."""
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            _check_size(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = {header_key(title): title for title in book.sheet_names}
        for title in wanted:
            if header_key(title) not in titles:
                raise InputError(f'{name} has no sheet "{title}"; {suggestion(title, book.sheet_names)}')
        chosen = [titles[header_key(title)] for title in wanted] or book.sheet_names
        grids = {title: book.get_sheet_by_name(title).to_python(skip_empty_area=False) for title in chosen}
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(f"{name} is not a workbook that can be read ({error}); save it again as .xlsx") from None
    sheets = {title: _sheet(grid, f"{name} [{title}]", fingerprint, named) for title, grid in grids.items() if grid}
    if not sheets:
        raise InputError(f"{name} is empty; export it again with a header and its rows")
    if not wanted:
        scores = {title: header_score(sheet.header, named) for title, sheet in sheets.items()}
        sheets = {title: sheet for title, sheet in sheets.items() if scores[title] >= min(max(scores.values()), 2)}
        if len(sheets) > 1:
            raise InputError(f"{name} has tables on the sheets {', '.join(sheets)}; name those to read in {key}")
    return list(sheets.values())


def _check_size(data: bytes, name: str) -> None:
    """Calamine holds the whole rectangle round a sheet's cells, so one far cell could fill the memory."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{name} unpacks to over {MAX_UNPACKED_BYTES // 1024**3} GiB; split it, or use Parquet")
        for member in archive.namelist():
            if "worksheets/" in member and member.endswith(".xml") and (cells := _CELL.findall(archive.read(member))):
                letters = max({column.upper() for column, _ in cells}, key=lambda column: (len(column), column))
                width = sum((letter - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters)))
                check_width(width, name)
                if width * max(int(row) for _, row in cells) > MAX_SHEET_CELLS:
                    raise InputError(f"{name} has a sheet of over {MAX_SHEET_CELLS:,} cells; delete stray far cells")


def _sheet(grid: list[list[Any]], name: str, fingerprint: str, named: set[str]) -> Sheet:
    head = [[cell_text(cell) for cell in row] for row in grid[:HEADER_SEARCH_ROWS]]
    top = header_row(head, named)
    rows = grid[top + 1 :]
    return Sheet(
        name=name,
        header=head[top],
        length=len(rows),
        column=lambda i: mixed_column([row[i] for row in rows]),
        form={"format": "Excel"},
        fingerprint=fingerprint,
        lines=np.arange(len(rows)) + top + 2,
    )
