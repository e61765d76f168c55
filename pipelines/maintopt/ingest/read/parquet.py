"""Reads a Parquet file, a column at a time and only when it is asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from maintopt.config.limits import MAX_ROWS
from maintopt.ingest.read.files import File
from maintopt.ingest.read.sheet import Sheet, cell_text, is_text
from maintopt.ingest.read.tables import with_plain_type
from maintopt_core import InputError

_OPTIONS = {
    "page_checksum_verification": True,
    "coerce_int96_timestamp_unit": "us",  # in nanoseconds, Spark's 9999-12-31 would wrap round to 1816
}
_SAMPLE = 1 << 16
_MOSTLY_DISTINCT = 0.75


@dataclass(frozen=True)
class _Leaf:
    """A column, or a field within a struct column."""

    title: str
    kind: Any
    column: int
    fields: tuple[int, ...] = ()


def read_parquet(file: File, fingerprint: str) -> Sheet:
    """The file as a sheet, in which a struct's field is the column "struct.field"."""
    with _opened(file) as stream:
        reader = pq.ParquetFile(stream, **_OPTIONS)
        metadata, schema = reader.metadata, reader.schema_arrow
        names = schema.names
        leaves = [leaf for i, field in enumerate(schema) for leaf in _leaves(_Leaf(field.name, field.type, i))]
        # Only the row groups' own figures are safe to ask for: on a damaged footer, their columns' abort the process.
        rows = sum(metadata.row_group(i).num_rows for i in range(metadata.num_row_groups))
        if rows != metadata.num_rows or rows < 0:
            raise ValueError("its counts of rows disagree")
    if rows > MAX_ROWS:
        raise InputError(f"{file.name} has {rows:,} rows, over the limit of {MAX_ROWS:,}; split it into fleet= folders")
    as_codes: dict[int, bool] = {}

    def read(index: int) -> Any:
        leaf = leaves[index]
        name = names[leaf.column]
        with _opened(file) as stream:
            if index not in as_codes:
                is_plain_text = is_text(leaf.kind) and not leaf.fields and names.count(name) == 1
                as_codes[index] = is_plain_text and _repeats(stream, metadata, name)
            codes = [name] if as_codes[index] else None
            table = pq.ParquetFile(stream, metadata=metadata, read_dictionary=codes, **_OPTIONS).read([name], False)
            column = table.column(table.schema.get_all_field_indices(name)[names[: leaf.column].count(name)])
            column.validate(full=True)
            if len(column) != rows:
                raise ValueError(f"the column {name} is short")
            for field in leaf.fields:
                column = column.flatten()[field]
            return with_plain_type(column)

    return Sheet(
        name=file.name,
        header=[leaf.title for leaf in leaves],
        length=rows,
        column=read,
        form={"format": "Parquet"},
        fingerprint=fingerprint,
        nested=frozenset(i for i, leaf in enumerate(leaves) if leaf.fields),
    )


@contextmanager
def _opened(file: File) -> Iterator[Any]:
    with file.open() as stream:
        try:
            yield stream
        except MemoryError:
            raise
        except (OSError, ValueError, KeyError, IndexError, pa.ArrowException) as error:
            cause = " ".join(cell_text(error).split())
            raise InputError(f"{file.name} is not a whole Parquet file ({cause}); write or copy it again") from None


def _leaves(leaf: _Leaf) -> Iterator[_Leaf]:
    if pa.types.is_struct(leaf.kind):
        for i, field in enumerate(leaf.kind):
            yield from _leaves(_Leaf(f"{leaf.title}.{field.name}", field.type, leaf.column, (*leaf.fields, i)))
    else:
        yield leaf


def _repeats(stream: Any, metadata: Any, name: str) -> bool:
    """Reading text as codes pays only where the file's own dictionaries hold; many distinct values outgrow them."""
    if metadata.num_rows <= _SAMPLE:
        return True
    batches = pq.ParquetFile(stream, metadata=metadata, **_OPTIONS).iter_batches(_SAMPLE, [0], [name], False)
    first = next(batches, None)
    return first is None or len(pc.unique(first.column(0))) < _MOSTLY_DISTINCT * len(first)
