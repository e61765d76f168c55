"""Finds the files that a path, folder, glob or URL stands for."""

import fnmatch
import glob
import re
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from maintopt_core import InputError

_SUFFIXES = (".parquet", ".parq", ".pq", ".csv", ".tsv", ".txt", ".gz", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
_NULL_PARTITION = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True)
class File:
    """One file of a log."""

    path: str
    name: str
    """What messages call it: its path from the folder that was named."""
    partitions: tuple[tuple[str, str], ...] = ()
    """The `key=value` folders above it."""
    filesystem: Any = None
    """A pyarrow filesystem; None for a local file."""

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
            filesystem, root, found = _remote(path) if "://" in path else _local(path)
        except (OSError, ValueError, pa.ArrowException) as error:
            raise InputError(f"can't open {path} ({error}); check {key}") from None
        if not found:
            raise InputError(f"no Parquet, CSV or Excel file is at {path}; check {key}")
        for each in sorted(found):
            name = PurePosixPath(each).name if each == root else str(PurePosixPath(each).relative_to(root))
            pairs = [part.split("=", 1) for part in PurePosixPath(each).parent.parts if "=" in part]
            partitions = {unquote(k): "" if v == _NULL_PARTITION else unquote(v) for k, v in pairs}
            files.setdefault(each, File(each, name, tuple(partitions.items()), filesystem))
    return list(files.values())


def _fixed_part(pattern: str) -> str:
    return re.split(r"[*?\[]", pattern)[0].rpartition("/")[0] or "/"


def _is_data(path: str, root: str) -> bool:
    """Not a lock file, a marker such as _SUCCESS, or something unrelated that shares the folder."""
    parts = PurePosixPath(path).relative_to(root).parts
    return path.lower().endswith(_SUFFIXES) and not any(part.startswith((".", "_", "~$")) for part in parts)


def _local(path: str) -> tuple[None, str, list[str]]:
    root = Path(path).as_posix()
    if Path(path).is_file():
        return None, root, [root]
    matches = [Path(path)]
    if not matches[0].is_dir():
        root, matches = _fixed_part(root), [Path(match) for match in glob.glob(path, recursive=True)]  # noqa: PTH207
    found = [file for match in matches for file in (match.rglob("*") if match.is_dir() else [match])]
    return None, root, [file.as_posix() for file in found if file.is_file() and _is_data(file.as_posix(), root)]


def _remote(url: str) -> tuple[Any, str, list[str]]:
    from pyarrow import fs

    address, mark, options = url.partition("?")
    fixed = _fixed_part(address) if "*" in address else address
    filesystem, root = fs.FileSystem.from_uri(fixed + mark + options)
    root = root.rstrip("/")
    if filesystem.get_file_info(root).is_file:
        return filesystem, root, [root]
    listed = filesystem.get_file_info(fs.FileSelector(root, recursive=True, allow_not_found=True))
    found = [info.path for info in listed if info.is_file and _is_data(info.path, root)]
    return filesystem, root, fnmatch.filter(found, root + address[len(fixed) :]) if "*" in address else found
