"""Scans an .xlsx or .xlsm workbook's XML, a block at a time."""

import html
import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from xml.etree import ElementTree
from zipfile import ZipFile

from maintopt.config.limits import MAX_SHEET_CELLS
from maintopt.ingest.read.sheet import too_long
from maintopt.ingest.read.workbooks.notes import WorkbookNotes, check_extent

_BLOCK = 1 << 22
_LONGEST_ROW = 1 << 26
_SMALLEST_CELL = len("<c><v>1</v></c>")
_ADDRESS = rb"""\br\s*=\s*["']([A-Za-z]{1,7})(\d{1,10})"""
_CELL = re.compile(rb"<(?:\w+:)?c\b[^>]*?" + _ADDRESS + rb"[^>]*[^/]>")
_CELL_WITHOUT_ADDRESS = re.compile(rb"<(?:\w+:)?c(?=[\s>])(?![^>]*\br\s*=)")
_ROW_OR_CELL = re.compile(rb"""<(?:\w+:)?(row|c)\b(?:[^>]*?\br\s*=\s*["']([A-Za-z]{0,7})(\d{1,10}))?[^>]*?(/?)>""")
_ROW_END = re.compile(rb".*[/:]row>", re.DOTALL)
_HAS_FORMULA = re.compile(rb"[<:]f[\s>/]")
_FORMULA = re.compile(
    rb"<(?:\w+:)?c\b(?=[^>]*?" + _ADDRESS + rb")([^>]*)>\s*<(?:\w+:)?f\b[^>]*?(?:/>|>([^<]*)</[^>]*>)"
    rb"\s*(?:<(?:\w+:)?v>([^<]*))?"
)


def sheet_parts(archive: ZipFile, relations: str) -> dict[str, str]:
    """The member of the archive that each relationship's id leads to."""
    members = {member.lower(): member for member in archive.namelist()}
    parts = {}
    for relation in ElementTree.fromstring(archive.read(members[relations])):
        target = relation.get("Target", "").replace("\\", "/").lower().lstrip("/")
        if member := members.get(target) or members.get(str(PurePosixPath("xl", target))):
            parts[relation.get("Id", "")] = member
    return parts


def scan_xlsx(archive: ZipFile, book: str, name: str) -> WorkbookNotes:
    """Refuses a sheet that is too large. `book` is the member that lists the sheets."""
    parts, notes, is_stale = sheet_parts(archive, "xl/_rels/workbook.xml.rels"), WorkbookNotes(), False
    _check_shared_text(archive, name)
    members = {}
    for element in ElementTree.fromstring(archive.read(book)).iter():
        tag, values = element.tag.rpartition("}")[2], {k.rpartition("}")[2]: v for k, v in element.attrib.items()}
        if tag == "sheet" and values.get("id") in parts:
            members[values.get("name", "")] = parts[values["id"]]
        notes.dates_from_1904 |= tag == "workbookPr" and values.get("date1904") in ("1", "true")
        is_stale |= tag == "calcPr" and values.get("fullCalcOnLoad") in ("1", "true")
    for title, member in members.items():
        _check_count(archive, member, name)
        extent, formulas = _Extent(), _Formulas()
        for block in _whole_rows(archive, member, name):
            extent.add(block)
            check_extent(extent.rows, extent.columns, name)
            formulas.add(block, is_stale=is_stale)
        notes.uncalculated[title] = formulas.uncalculated()
    return notes


def _check_shared_text(archive: ZipFile, name: str) -> None:
    """Calamine loads all of it before any sheet. A block without a tag lies within one cell."""
    for member in archive.infolist():
        if member.filename.lower().endswith("sharedstrings.xml") and member.file_size > 2 * _BLOCK:
            with archive.open(member) as stream:
                while len(block := stream.read(_BLOCK)) == _BLOCK:
                    if b"<" not in block:
                        raise too_long(name)


def _check_count(archive: ZipFile, member: str, name: str) -> None:
    """Counting a huge sheet's cells takes seconds, where finding their addresses would take a minute."""
    if archive.getinfo(member).file_size > _SMALLEST_CELL * MAX_SHEET_CELLS:
        cells = 0
        for block in _whole_rows(archive, member, name):
            check_extent(cells := cells + block.count(b"</c>"), 1, name)


def _whole_rows(archive: ZipFile, member: str, name: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(member) as stream:
        while block := stream.read(_BLOCK):
            if rows := _ROW_END.match(block):
                yield rest + rows[0]
                rest, block = b"", block[rows.end() :]
            if len(rest := rest + block) > _LONGEST_ROW:
                raise too_long(name)
    yield rest


def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    return sum((letter - ord("A") + 1) * 26**i for i, letter in enumerate(reversed(letters.upper())))


class _Extent:
    """The last row and column that hold anything."""

    def __init__(self) -> None:
        self.rows = self.columns = self._row = 0

    def add(self, block: bytes) -> None:
        if _CELL_WITHOUT_ADDRESS.search(block):
            self._add_by_position(block)
        elif cells := _CELL.findall(block):
            self.columns = max(self.columns, *map(_column_number, {letters for letters, _ in cells}))
            self.rows = max(self.rows, *map(int, {row for _, row in cells}))

    def _add_by_position(self, block: bytes) -> None:
        """A row or cell without an address follows the one before."""
        column = 0
        for tag, letters, row, is_empty in _ROW_OR_CELL.findall(block):
            if tag == b"row":
                self._row, column = int(row) if row else self._row + 1, 0
            else:
                column = _column_number(letters) if letters else column + 1
                if not is_empty:
                    self.rows, self.columns = max(self.rows, int(row or self._row)), max(self.columns, column)


class _Formulas:
    """Libraries that write formulas can't work them out. They store no result, or 0 and a wish to be recalculated."""

    def __init__(self) -> None:
        self._without_result: dict[tuple[int, int], str] = {}
        self._zero: dict[tuple[int, int], str] = {}
        self._calculated_columns: set[bytes] = set()

    def add(self, block: bytes, *, is_stale: bool) -> None:
        if not _HAS_FORMULA.search(block):
            return
        for letters, row, attributes, formula, result in _FORMULA.findall(block):
            if (is_stale and result == b"0") or (not result and b'"str"' not in attributes):
                text = f"{(letters + row).decode()} is ={html.unescape(formula[:60].decode('utf-8', 'replace'))}"
                (self._zero if result else self._without_result)[int(row) - 1, _column_number(letters) - 1] = text
            else:
                self._calculated_columns.add(letters)

    def uncalculated(self) -> dict[tuple[int, int], str]:
        """A 0 among other results is a result."""
        calculated = {_column_number(letters) - 1 for letters in self._calculated_columns}
        return self._without_result | {cell: text for cell, text in self._zero.items() if cell[1] not in calculated}
