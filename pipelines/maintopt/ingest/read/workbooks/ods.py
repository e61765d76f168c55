"""Scans an OpenDocument spreadsheet, in which one element may stand for a million rows."""

from xml.parsers import expat
from zipfile import ZipFile

from maintopt.config.limits import MAX_CELL_LENGTH, MAX_UNPACKED_BYTES
from maintopt.ingest.read.sheet import too_big, too_long
from maintopt.ingest.read.workbooks.notes import Area, WorkbookNotes, check_extent

_CELLS = ("table:table-cell", "table:covered-table-cell")
_VALUES = {
    f"office:{kind}" for kind in ("value-type", "value", "string-value", "date-value", "time-value", "boolean-value")
}


def scan_ods(archive: ZipFile, name: str) -> WorkbookNotes:
    """Refuses a sheet that is too large."""
    scan, parser = _Scan(name), expat.ParserCreate()
    parser.StartElementHandler, parser.CharacterDataHandler = scan.start, scan.text
    with archive.open("content.xml") as stream:
        parser.ParseFile(stream)
    return scan.notes


class _Scan:
    def __init__(self, name: str) -> None:
        self.notes = WorkbookNotes()
        self._name, self._title = name, ""
        self._row = self._next_row = self._column = self._height = self._width = 0
        self._copies = self._length = self._characters = 0
        """How many cells the present element stands for, the length of its text, and that of all text so far."""

    def start(self, tag: str, values: dict[str, str]) -> None:
        if tag in _CELLS:
            self._cell(values)
        elif tag == "table:table-row":
            self._row, self._column = self._next_row, 0
            self._next_row += _count(values, "table:number-rows-repeated")
        elif tag == "text:s":
            self._lengthen(_count(values, "text:c"))
        elif tag == "table:table":
            self._title = values.get("table:name", "")
            self._next_row = self._height = self._width = 0
        elif tag == "table:null-date":
            self.notes.dates_from_1904 = values.get("table:date-value", "").startswith("1904")

    def text(self, text: str) -> None:
        self._lengthen(len(text.strip()))

    def _lengthen(self, characters: int) -> None:
        self._length += characters
        self._characters += characters * self._copies
        if self._copies and self._length > MAX_CELL_LENGTH:
            raise too_long(f"{self._name} [{self._title}] row {self._row + 1}")
        if self._characters > MAX_UNPACKED_BYTES:
            raise too_big(self._name)

    def _cell(self, values: dict[str, str]) -> None:
        row, left, repeats = self._row, self._column, _count(values, "table:number-columns-repeated")
        self._column += repeats
        self._copies = self._length = 0
        if not _VALUES.isdisjoint(values) or "table:formula" in values:
            self._height, self._width = self._next_row, max(self._width, self._column)
            check_extent(self._height, self._width, self._name)
            self._copies = repeats * (self._next_row - row)
            self._lengthen(len(values.get("office:string-value", "")))
        has_result = values.get("office:value-type") == "string" or any(key.endswith("value") for key in values)
        if "table:formula" in values and not has_result:
            formula = values["table:formula"].partition("=")[2][:60]
            self.notes.uncalculated.setdefault(self._title, {})[row, left] = f"row {row + 1} has ={formula}"
        rows, columns = (_count(values, f"table:number-{way}-spanned") for way in ("rows", "columns"))
        if rows * columns > 1:
            self.notes.merged.setdefault(self._title, []).append(Area(row, left, row + rows - 1, left + columns - 1))


def _count(values: dict[str, str], key: str) -> int:
    if (count := int(values.get(key, 1))) < 0:
        raise ValueError(f"{key} is {count}")
    return count
