"""Lists every file under a local or remote path. What can't be listed is an error, never a gap."""

import fnmatch
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from maintopt_core import InputError

_WILDCARD = re.compile(r"[*?\[]")
_HIDDEN = (".", "_", "~$")  # lock files, and markers such as _SUCCESS


@dataclass(frozen=True)
class Location:
    """An address, as the file or folder that it names outright and a pattern below that."""

    root: str
    pattern: tuple[str, ...] = ()
    filesystem: Any = None
    """A pyarrow filesystem; None for local files."""

    @classmethod
    def of(cls, address: str) -> "Location":
        """A folder that exists is taken as it is spelt, though its name be "Plant [2025]"."""
        if "://" in address:
            return cls._of_url(address)
        parts = Path(address).parts
        for at, part in enumerate(parts):
            if _WILDCARD.search(part) and not os.path.lexists(Path(*parts[: at + 1])):
                return cls(Path(*parts[:at]).as_posix(), parts[at:])
        return cls(Path(address).as_posix())

    @classmethod
    def _of_url(cls, url: str) -> "Location":
        from pyarrow import fs

        address, mark, options = url.partition("?")
        fixed = address.partition("*")[0].rpartition("/")[0] if "*" in address else address
        filesystem, root = fs.FileSystem.from_uri(fixed + mark + options)
        pattern = tuple(part for part in address[len(fixed) :].split("/") if part)
        return cls(root.rstrip("/") or "/", pattern, None if filesystem.type_name == "local" else filesystem)

    def is_file(self, path: str) -> bool:
        """Whether a file is at this path."""
        return bool(self.filesystem.get_file_info(path).is_file if self.filesystem else os.path.isfile(path))  # noqa: PTH113

    def is_folder(self, path: str) -> bool:
        """Whether a folder is at this path."""
        if self.filesystem is None:
            return os.path.isdir(path)  # noqa: PTH112
        return bool(self.filesystem.get_file_info(path).type.name == "Directory")

    def names_in(self, folder: str) -> list[str]:
        """What a folder holds directly."""
        if self.filesystem is None:
            return os.listdir(folder)  # noqa: PTH208
        from pyarrow import fs

        return [info.base_name for info in self.filesystem.get_file_info(fs.FileSelector(folder))]

    def files(self) -> list[str]:
        """The files that the address stands for, in order, without the hidden ones."""
        if self.filesystem is None:
            return sorted(self._walk()) if self.is_folder(self.root) else []
        from pyarrow import fs

        listed = self.filesystem.get_file_info(fs.FileSelector(self.root, recursive=True, allow_not_found=True))
        below = {info.path: PurePosixPath(info.path).relative_to(self.root).parts for info in listed if info.is_file}
        pattern = "/".join(self.pattern)  # in an object store "*" also spans folders, which are only part of a name
        return sorted(
            path
            for path, parts in below.items()
            if not any(part.startswith(_HIDDEN) for part in parts)
            and (_matches(parts, self.pattern) or fnmatch.fnmatchcase("/".join(parts), pattern))
        )

    def _walk(self) -> Iterator[str]:
        """Links to folders are followed last, and only to folders not yet seen."""
        folders: list[tuple[str, ...]] = [()]
        links: list[tuple[str, ...]] = []
        seen = set()
        while folders or links:
            parts = (folders or links).pop()
            folder = Path(self.root, *parts)
            if (real := folder.resolve()) in seen:
                continue
            seen.add(real)
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name, reverse=True)
            for entry in entries:
                below = (*parts, entry.name)
                if entry.name.startswith(_HIDDEN) or not _matches(below, self.pattern, partly=not entry.is_file()):
                    continue
                if entry.is_dir():
                    (links if entry.is_symlink() else folders).append(below)
                elif entry.is_file():
                    yield Path(entry.path).as_posix()
                elif entry.is_symlink():
                    raise InputError(f"{entry.path} is a link to something that isn't there; mend or remove it")


def _matches(parts: tuple[str, ...], pattern: tuple[str, ...], *, partly: bool = False) -> bool:
    """Whether a path is, or lies in, a match of the pattern; or `partly`, may yet lead to one."""
    if not pattern:
        return True
    if not parts:
        return partly or set(pattern) == {"**"}
    if pattern[0] == "**":
        return _matches(parts, pattern[1:], partly=partly) or _matches(parts[1:], pattern, partly=partly)
    is_match = parts[0] == pattern[0] or fnmatch.fnmatch(parts[0], pattern[0])
    return is_match and _matches(parts[1:], pattern[1:], partly=partly)
