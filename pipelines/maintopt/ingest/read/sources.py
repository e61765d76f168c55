"""From the addresses in a plan file to sheets, each through the first source that claims it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from maintopt.config.log_settings import Columns, LogSettings, RegisterColumns, Source
from maintopt.config.passwords import redact
from maintopt.ingest.read.databases import DatabaseSource
from maintopt.ingest.read.files import File, find_files
from maintopt.ingest.read.filling import fill_down
from maintopt.ingest.read.lakes import DeltaSource
from maintopt.ingest.read.readers import FileSource, open_file
from maintopt.ingest.read.sheet import Sheet
from maintopt.ingest.read.tables import open_table
from maintopt_core import DataSource, InputError, Registry, SourceRequest, hookimpl


@hookimpl
def maintopt_sources() -> list[type[DataSource]]:
    """The built-in sources, which are asked after any plugin's."""
    return [DatabaseSource, DeltaSource, FileSource]


def open_log(
    source: Source, registry: Registry | None, table: Any = None, part: list[File] | None = None
) -> list[Sheet]:
    """The sheets at `source.path`; or in their place a table in memory, or the files of one part."""
    if table is not None:
        sheets = [open_table(table)]
    elif part:
        with _within_memory(part[0].name):
            sheets = [sheet for file in part for sheet in open_file(file, _request(source, file.path))]
    elif not source.path:
        raise InputError("log.path is missing; add it to the plan file, or give the log with --log")
    else:
        sheets = open_all([_request(source, address) for address in source.path], registry)
    return [fill_down(sheet, source) for sheet in sheets]


def open_register(log: LogSettings, registry: Registry | None) -> list[Sheet]:
    """The sheets of `log.assets`, or the rows of `log.assets_query`, by default from the log's own database."""
    if (address := log.assets or next(iter(log.path), None)) is None:
        raise InputError("log.assets_query needs a database; give its URL in log.assets")
    book, _, title = address.rpartition("#")
    is_sheet = ".xls" in book.lower() or ".ods" in book.lower()
    request = SourceRequest(
        address=book if is_sheet else address,
        query=log.assets_query,
        options=log.source_options,
        sheets=(title,) if is_sheet and title else (),
        encoding=log.encoding,
        headers=_headers(log.asset_columns),
        is_register=True,
    )
    return open_all([request], registry)


def plain_files(source: Source, registry: Registry | None) -> list[File] | None:
    """The files at `source.path`, if it holds nothing but files."""
    sources = _sources(registry)
    if all(isinstance(_claimant(_request(source, address), sources), FileSource) for address in source.path):
        return find_files(source.path, "log.path")
    return None


def open_all(requests: list[SourceRequest], registry: Registry | None) -> list[Sheet]:
    """The sheets of every request, in order. A file that two addresses match is read once."""
    sources, sheets = _sources(registry), []
    seen: set[tuple[str, str]] = set()
    for request in {request.address: request for request in requests}.values():
        found = _read(_claimant(request, sources), request)
        sheets += [sheet for sheet in found if _identity(sheet) not in seen]
        seen |= {_identity(sheet) for sheet in found if sheet.path}
    return sheets


def _identity(sheet: Sheet) -> tuple[str, str]:
    return sheet.path, sheet.form.get("sheet", "")


def _request(source: Source, address: str) -> SourceRequest:
    return SourceRequest(
        address=address,
        query=source.query or None,
        options=source.source_options,
        sheets=source.sheet,
        encoding=source.encoding,
        separator=source.separator,
        headers=_headers(source.columns),
    )


def _headers(columns: Columns | RegisterColumns) -> tuple[str, ...]:
    return tuple(name for _, names in columns for name in names or ())


def _sources(registry: Registry | None) -> list[type[DataSource]]:
    """The plugin loaded last comes first."""
    registry = registry or Registry.installed()
    return [*reversed(list(registry.sources.values())), *maintopt_sources()]


def _claimant(request: SourceRequest, sources: list[type[DataSource]]) -> DataSource:
    for kind in sources[:-1]:
        with _blaming(kind, request):
            if (source := kind()).claims(request):
                return source
    return sources[-1]()


def _read(source: DataSource, request: SourceRequest) -> list[Sheet]:
    with _within_memory(redact(request.address)), _blaming(type(source), request):
        sheets = [
            table.data
            if isinstance(table.data, Sheet)
            else open_table(table.data, redact(table.name, known=[request.address, request.options]), source.name)
            for table in source.read(request)
        ]
    if not sheets:
        raise InputError(f'the source "{source.name}" found no table at {redact(request.address)}; check the address')
    if request.query and isinstance(source, FileSource | DeltaSource):
        key = "log.assets_query" if request.is_register else "log.query"
        warning = f'{key} is for databases, so {sheets[0].name} was read whole; remove it or set it to "" there'
        sheets[0] = replace(sheets[0], warnings=(*sheets[0].warnings, warning))
    return sheets


@contextmanager
def _blaming(source: type[DataSource], request: SourceRequest) -> Iterator[None]:
    """A plugin's error becomes one sentence, without the passwords that it may echo."""
    try:
        yield
    except Exception as error:
        if source in maintopt_sources() or isinstance(error, MemoryError):
            raise
        cause = redact(str(error), known=[request.address, request.options])
        if not isinstance(error, InputError):
            cause = f'the source "{source.name}" failed on {redact(request.address)}: {type(error).__name__}: {cause}'
        raise InputError(cause) from None


@contextmanager
def _within_memory(name: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise InputError(
            f"{name} doesn't fit in the memory that this process may use; split it, or allow more"
        ) from None
