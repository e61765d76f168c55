"""The source for SQL databases, through SQLAlchemy."""

import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import Any, ClassVar

import pyarrow as pa

from maintopt.config.passwords import redact
from maintopt.ingest.read.formats import SQLITE_MARK
from maintopt.ingest.read.sheet import check_width, mixed_column, plain
from maintopt.ingest.read.tables import column_of
from maintopt_core import DataSource, InputError, SourceRequest, SourceTable

_DIALECTS = {"sqlite", "postgresql", "postgres", "mysql", "mariadb", "mssql", "oracle"}
_FILESYSTEMS = {"file", "s3", "gs", "gcs", "abfs", "abfss", "hdfs", "viewfs"}
_BATCH = 50_000


class DatabaseSource(DataSource):
    """The rows that a query selects. Its transaction is never committed."""

    name: ClassVar[str] = "SQL"

    def claims(self, request: SourceRequest) -> bool:
        if "://" not in request.address:
            return bool(request.query) and _is_sqlite_file(request.address)
        scheme = request.address.partition("://")[0].lower()
        return scheme in _DIALECTS or "+" in scheme or (bool(request.query) and scheme not in _FILESYSTEMS)

    def read(self, request: SourceRequest) -> Iterator[SourceTable]:
        shown = redact(request.address)
        url_key, query_key = ("log.assets", "log.assets_query") if request.is_register else ("log.path", "log.query")
        try:
            import sqlalchemy
        except ImportError:
            raise InputError(f"{shown} is a database; to read it, pip install 'maintopt[sql]'") from None
        if not request.query:
            raise InputError(f'{shown} is a database; set {query_key}, such as "select * from orders"')
        remedy = f"check {url_key}, and that the database is there"
        try:
            with closing(_connect(sqlalchemy, request)) as connection:
                remedy = f"check {query_key}"
                # As it is written, so that ":" and "%" in it are no placeholders.
                rows = _fetch(connection.execution_options(no_parameters=True).exec_driver_sql(request.query), shown)
        except (InputError, MemoryError):
            raise
        except ImportError as error:
            raise InputError(f"{shown} needs the driver {error.name}; install it with pip") from None
        except Exception as error:  # each driver has errors of its own
            cause = redact(str(getattr(error, "orig", None) or error), known=[request.address, request.options])
            raise InputError(f"can't read {shown} ({' '.join(cause.split())[:300]}); {remedy}") from None
        name = PurePosixPath(shown.partition("?")[0]).name
        yield SourceTable(f"{name} (register)" if request.is_register else name, rows)


def _is_sqlite_file(path: str) -> bool:
    try:
        with Path(path).open("rb") as file:
            return file.read(len(SQLITE_MARK)) == SQLITE_MARK
    except (OSError, ValueError):
        return False


def _connect(sqlalchemy: Any, request: SourceRequest) -> Any:
    if "://" in request.address:
        url = sqlalchemy.make_url(request.address)
    else:
        url = sqlalchemy.URL.create("sqlite", database=request.address)
    if "@" in (url.host or "") or (re.search(r"[?&]\w+=[^&]*@", request.address) and not url.query):
        raise InputError(f'{redact(request.address)} has an "@" in its password; write that as %40')
    if url.drivername == "postgres":  # as hosting services write it
        url = url.set(drivername="postgresql")
    options: dict[str, Any] = {"connect_args": dict(request.options)}
    if url.get_backend_name() == "sqlite" and url.database and "uri" not in url.query:
        import sqlite3

        read_only = f"{Path(url.database).absolute().as_uri()}?mode=ro"  # or a mistyped path would make a new database
        options = {"creator": lambda: sqlite3.connect(read_only, uri=True)}
    return sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool, **options).connect()


def _fetch(result: Any, name: str) -> Any:
    """A batch at a time, since rows take ten times the room as Python objects."""
    header = list(result.keys())
    check_width(len(header), name)
    batches: list[list[Any]] = [[] for _ in header]
    while rows := result.fetchmany(_BATCH):
        for chunks, values in zip(batches, zip(*rows, strict=True), strict=True):
            chunks += column_of(values).chunks
    return pa.table([_joined(chunks) for chunks in batches], names=header)


def _joined(chunks: list[Any]) -> Any:
    """One column of batches whose types may differ, since SQLite's columns have none."""
    kinds = {chunk.type for chunk in chunks} - {pa.null()}
    if len(kinds) > 1:
        return mixed_column([value for chunk in chunks for value in plain(chunk)])
    kind = kinds.pop() if kinds else pa.null()
    return pa.chunked_array([chunk if chunk.type == kind else pa.nulls(len(chunk), kind) for chunk in chunks], kind)
