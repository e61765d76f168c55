"""The source for files: tells each one's kind by its first bytes, since exports often have the wrong extension."""

import hashlib
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any, ClassVar

import numpy as np
import pyarrow as pa

from maintopt.config.limits import MAX_UNPACKED_BYTES
from maintopt.ingest.read.delimited import read_delimited
from maintopt.ingest.read.excel import read_workbook
from maintopt.ingest.read.files import PARQUET_MARK, PARQUET_SUFFIXES, File, find_files
from maintopt.ingest.read.formats import SQLITE_MARK, refuse_other_binary
from maintopt.ingest.read.headers import header_key
from maintopt.ingest.read.listing import Location
from maintopt.ingest.read.parquet import read_parquet
from maintopt.ingest.read.sheet import Sheet, too_big
from maintopt_core import DataSource, InputError, SourceRequest, SourceTable

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_GZIP_MARK = b"\x1f\x8b"
_HEAD = 512
_BLOCK = 1 << 21


class FileSource(DataSource):
    """Parquet, CSV and Excel files. It is asked last, and gets what none claims, to say what is wrong with it."""

    name: ClassVar[str] = "files"

    def claims(self, request: SourceRequest) -> bool:
        try:
            location = Location.of(request.address)
            return location.is_file(location.root) or location.is_folder(location.root)
        except (OSError, ValueError, pa.ArrowException):
            return False

    def read(self, request: SourceRequest) -> Iterator[SourceTable]:
        for file in find_files((request.address,), "log.assets" if request.is_register else "log.path"):
            yield from (SourceTable(sheet.name, sheet) for sheet in open_file(file, request))


def open_file(file: File, request: SourceRequest) -> list[Sheet]:
    """The file's tables, with a column for each `key=value` folder above it."""
    with file.open() as stream:
        head, size = stream.read(_HEAD), stream.size()
    if head.startswith(PARQUET_MARK) or file.path.lower().endswith(PARQUET_SUFFIXES):
        sheets = [read_parquet(file, _fingerprint(file))]
    else:
        blocks = partial(_blocks, file, packed=head.startswith(_GZIP_MARK))
        if size > MAX_UNPACKED_BYTES:
            raise too_big(file.name)
        if head.startswith(_GZIP_MARK):
            head = next(blocks(), b"")[:_HEAD]
            for _ in blocks():  # its size is known only by unpacking it, and none of it is kept until it passes
                pass
        if head.startswith(SQLITE_MARK):
            key = "assets_query" if request.is_register else "query"
            raise InputError(f'{file.name} is a SQLite database; set log.{key}, such as "select * from orders"')
        refuse_other_binary(head, file.name)
        if head.startswith(_WORKBOOK_MARKS):
            sheets = read_workbook(b"".join(blocks()), file.name, _fingerprint(file), request)
        else:
            sheets = [read_delimited(blocks, file.name, _fingerprint(file), request)]
    return [_with_partitions(replace(sheet, path=file.path, warnings=file.warnings), file) for sheet in sheets]


def _fingerprint(file: File) -> str:
    digest = hashlib.sha256()
    with file.open() as stream:
        while block := stream.read(_BLOCK):
            digest.update(block)
    return digest.hexdigest()


def _blocks(file: File, *, packed: bool) -> Iterator[bytes]:
    size = 0
    with file.open() as stored:
        stream = pa.CompressedInputStream(stored, "gzip") if packed else stored
        try:
            while block := stream.read(_BLOCK):
                if (size := size + len(block)) > MAX_UNPACKED_BYTES:
                    raise too_big(file.name)
                yield block
        except MemoryError:
            raise
        except (OSError, zlib.error, pa.ArrowException) as error:
            fault = "is a damaged gzip file" if packed else "can't be read to its end"
            raise InputError(f"{file.name} {fault} ({error}); copy it again") from None


def _with_partitions(sheet: Sheet, file: File) -> Sheet:
    own = {header_key(name) for name in sheet.header}
    extra = [(key, value) for key, value in file.partitions if header_key(key) not in own]

    def column(index: int) -> Any:
        if index < len(sheet.header):
            return sheet.column(index)
        codes = np.zeros(sheet.length, dtype=np.int32)
        return pa.chunked_array([pa.DictionaryArray.from_arrays(codes, [extra[index - len(sheet.header)][1]])])

    return replace(sheet, header=[*sheet.header, *(key for key, _ in extra)], column=column) if extra else sheet
