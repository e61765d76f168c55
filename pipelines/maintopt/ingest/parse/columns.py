"""Reads a sheet's mapped columns, for the log and the register alike."""

from dataclasses import dataclass, field, replace
from hashlib import blake2b
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from maintopt.config.log_settings import Source
from maintopt.config.text import is_guess
from maintopt.config.units import TimeUnit
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.parse.downtime import read_downtime
from maintopt.ingest.parse.merged import continuing_rows, counted_once, gathered
from maintopt.ingest.parse.numbers import Conventions, read_numbers, read_sum, settled
from maintopt.ingest.parse.times import Times, read_times
from maintopt.ingest.read.headers import find_column, header_key, missing_column
from maintopt.ingest.read.sheet import Sheet, labels
from maintopt.ingest.rows import BLANK, Names
from maintopt_core import Floats, InputError

_EXCEL_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?")
_FLAGS = {"", "y", "n", "yes", "no", "true", "false", "x"}
_ROWS_AT_ONCE = 100_000
Mapping = dict[str, tuple[int, ...]]


@dataclass
class Vocabulary:
    """The names that all of a log's files share."""

    fleets: Names = field(default_factory=Names)
    assets: Names = field(default_factory=Names)
    grades: Names = field(default_factory=Names)
    components: Names = field(default_factory=Names)
    left_out: dict[tuple[int, int], int] = field(default_factory=dict)
    """By asset and order, the number of the last row that `log.leave_out` removed."""
    left_out_assets: set[int] = field(default_factory=set)
    """The assets that it left out as such, and not just some rows of."""
    unlisted_assets: set[int] = field(default_factory=set)
    """Those that it left out of the register."""


def key_labels(sheet: Sheet, indices: tuple[int, ...]) -> tuple[NDArray[Any], list[str]]:
    """Codes and texts of a key of one or more columns, joined by "/". It is blank if its last part is."""
    codes: NDArray[Any]
    codes, texts = labels(sheet, sheet.column(indices[0]))
    for index in indices[1:]:
        more, more_texts = labels(sheet, sheet.column(index))
        pairs, codes = np.unique(codes.astype(np.int64) * len(more_texts) + more, return_inverse=True)
        parts = [(texts[pair // len(more_texts)], more_texts[pair % len(more_texts)]) for pair in pairs.tolist()]
        texts = [f"{first}/{last}" if last else "" for first, last in parts]
    return codes, texts


def coded(sheet: Sheet, indices: tuple[int, ...], names: Names) -> NDArray[np.int32]:
    """Each row's code for its key."""
    codes, texts = key_labels(sheet, indices)
    pa.default_memory_pool().release_unused()
    return np.take(names.codes(["" if text.endswith(_EXCEL_ERRORS) else text for text in texts]), codes)


def order_keys(sheet: Sheet, indices: tuple[int, ...]) -> NDArray[np.int64]:
    """A 64-bit digest of each row's order number, or `BLANK`.

    Orders are only ever compared, and are nearly as many as the rows, so their texts would outweigh the whole log.
    """
    columns, keys = {index: sheet.column(index) for index in indices}, np.empty(sheet.length, dtype=np.int64)
    lines = np.arange(1, sheet.length + 1) if sheet.lines is None else sheet.lines
    for start in range(0, sheet.length, _ROWS_AT_ONCE):
        rows = slice(start, start + _ROWS_AT_ONCE)
        some = {index: _decoded(column[rows]) for index, column in columns.items()}
        codes, texts = key_labels(replace(sheet, column=some.__getitem__, lines=lines[rows]), indices)
        digests = b"".join(blake2b(text.encode(), digest_size=8).digest() for text in texts)
        is_blank = [not text or text.endswith(_EXCEL_ERRORS) for text in texts]
        keys[rows] = np.where(is_blank, BLANK, np.frombuffer(digests, "<i8"))[codes]
    return keys


def _decoded(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A slice of a column of codes would bring the whole column's texts along."""
    return column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column


def filler(sheet: Sheet, rows: NDArray[Any], mapping: Mapping) -> NDArray[np.bool_]:
    """Which of these rows are blank, a rule of dashes, or the header again."""
    columns = sheet.cells(rows, range(len(sheet.header))) if len(rows) else []
    key = mapping["asset"][-1]
    header = header_key(sheet.header[key])
    return np.array(
        [
            not "".join(cells).strip(" \t\xa0-=_") or header_key(cells[key]) == header
            for cells in zip(*columns, strict=True)
        ],
        dtype=bool,
    )


def describe(sheet: Sheet, mapping: Mapping, source: Source, audit: RowAudit, **more: str) -> None:
    """Record what was understood of a sheet."""
    columns = {name: [sheet.header[i].strip() for i in indices] for name, indices in mapping.items()}
    used = {i for indices in mapping.values() for i in indices}
    unread = [header.strip() for i, header in enumerate(sheet.header) if i not in used and header.strip()]
    entry = {"source": sheet.name, "sha256": sheet.fingerprint, "rows": sheet.length + len(sheet.broken)}
    audit.account.inputs.append(entry | sheet.form | more | {"columns": columns, "unread": unread})
    for warning in sheet.warnings:
        audit.notice(1, warning)
    if source.encoding is None and is_guess(encoding := sheet.form.get("encoding", "utf")):
        audit.notice(1, f"{sheet.name} is not UTF-8 and was read as {encoding}; if names look wrong, set log.encoding")


def read_values(sheet: Sheet, mapping: Mapping, source: Source, shown: Conventions, unit: TimeUnit) -> dict[str, Any]:
    """The columns of times and numbers. One that fits two readings takes its cue from the others."""
    if "downtime" in mapping and source.columns.downtime is None and _is_flag(sheet, mapping["downtime"][0]):
        del mapping["downtime"]
        mapping.pop("downtime_unit", None)
    continuing = continuing_rows(sheet, mapping)

    def read(name: str) -> Times | Floats:
        if name in ("time", "finish"):
            return read_times(sheet, mapping[name], source, shown, unit)
        if name == "cost":
            return gathered(read_sum(sheet, mapping[name], source.decimal, shown), continuing, np.add)
        if name == "downtime":
            index, units = mapping[name][0], next(iter(mapping.get("downtime_unit", ())), None)
            hours = counted_once(sheet, index, read_downtime(sheet, index, units, source, shown))
            return gathered(hours, continuing, np.maximum)
        return read_numbers(sheet, mapping[name][0], source.decimal, shown)

    names = [name for name in ("time", "finish", "downtime", "cost", "meter") if name in mapping]
    return dict(zip(names, settled(read, names), strict=True))


def _is_flag(sheet: Sheet, index: int) -> bool:
    texts = {text.casefold() for text in labels(sheet, sheet.column(index).slice(0, 1000))[1]}
    return len(texts) > 1 and texts <= _FLAGS


def require(sheet: Sheet, mapping: Mapping, source: Source) -> None:
    """Raise an `InputError` if the sheet lacks a column without which its rows mean nothing."""
    needed = ["asset", "time"]
    if not (source.event or "grade" in mapping or ("meter" in mapping and not source.columns.event)):
        needed.append("event")
    for name in needed:
        if name not in mapping:
            if given := getattr(source.columns, name):
                absent = next(each for each in given if find_column(sheet, each, name) is None)
                raise missing_column(sheet, absent, f"log.columns.{name}")
            other = ", log.columns.grade, or log.event for the whole file" if name == "event" else ""
            found = ", ".join(header.strip()[:40] for header in sheet.header[:30])
            raise InputError(f"{sheet.name} has no {name} column (it has: {found}); set log.columns.{name}{other}")
