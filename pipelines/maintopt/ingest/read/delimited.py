"""Reads CSV and its kin: through pyarrow if every line is one whole row, and line by line otherwise."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from maintopt.config.limits import MAX_CELL_LENGTH
from maintopt.config.text import decode
from maintopt.ingest.read.headers import HEADER_SEARCH_ROWS, header_row, header_score
from maintopt.ingest.read.sheet import Sheet, check_width, too_long
from maintopt_core import InputError

_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}
_LONGEST_CELL_IN_LINES = 200


def read_delimited(
    data: bytes, name: str, fingerprint: str, named: set[str], encoding: str | None, separator: str | None
) -> Sheet:
    """The file's table, all as text. Rows above the header are titles and are skipped."""
    text, encoding = decode(data, name, encoding, "mend that line, save it as UTF-8, or set log.encoding")
    if not text.strip():
        raise InputError(f"{name} is empty; export it again with a header and its rows")
    head = [line.rstrip("\n") for line in islice(io.StringIO(text), HEADER_SEARCH_ROWS)]
    if hint := re.fullmatch(r'"?sep=([,;\t|])"?\s*', head[0]):  # Excel's own first line
        separator, head[0] = separator or hint[1], ""
    separator, top, header = _layout(head, name, named, separator)
    check_width(len(header), name)
    body = "".join(text.split("\n", top + 1)[top + 1 :]).rstrip("\n")
    broken: list[tuple[int, str, str]] = []
    if (table := _regular(body, len(header), separator)) is not None:
        columns, lines = table.columns, np.arange(table.num_rows) + top + 2
    else:
        records = list(_records(body.split("\n") if body else [], top + 2, len(header), separator, name, broken))
        lines = np.array([line for line, _ in records], dtype=np.int64)
        columns = [pa.chunked_array([[row[i] for _, row in records]], pa.string()) for i in range(len(header))]
    form = {"format": "text", "encoding": encoding, "separator": _SEPARATORS[separator]}
    sheet = Sheet(
        name=name,
        header=header,
        length=len(lines),
        column=columns.__getitem__,
        form=form,
        fingerprint=fingerprint,
        lines=lines,
        broken=broken,
    )
    for column in columns:
        if (row := pc.index(pc.greater(pc.utf8_length(column), MAX_CELL_LENGTH), True).as_py()) >= 0:
            raise too_long(sheet.place(row))
    return sheet


def _layout(head: list[str], name: str, named: set[str], separator: str | None) -> tuple[str, int, list[str]]:
    """The separator that shows the most known headers, or else the most columns; the header's line; the header."""
    options: list[tuple[tuple[bool, int, int], str, int, list[str]]] = []
    for each in [separator] if separator else _SEPARATORS:
        try:
            rows = [next(csv.reader([line], delimiter=each, skipinitialspace=True), []) for line in head]
        except csv.Error:
            if len(options) + 1 < len(_SEPARATORS) and not separator and each not in head[0]:
                continue
            raise too_long(name) from None
        top = header_row(rows, named)
        options.append(((len(rows[top]) > 1, header_score(rows[top], named), len(rows[top])), each, top, rows[top]))
    if not options:
        raise too_long(name)
    return max(options, key=lambda option: option[0])[1:]


def _regular(body: str, width: int, separator: str) -> Any:
    if not body or f'{separator} "' in body:
        return None
    names = [str(i) for i in range(width)]
    try:
        table = arrow_csv.read_csv(
            io.BytesIO(body.encode("utf-8", "replace")),
            arrow_csv.ReadOptions(column_names=names),
            arrow_csv.ParseOptions(delimiter=separator, newlines_in_values=True, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), strings_can_be_null=False),
        )
    except pa.ArrowInvalid:
        return None
    return table if table.num_rows == body.count("\n") + 1 else None


def _records(
    lines: list[str], first: int, width: int, separator: str, name: str, broken: list[tuple[int, str, str]]
) -> Iterator[tuple[int, list[str]]]:
    """Each row with its line number. Lines that can't be rows go to `broken`."""
    at = 0
    while at < len(lines):
        row, used = lines[at].split(separator), 1
        if '"' in lines[at]:
            following = (lines[i] + "\n" for i in range(at, min(at + _LONGEST_CELL_IN_LINES, len(lines))))
            reader = csv.reader(following, delimiter=separator, skipinitialspace=True)
            try:
                row, used = next(reader), reader.line_num
            except csv.Error:
                if reader.line_num == 1:
                    raise too_long(f"{name} line {first + at}") from None
                row, used = [], 2
        # A stray quote swallows the rows after it, which then stand whole inside one cell.
        swallowed = lines[at].count(separator) >= width - 1 and any(
            line.count(separator) >= width - 1 for line in lines[at + 1 : at + used]
        )
        if used > 1 and (len(row) != width or swallowed):
            broken.append((first + at, "a quote is opened and never closed; close or remove it", lines[at]))
            used = 1
        elif any(cell.strip() for cell in row[width:]):
            reason = f"it has {len(row)} cells and the header has {width}; put quotes round text that holds a separator"
            broken.append((first + at, reason, lines[at]))
        else:
            yield first + at, row[:width] + [""] * (width - len(row))
        at += used
