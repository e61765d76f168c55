"""A table as it was stored, before any meaning is given to it."""

import datetime as dt
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from maintopt.config.limits import MAX_CELL_LENGTH, MAX_COLUMNS, MAX_UNPACKED_BYTES
from maintopt_core import InputError

EXACT = "\u2064"
"""Ends the text of a true number in a column of text, whose point no decimal setting may reinterpret."""


@dataclass(frozen=True)
class Formulas:
    """The cells of a column that hold a formula and no result."""

    count: int
    example: str
    """Such as "F2 is =D2+E2"."""


@dataclass(kw_only=True)
class Sheet:
    """A Parquet or text file, a worksheet, or a table in memory."""

    name: str
    header: list[str]
    length: int
    column: Callable[[int], Any]
    """Loads one column, as a pyarrow chunked array."""
    form: dict[str, str]
    """How it is stored: format, encoding, separator."""
    fingerprint: str
    lines: NDArray[Any] | None = None
    """Each row's line in the file; None if rows are simply counted from 1."""
    broken: list[tuple[int, str, str]] = field(default_factory=list)
    """Lines that don't split into the header's columns: the number, the reason and the text."""
    path: str = ""
    """Of its file, if it has one."""
    warnings: tuple[str, ...] = ()
    nested: frozenset[int] = frozenset()
    """The columns that are fields of a struct."""
    dates_from_1904: bool = False
    """Whether serial dates count from 1904, as in workbooks from an old Mac."""
    merged: dict[int, NDArray[np.bool_]] = field(default_factory=dict)
    """By column, the rows that repeat a merged cell from above."""
    uncalculated: dict[int, Formulas] = field(default_factory=dict)
    """By column. Those cells read as empty."""

    def __post_init__(self) -> None:
        check_width(len(self.header), self.name)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        columns = [self.column(i) for i in range(len(self.header))]
        return pa.table(columns, names=self.header).__arrow_c_stream__(requested_schema)

    def line(self, row: int) -> int:
        """Where a user finds this row."""
        return row + 1 if self.lines is None else int(self.lines[row])

    def place(self, row: int) -> str:
        """Such as "log.csv line 212"."""
        return f"{self.name} {'line' if self.form['format'] == 'text' else 'row'} {self.line(row)}"

    def cells(self, rows: NDArray[Any], columns: Iterable[int]) -> list[list[str]]:
        """These rows as text, one list per column."""
        return [[cell_text(v).removesuffix(EXACT) for v in plain(self.column(i).take(rows))] for i in columns]


def check_width(columns: int, name: str) -> None:
    """Refuse a table with too many columns."""
    if columns > MAX_COLUMNS:
        raise InputError(f"{name} has {columns:,} columns, over the limit of {MAX_COLUMNS:,}; export fewer")


def too_long(place: str) -> InputError:
    """The refusal of a cell past the limit."""
    return InputError(f"{place} has a cell of over {MAX_CELL_LENGTH:,} characters; shorten it or drop that column")


def too_big(name: str) -> InputError:
    """The refusal of a file past the limit."""
    return InputError(f"{name} unpacks to over {MAX_UNPACKED_BYTES / 1024**3:.3g} GiB; split it, or use Parquet")


def is_numeric(kind: pa.DataType) -> bool:
    """Whether an Arrow type holds numbers."""
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind))


def is_text(kind: pa.DataType) -> bool:
    """Whether an Arrow type is plain text."""
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def matches(column: Any, pattern: str) -> Any:
    """Which cells of a text column are wholly of this form. An empty cell is null."""
    return pc.match_substring_regex(without_blanks(column), f"^(?:{pattern})$")


def without_blanks(column: Any) -> Any:
    """A text column with null for each empty cell."""
    return pc.if_else(pc.equal(column, ""), None, column) if pc.index(column, "").as_py() >= 0 else column


def plain(values: Any) -> list[Any]:
    """An Arrow array as Python values, whatever it holds."""
    try:
        return list(values.to_pylist())
    except (ValueError, OverflowError, KeyError, pa.ArrowException):
        return [_plain_value(value) for value in values]


def _plain_value(scalar: Any) -> Any:
    try:
        return scalar.as_py()
    except (ValueError, OverflowError, KeyError, pa.ArrowException):
        return "(unreadable)"


def cell_text(value: Any) -> str:
    """A cell as a user would type it: 2.0 is "2", and nothing is ""."""
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float | Decimal) and math.isfinite(value) and abs(float(value)) < 1e18 and value == int(value):
        return str(int(value))
    if isinstance(value, bytes):
        return value.decode("utf-8", "replace")
    if isinstance(value, dt.timedelta):
        return f"{value.total_seconds() // 3600:.0f}:{value.seconds // 60 % 60:02}:{value.seconds % 60:02}"
    return str(value)


def mixed_column(values: Sequence[Any]) -> Any:
    """Python values as an Arrow column: numbers if all of them are, or else text."""
    given = [None if value == "" else value for value in values]
    if all(value is None or (type(value) in (int, float) and abs(value) < 2**53) for value in given):
        return pa.chunked_array([pa.array(given, pa.float64())])
    texts = [cell_text(value) for value in given]
    texts = [t + EXACT if isinstance(v, float) and "." in t else t for t, v in zip(texts, given, strict=True)]
    return pa.chunked_array([pa.array(texts, pa.string())])


def labels(sheet: Sheet, column: Any, *, marked: bool = False) -> tuple[NDArray[np.int32], list[str]]:
    """A column as a code per row and the trimmed text of each code, so that each distinct value is read once."""
    if pa.types.is_null(column.type) or not len(column):
        return np.zeros(len(column), dtype=np.int32), [""]
    try:
        coded = column if pa.types.is_dictionary(column.type) else pc.dictionary_encode(column)
        if coded.type.index_type != pa.int32():
            coded = coded.cast(pa.dictionary(pa.int32(), coded.type.value_type))
        if pa.types.is_dictionary(column.type):
            coded = coded.combine_chunks()
        else:  # freshly coded chunks share one dictionary, which combining would hash all over again
            indices = pa.concat_arrays([chunk.indices for chunk in coded.chunks])
            coded = pa.DictionaryArray.from_arrays(indices, coded.chunks[-1].dictionary, safe=False)
    except MemoryError:
        raise
    except pa.ArrowException:
        raise InputError(f"{sheet.name} has a column of type {column.type}; store it as text") from None
    texts = [(value if type(value) is str else cell_text(value)).strip() for value in plain(coded.dictionary)]
    if not marked and sheet.form["format"] not in ("text", "Parquet"):
        texts = [text.removesuffix(EXACT) for text in texts]
    codes: NDArray[np.int32] = coded.indices.fill_null(len(texts)).to_numpy()
    lengths = np.array([*map(len, texts), 0])
    if lengths.max() > MAX_CELL_LENGTH and (long := lengths[codes] > MAX_CELL_LENGTH).any():
        raise too_long(sheet.place(int(long.argmax())))
    return codes, [*texts, ""]
