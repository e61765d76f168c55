"""Reads CSV and its kin, a block at a time: through pyarrow where every line is one row, and else line by line."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import csv as arrow_csv

from maintopt.config.limits import MAX_CELL_LENGTH, MAX_COLUMNS
from maintopt.config.text import Blocks, decode_blocks, find_encoding
from maintopt.ingest.read.formats import refuse_other_text
from maintopt.ingest.read.headers import HEADER_SEARCH_ROWS, header_key, header_row, header_score
from maintopt.ingest.read.sheet import Sheet, check_width, too_long
from maintopt_core import InputError, SourceRequest

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_LONGEST_ROW_IN_LINES = 1000
_LONGEST_HEADER_IN_LINES = 200
_LONGEST_LINE = MAX_COLUMNS * (MAX_CELL_LENGTH + 1)
_MANY_ROWS = 10_000
_FIGURE = re.compile(r"\s*[0-9][-0-9.,/: T]*")


@dataclass(frozen=True)
class _Header:
    separator: str
    cells: list[str]
    end: int
    """The number of its last line."""


def read_delimited(blocks: Blocks, name: str, fingerprint: str, request: SourceRequest) -> Sheet:
    """The file's table, all as text. Rows above the header are titles and are skipped."""
    encoding = find_encoding(blocks, request.encoding)
    remedy = "mend that line, save it as UTF-8, or set log.encoding"
    texts = _whole_lines(decode_blocks(blocks(), name, encoding, remedy), name)
    start = next(texts)
    while start.count("\n") < HEADER_SEARCH_ROWS and (more := next(texts, None)) is not None:
        start += more
    if not start.strip():
        raise InputError(f"{name} is empty; export it again with a header and its rows")
    refuse_other_text(start, name)
    header = _find_header(start.split("\n", HEADER_SEARCH_ROWS + _LONGEST_HEADER_IN_LINES)[:-1], name, request)
    check_width(len(header.cells), name)
    body = _Body(name, header)
    for text in chain([start.split("\n", header.end)[-1]], texts):
        body.add(text)
    body.finish()
    columns = [pa.chunked_array(chunks, None if chunks else pa.string()) for chunks in body.columns]
    lines = np.concatenate(body.lines)
    return Sheet(
        name=name,
        header=header.cells,
        length=len(lines),
        column=columns.__getitem__,
        form={"format": "text", "encoding": encoding, "separator": _SEPARATORS[header.separator]},
        fingerprint=fingerprint,
        lines=lines,
        broken=body.broken,
    )


def _whole_lines(texts: Iterable[str], name: str) -> Iterator[str]:
    """The same text, in blocks that each end with a line feed."""
    rest, line = "", 1
    for text in texts:
        if rest and (cut := text.rfind("\n") + 1):
            yield rest + text[:cut]
            line += rest.count("\n") + text.count("\n")
            rest, text = "", text[cut:]
        rest += text
        if len(rest) > _LONGEST_LINE:
            raise too_long(f"{name} line {line + rest.count(chr(10))}")
    yield rest + "\n"


def _find_header(head: list[str], name: str, request: SourceRequest) -> _Header:
    """By the separator that shows the most known headers, or else the most columns."""
    separator, named = request.separator, {header_key(header) for header in request.headers}
    if hint := re.fullmatch(r'"?sep=([,;\t|])"?\s*', head[0]):  # Excel's own first line
        separator, head[0] = separator or hint[1], ""
    options = []
    for each in [separator] if separator else _SEPARATORS:
        try:
            rows, ends = _first_rows(head, each, name)
        except csv.Error:  # a cell past the csv module's own limit, unless this is the wrong separator
            if separator or each in head[0]:
                raise too_long(name) from None
            continue
        top = header_row(rows, named)
        options.append(_Header(each, rows[top], ends[top]))
    if not options:
        raise too_long(name)
    return max(
        options, key=lambda header: (len(header.cells) > 1, header_score(header.cells, named), len(header.cells))
    )


def _first_rows(head: list[str], separator: str, name: str) -> tuple[list[list[str]], list[int]]:
    """The rows among which the header is, and the last line of each. A wrapped header spans several lines."""
    rows: list[list[str]] = []
    ends = [0]
    while len(rows) < HEADER_SEARCH_ROWS and (at := ends[-1]) < len(head):
        if (marks := head[at].count(separator)) > 100 * MAX_COLUMNS:  # too many to be worth splitting
            check_width(marks + 1, name)
        row, used = next(csv.reader([head[at]], delimiter=separator, skipinitialspace=True), []), 1
        if head[at].count('"') % 2:
            following = (line + "\n" for line in head[at:])
            reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
            try:
                whole = next(reader)
            except csv.Error:  # a stray quote
                whole = row
            # A quote that hides more separators than it leaves has swallowed rows.
            if whole is not row and sum(cell.count(separator) for cell in whole) < len(whole) - 1:
                row, used = whole, reader.line_num
        rows.append(row)
        ends.append(at + used)
    return rows, ends[1:]


