"""Opens a file of any supported kind, or a table in memory, as sheets."""

import hashlib
import zlib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from maintopt.config.limits import MAX_UNPACKED_BYTES
from maintopt.config.log_settings import Source
from maintopt.ingest.read.delimited import read_delimited
from maintopt.ingest.read.excel import read_workbook
from maintopt.ingest.read.files import File
from maintopt.ingest.read.headers import header_key
from maintopt.ingest.read.sheet import Sheet, cell_text, mixed_column
from maintopt_core import InputError

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BLOCK = 1 << 22
_BYTES_PER_CODE = 6


def open_file(file: File, source: Source, named: set[str], sheet_key: str = "log.sheet") -> list[Sheet]:
    """The file's tables. Its first bytes tell its kind, since exports often have the wrong extension."""
    digest = hashlib.sha256()
    with file.open() as stream:
        while block := stream.read(_BLOCK):
            digest.update(block)
        stream.seek(0)
        is_parquet = stream.read(4) == b"PAR1" or file.path.lower().endswith((".parquet", ".parq", ".pq"))
        stream.seek(0)
        data = b"" if is_parquet else _unpacked(stream.read(MAX_UNPACKED_BYTES + 1), file.name)
    fingerprint = digest.hexdigest()
    if is_parquet:
        sheets = [_parquet(file, fingerprint)]
    elif data.startswith(_WORKBOOK_MARKS):
        sheets = read_workbook(data, file.name, fingerprint, named, source.sheet, sheet_key)
    else:
        sheets = [read_delimited(data, file.name, fingerprint, named, source.encoding, source.separator)]
    return [_with_partitions(sheet, file) for sheet in sheets]


def open_table(table: Any) -> Sheet:
    """A DataFrame, or anything that pyarrow can make a table of."""
    if hasattr(table, "iloc"):
        if any(name is not None and name not in table.columns for name in table.index.names):
            table = table.reset_index()
        header = [str(name) for name in table.columns]
        columns = [_from_pandas(table.iloc[:, i]) for i in range(len(header))]
    else:
        try:
            table = pa.table(table)
        except (TypeError, ValueError, pa.ArrowException):
            raise InputError(
                f"the log is a {type(table).__name__}; pass a DataFrame, an Arrow table or a path"
            ) from None
        header, columns = table.column_names, table.columns
    digest = hashlib.sha256(repr(header).encode())
    for buffer in (b for column in columns for chunk in column.chunks for b in chunk.buffers() if b is not None):
        digest.update(buffer)
    return Sheet(
        name="the table",
        header=header,
        length=len(table),
        column=columns.__getitem__,
        form={"format": "table"},
        fingerprint=digest.hexdigest(),
    )


def _from_pandas(series: Any) -> Any:
    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return mixed_column(series.astype(object).where(series.notna(), None).tolist())
    return column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])


def _unpacked(data: bytes, name: str) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        blocks, size = [], 0
        try:
            with pa.CompressedInputStream(pa.BufferReader(data), "gzip") as stream:
                while size <= MAX_UNPACKED_BYTES and (block := stream.read(_BLOCK)):
                    blocks.append(block)
                    size += len(block)
        except (OSError, zlib.error, pa.ArrowException) as error:
            raise InputError(f"{name} is a damaged gzip file ({error}); copy it again") from None
        data = b"".join(blocks) if size <= MAX_UNPACKED_BYTES else b""
    else:
        size = len(data)
    if size > MAX_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to over {MAX_UNPACKED_BYTES / 1024**3:.3g} GiB; split it, or use Parquet")
    return data


def _parquet(file: File, fingerprint: str) -> Sheet:
    def attempt(action: Callable[[Any], Any]) -> Any:
        try:
            with file.open() as stream:
                return action(stream)
        except (OSError, ValueError, KeyError, IndexError, pa.ArrowException) as error:
            cause = " ".join(cell_text(error).split())
            raise InputError(f"{file.name} is not a whole Parquet file ({cause}); write or copy it again") from None

    metadata = attempt(pq.read_metadata)
    fields = attempt(lambda _: [(field.name, field.type) for field in metadata.schema.to_arrow_schema()])
    header = [name for name, _ in fields]

    groups = attempt(lambda _: [metadata.row_group(i) for i in range(metadata.num_row_groups)])

    def read(stream: Any, index: int) -> Any:
        name, kind = fields[index]
        # Reading text as codes pays only where the file's own dictionaries hold; many distinct values outgrow them.
        chunks = [group.column(i) for group in groups for i in range(group.num_columns)]
        stored = sum(chunk.total_uncompressed_size for chunk in chunks if chunk.path_in_schema == name)
        is_text = pa.types.is_string(kind) or pa.types.is_large_string(kind)
        as_codes = [name] if is_text and stored < _BYTES_PER_CODE * metadata.num_rows else None
        table = pq.ParquetFile(stream, metadata=metadata, read_dictionary=as_codes).read([name], use_threads=False)
        column = table.column(header[:index].count(name))
        column.validate(full=True)
        if len(column) != metadata.num_rows:
            raise ValueError(f"the column {name} is short")
        return column

    return Sheet(
        name=file.name,
        header=header,
        length=metadata.num_rows,
        column=lambda index: attempt(lambda stream: read(stream, index)),
        form={"format": "Parquet"},
        fingerprint=fingerprint,
    )


def _with_partitions(sheet: Sheet, file: File) -> Sheet:
    own = {header_key(name) for name in sheet.header}
    extra = [(key, value) for key, value in file.partitions if header_key(key) not in own]

    def column(index: int) -> Any:
        if index < len(sheet.header):
            return sheet.column(index)
        codes = np.zeros(sheet.length, dtype=np.int32)
        return pa.chunked_array([pa.DictionaryArray.from_arrays(codes, [extra[index - len(sheet.header)][1]])])

    return replace(sheet, header=[*sheet.header, *(key for key, _ in extra)], column=column) if extra else sheet
