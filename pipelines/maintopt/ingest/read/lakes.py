"""Table formats whose folders also hold files that are no longer part of the table."""

from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import ClassVar

import pyarrow as pa

from maintopt.config.passwords import redact
from maintopt.ingest.read.listing import Location
from maintopt_core import DataSource, InputError, SourceRequest, SourceTable

_DELTA_LOG = "_delta_log"


class DeltaSource(DataSource):
    """The live rows of a Delta table, through `deltalake`."""

    name: ClassVar[str] = "Delta"

    def claims(self, request: SourceRequest) -> bool:
        try:
            location = Location.of(request.address)
            return not location.pattern and location.is_folder(f"{location.root}/{_DELTA_LOG}")
        except (OSError, ValueError, pa.ArrowException):
            # pyarrow isn't given the options, so it may be shut out of a store that they open.
            return "://" in request.address and bool(request.options)

    def read(self, request: SourceRequest) -> Iterator[SourceTable]:
        shown = redact(request.address)
        try:
            from deltalake import DeltaTable, QueryBuilder
        except ImportError:
            raise InputError(f"{shown} is a Delta table; to read it, pip install 'maintopt[delta]'") from None
        try:
            address = request.address if "://" in request.address else Location.of(request.address).root
            table = DeltaTable(address, storage_options=dict(request.options) or None)
            # Through its query engine, which unlike its pyarrow reader knows deletion vectors and renamed columns.
            # On one thread the rows come in the same order each time.
            engine = QueryBuilder({"datafusion.execution.target_partitions": "1"}).register("log", table)
            rows = pa.table(engine.execute("select * from log").read_all())
        except (KeyboardInterrupt, SystemExit, MemoryError):
            raise
        except BaseException as error:  # a panic in its Rust is no Exception
            cause = " ".join(redact(str(error), known=[request.address, request.options]).split())[:300]
            raise InputError(f"can't read the Delta table {shown} ({cause}); check that it is whole") from None
        yield SourceTable(PurePosixPath(shown.partition("?")[0]).name, rows)


def refuse_lakes(location: Location, paths: list[PurePosixPath], key: str) -> None:
    """Raise an `InputError` if any of these files belongs to a Delta, Iceberg or Hudi table."""
    root = PurePosixPath(location.root)
    if location.filesystem:  # each question is a request, so the folders within a table aren't asked
        folders = {root, *root.parents[:-1], *(up for path in paths for up in path.parents[:-1] if "=" not in up.name)}
    else:
        folders = {
            root,
            *root.parents,
            *(up for folder in {path.parent for path in paths} for up in (folder, *folder.parents)),
        }
    for folder in sorted(folders):
        try:
            kind = _kind(location, folder)
        except OSError:  # a folder above may be closed to this user
            continue
        stale = "whose folder also holds deleted and replaced rows"
        if kind == "Delta":
            raise InputError(f"{folder} is a Delta table, {stale}; give that folder itself as {key}")
        if kind:
            raise InputError(f"{folder} is {kind} table, {stale}; export it to Parquet, or read it with log.query")


def _kind(location: Location, folder: PurePosixPath) -> str | None:
    if location.is_folder(str(folder / _DELTA_LOG)):
        return "Delta"
    if location.is_folder(str(folder / ".hoodie")):
        return "a Hudi"
    if location.is_folder(metadata := str(folder / "metadata")):
        names = location.names_in(metadata)
        if any(".metadata.json" in name or name == "version-hint.text" for name in names):
            return "an Iceberg"
    return None