class _Body:
    """Gathers the rows below the header."""

    def __init__(self, name: str, header: _Header) -> None:
        self.columns: list[list[Any]] = [[] for _ in header.cells]
        self.lines: list[NDArray[Any]] = [np.zeros(0, dtype=np.uint32)]
        self.broken: list[tuple[int, str, str]] = []
        self._name, self._separator, self._width = name, header.separator, len(header.cells)
        self._line = header.end + 1
        self._unread = ""
        """Lines whose row may go on in the next block."""
        self._as_codes: list[bool] = []

    def add(self, text: str) -> None:
        """Take in a block of whole lines."""
        text, self._unread = self._unread + text, ""
        if (table := self._regular(text)) is not None:
            self._keep([column.combine_chunks() for column in table.columns], np.arange(len(table)) + self._line)
            self._line += len(table)
        else:
            self._add_lines(text, spare=_LONGEST_ROW_IN_LINES)

    def finish(self) -> None:
        """Take in the last lines."""
        self._add_lines(self._unread, spare=0)

    def _regular(self, text: str) -> Any:
        """The block as a table, if each line is a row. A blank row is added, which an open quote would swallow."""
        if not text or f'{self._separator} "' in text:
            return None
        names = [str(i) for i in range(self._width)]
        data = (text + self._separator * (self._width - 1) + "\n").encode("utf-8", "replace")
        try:
            table = arrow_csv.read_csv(
                pa.BufferReader(data),
                arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
                arrow_csv.ParseOptions(delimiter=self._separator, newlines_in_values=True, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), strings_can_be_null=False),
            )
        except pa.ArrowInvalid:
            return None
        return table.slice(0, len(table) - 1) if len(table) == text.count("\n") + 1 else None

    def _add_lines(self, text: str, spare: int) -> None:
        """Line by line, but for the last `spare`."""
        lines, at = text.split("\n")[:-1], 0
        rows, numbers = [], []
        while at < len(lines) - spare:
            row, used = self._row(lines, at)
            if row is not None:
                rows.append(row)
                numbers.append(self._line + at)
            at += used
        if rows:
            self._keep([pa.array(cells, pa.string()) for cells in zip(*rows, strict=True)], np.array(numbers))
        self._line += at
        self._unread = "".join(line + "\n" for line in lines[at:])

    def _row(self, lines: list[str], at: int) -> tuple[list[str] | None, int]:
        """The row that starts at this line, and how many lines it takes. A line that can't be a row is broken."""
        width, separator = self._width, self._separator
        row, used = lines[at].split(separator), 1
        if '"' in lines[at]:
            following = (lines[i] + "\n" for i in range(at, min(at + _LONGEST_ROW_IN_LINES, len(lines))))
            reader = csv.reader(following, delimiter=separator, skipinitialspace=True)
            try:
                row, used = next(reader), reader.line_num
            except csv.Error:
                if reader.line_num == 1:
                    raise too_long(f"{self._name} line {self._line + at}") from None
                row, used = [], 2
        if used > 1 and (len(row) != width or self._has_swallowed_rows(row, lines[at : at + used])):
            self.broken.append((self._line + at, "a quote is opened and never closed; close or remove it", lines[at]))
            return None, 1
        if any(cell.strip() for cell in row[width:]):
            reason = f"it has {len(row)} cells and the header has {width}; put quotes round text that holds a separator"
            self.broken.append((self._line + at, reason, lines[at]))
            return None, used
        return row[:width] + [""] * (width - len(row)), used

    def _has_swallowed_rows(self, row: list[str], lines: list[str]) -> bool:
        """A stray quote swallows the rows after it, which then stand whole inside one cell.

        A remark of several lines may have as many separators, but has no figures where its row has them.
        """
        first, *others = (line.split(self._separator) for line in lines)
        if len(first) < self._width:
            return False
        opened = next((i for i, cell in enumerate(row) if "\n" in cell), 0)
        figures = [i for i in range(opened) if _FIGURE.fullmatch(first[i].strip('"'))]
        return any(
            not figures or any(_FIGURE.match(cells[i].strip('"')) for i in figures)
            for cells in others
            if len(cells) >= self._width
        )

    def _keep(self, columns: list[Any], lines: NDArray[Any]) -> None:
        for column in columns:
            if (row := pc.index(pc.greater(pc.utf8_length(column), MAX_CELL_LENGTH), True).as_py()) >= 0:
                raise too_long(f"{self._name} line {lines[row]}")
        if not self._as_codes:  # a large file's repetitive columns take far less room as codes
            is_large = len(lines) > _MANY_ROWS
            self._as_codes = [is_large and len(pc.unique(column)) < len(lines) / 5 for column in columns]
        for chunks, column, as_codes in zip(self.columns, columns, self._as_codes, strict=True):
            chunks.append(pc.dictionary_encode(column) if as_codes else column)
        self.lines.append(lines.astype(np.uint32))
