"""A table in memory as a sheet: a DataFrame, a dict of columns, or anything that Arrow can take."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

from maintopt.ingest.read.sheet import Sheet, check_width, mixed_column
from maintopt_core import InputError


def open_table(table: Any, name: str = "the table", form: str = "table") -> Sheet:
    """The table's columns, with each field of a struct as a column of its own."""
    header: list[str] = []
    columns, nested = [], set()
    for title, whole in _columns(table, name):
        for path, column in _leaves(title, whole):
            if path != title:
                nested.add(len(header))
            header.append(path)
            columns.append(with_plain_type(column))
    if len({len(column) for column in columns}) > 1:
        raise InputError(f"the columns of {name} differ in length; give each one value per row")
    digest = hashlib.sha256(repr(header).encode())
    for buffer in (b for column in columns for chunk in column.chunks for b in chunk.buffers() if b is not None):
        digest.update(buffer)
    return Sheet(
        name=name,
        header=header,
        length=len(columns[0]) if columns else 0,
        column=columns.__getitem__,
        form={"format": form},
        fingerprint=digest.hexdigest(),
        nested=frozenset(nested),
    )


def column_of(values: Sequence[Any]) -> Any:
    """Python values as a column of their own type if they have one, and else as numbers or text."""
    if len({type(value) for value in values} - {type(None)}) <= 1:
        try:
            column = pa.array(values)
        except (ValueError, TypeError, OverflowError, pa.ArrowException):
            return mixed_column(values)
        if not isinstance(column.type, pa.BaseExtensionType):  # such as a UUID, which is best as its text
            return column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])
    return mixed_column(values)


def with_plain_type(column: Any) -> Any:
    """Text in place of views of text, which Polars and Delta give and few of pyarrow's functions take."""
    kind = column.type
    if pa.types.is_dictionary(kind) and pa.types.is_string_view(kind.value_type):
        chunks = [chunk.dictionary.cast(pa.large_string()).take(chunk.indices) for chunk in column.chunks]
        return pa.chunked_array(chunks, pa.large_string())
    if pa.types.is_string_view(kind):
        return column.cast(pa.large_string())
    return column.cast(pa.large_binary()) if pa.types.is_binary_view(kind) else column


def _columns(table: Any, name: str) -> list[tuple[str, Any]]:
    if hasattr(table, "iloc"):
        if any(level is not None and level not in table.columns for level in table.index.names):
            table = table.reset_index()
        check_width(len(table.columns), name)
        return [(str(title), _from_pandas(table.iloc[:, i])) for i, title in enumerate(table.columns)]
    if isinstance(table, Mapping) and all(isinstance(values, list | tuple) for values in table.values()):
        return [(str(title), column_of(values)) for title, values in table.items()]
    try:
        arrow = pa.table(table)
    except (TypeError, ValueError, pa.ArrowException):
        what = "the log" if name == "the table" else name
        raise InputError(f"{what} is a {type(table).__name__}; pass a DataFrame, an Arrow table or a path") from None
    return list(zip(arrow.column_names, arrow.columns, strict=True))


def _from_pandas(series: Any) -> Any:
    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return mixed_column(series.astype(object).where(series.notna(), None).tolist())
    return column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])


def _leaves(title: str, column: Any) -> Iterator[tuple[str, Any]]:
    if pa.types.is_struct(column.type):
        for field, inner in zip(column.type, column.flatten(), strict=True):
            yield from _leaves(f"{title}.{field.name}", inner)
    else:
        yield title, column
