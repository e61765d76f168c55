"""Finds the data files that a path, folder, glob or URL stands for."""

import re
from dataclasses import dataclass, field, replace
from itertools import takewhile
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from maintopt.config.passwords import redact
from maintopt.config.planfile import NAMED_FROM_HERE
from maintopt.ingest.read.lakes import refuse_lakes
from maintopt.ingest.read.listing import Location
from maintopt_core import InputError

PARQUET_MARK = b"PAR1"
PARQUET_SUFFIXES = (".parquet", ".parq", ".pq")
_SUFFIXES = (*PARQUET_SUFFIXES, ".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_OTHER_DATA = (".orc", ".avro", ".jsonl", ".ndjson", ".feather", ".arrow", ".zip", ".bz2", ".zst", ".xz", ".7z", ".dat")
_HIVE_PART = re.compile(r"[0-9]{6}_[0-9]+(?:_copy_[0-9]+)?|part-(?:[mr]-)?[0-9]{5}[-\w]*")
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"
_RESULTS = {"run.json", "policies.parquet", "schedule.parquet", "fits.parquet"}


@dataclass(frozen=True)
class File:
    """One file of a log."""

    path: str
    name: str
    """What messages call it: its path from the folder that was named."""
    partitions: tuple[tuple[str, str], ...] = ()
    """The `key=value` folders above it."""
    filesystem: Any = field(default=None, repr=False)
    """A pyarrow filesystem; None for a local file."""
    warnings: tuple[str, ...] = ()

    def open(self) -> Any:
        """The file's bytes, as a seekable pyarrow stream."""
        try:
            return self.filesystem.open_input_file(self.path) if self.filesystem else pa.OSFile(self.path)
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"can't read {self.name} ({error}); check that it is there and readable") from None


def find_files(paths: tuple[str, ...], key: str) -> list[File]:
    """The files, in a fixed order. `key` is the setting that an error should point to."""
    files: dict[str, File] = {}
    for path in paths:
        try:
            found = _files_at(path, key)
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError, pa.ArrowException) as error:
            raise InputError(f"can't open {redact(path)} ({redact(str(error), known=[path])}); check {key}") from None
        for file in found:
            files.setdefault(file.path, file)
    return list(files.values())


def _files_at(address: str, key: str) -> list[File]:
    location = Location.of(address)
    root = PurePosixPath(location.root)
    if not location.pattern and location.is_file(location.root):
        above = _named_folders(address, root.parent, in_lake=root.suffix.lower() in (*PARQUET_SUFFIXES, ""))
        return [File(location.root, root.name, _partitions(above), location.filesystem)]
    paths = _without_results([PurePosixPath(path) for path in location.files()], root)
    refuse_lakes(location, paths, key)
    above, files, skipped = _named_folders(address, root, in_lake=True), [], []
    for path in paths:
        below = path.relative_to(root)
        file = File(str(path), str(below), _partitions((*above, *below.parent.parts)), location.filesystem)
        if _is_data(file):
            files.append(file)
        elif path.suffix.lower() in _OTHER_DATA or _partitions(below.parent.parts):
            skipped.append(file.name)
    if not files:
        others = f" (it has {', '.join(path.name for path in paths[:3])})" if paths else ""
        raise InputError(f"no Parquet, CSV or Excel file is at {redact(address)}{others}; check {key}")
    if skipped:
        more = f" and {len(skipped) - 1:,} more were" if skipped[1:] else " was"
        warning = f"{skipped[0]}{more} not read, being no Parquet, CSV or Excel file; convert or move what has records"
        files[0] = replace(files[0], warnings=(warning,))
    return files


def _is_data(file: File) -> bool:
    """By its extension; or by its first bytes, since Hive, Athena and Trino give their files none."""
    path = PurePosixPath(file.path)
    if path.suffix.lower() in _SUFFIXES:
        return True
    if path.suffix.lower() not in ("", ".snappy") and not re.fullmatch(r"\.c?[0-9]+", path.suffix):
        return False
    with file.open() as stream:
        head = stream.read(len(PARQUET_MARK))
    return bool(head == PARQUET_MARK or (head and _HIVE_PART.fullmatch(path.name)))


def _without_results(paths: list[PurePosixPath], root: PurePosixPath) -> list[PurePosixPath]:
    """A results folder may lie within the log's."""
    marks = [path.parent for path in paths if path.name in _RESULTS and path.parent != root]
    results = {folder for folder in marks if marks.count(folder) > 1}
    return [path for path in paths if results.isdisjoint(path.parents)] if results else paths


def _named_folders(address: str, folder: PurePosixPath, *, in_lake: bool) -> tuple[str, ...]:
    """The folders down to this one that are part of the data, and not just where the project happens to be.

    Of a relative path they are those that it names, and of an absolute one the unbroken run of `key=value` at its end.
    """
    start, mark, _ = address.partition(NAMED_FROM_HERE)
    if mark:
        return folder.parts[len(PurePosixPath(start or "/").parts) :]
    if "://" in address and not address.startswith("file:"):
        return folder.parts
    return tuple(takewhile(lambda part: "=" in part, reversed(folder.parts)))[::-1] if in_lake else ()


def _partitions(folders: tuple[str, ...]) -> tuple[tuple[str, str], ...]:
    pairs = [folder.split("=", 1) for folder in folders if "=" in folder]
    return tuple({unquote(key): "" if value == _NULL_PARTITION else unquote(value) for key, value in pairs}.items())
