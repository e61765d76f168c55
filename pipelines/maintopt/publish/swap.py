"""Replaces a set of plain files in a folder: all of them, or whatever goes wrong, none.

No file system renames several files at once, so the swap goes by way of a hidden folder:

1. `old/` gets the files that are there, and `new/` those to come. The file `ready` says that both are whole.
2. The link `current` points to `old`, and each file becomes a link to `current/NAME`. Nothing has changed yet.
3. One rename points `current` to `new`. That changes every file at once.
4. Each link gives way to the plain file, and the hidden folder goes.

Where there are no links, as on Windows, 2 and 3 are instead: take the manifest away, replace the files one by one,
and put the new manifest last. Until then, `old/` is where a reader finds the last results.

After a fault or a kill, `settle` finishes step 4 for whichever side stands: the new if its manifest is in place.
"""

import os
import shutil
import stat
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

MANIFEST = "run.json"
_HIDDEN = ".maintopt-swap"
_HAS_LINKS = os.name == "posix"


class Swap:
    """The swap of one folder. All but the questions need its lock."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._hidden = folder, folder / _HIDDEN
        self._old, self._new, self._ready = (self._hidden / name for name in ("old", "new", "ready"))

    def unfinished_sides(self) -> list[Path]:
        """The old and the new files of a swap that has begun and not ended."""
        return [self._old, self._new] if os.path.exists(self._ready) else []  # noqa: PTH110

    def standing(self) -> Path:
        """The folder that holds one whole set of files, if any does."""
        return self._old if self.unfinished_sides() and not (self._folder / MANIFEST).exists() else self._folder

    def is_own_link(self, name: str) -> bool:
        """Whether a swap left a link in place of this file."""
        path = self._folder / name
        return path.is_symlink() and path.readlink().parts[:1] == (_HIDDEN,)

    def prepare(self, old: Iterable[str], new: Mapping[str, bytes]) -> None:
        """Step 1. This takes all the room on the disk that the swap needs."""
        for side in (self._hidden, self._old, self._new):
            _make_shared_folder(side, like=self._folder)
        for name in old:
            _duplicate(self._folder / name, self._old / name)
        for name, data in new.items():
            write_durably(self._new / name, data)
        _sync(self._old, self._new)
        write_durably(self._ready, b"")
        _sync(self._hidden, self._folder)

    def commit(self) -> None:
        """Steps 2 and 3. If it returns, the new files stand; if it raises, the old."""
        current = self._hidden / "current"
        if not _link_if_possible(current, "old"):
            (self._folder / MANIFEST).unlink(missing_ok=True)
            _sync(self._folder)
            self._install(self._new)
            return
        for name in self._names():
            if not _same(self._folder / name, self._new / name):
                self._replace_by_link(self._folder / name, f"{_HIDDEN}/current/{name}")
        _sync(self._hidden, self._folder)
        self._replace_by_link(current, "new")
        _sync(self._hidden)

    def settle(self) -> None:
        """Step 4. It can be repeated until it succeeds."""
        if self.unfinished_sides():
            self._install(self._new if _same(self._folder / MANIFEST, self._new / MANIFEST) else self._old)
            self._ready.unlink()
            _sync(self._hidden)
        shutil.rmtree(self._hidden, ignore_errors=True)

    def _names(self) -> list[str]:
        """Those of either side, the manifest last."""
        names = {path.name for side in (self._old, self._new) for path in side.iterdir()}
        return sorted(names, key=lambda name: (name == MANIFEST, name))

    def _install(self, side: Path) -> None:
        for name in self._names():
            path = self._folder / name
            if name == MANIFEST:
                _sync(self._folder)
            if not (side / name).exists():
                path.unlink(missing_ok=True)
            elif path.is_symlink() or not _same(path, side / name):  # a file that is held open may be right as it is
                passing = self._passing_name()
                _duplicate(side / name, passing)
                passing.replace(path)
        _sync(self._folder)

    def _replace_by_link(self, path: Path, target: str) -> None:
        passing = self._passing_name()
        passing.symlink_to(target)
        passing.replace(path)

    def _passing_name(self) -> Path:
        (passing := self._hidden / "passing").unlink(missing_ok=True)
        return passing


def write_durably(path: Path, data: bytes) -> None:
    """On the disk when it returns."""
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _duplicate(source: Path, target: Path) -> None:
    """A second name for the file, which takes no room, or else a copy."""
    if _HAS_LINKS:
        with suppress(OSError):
            return os.link(source.resolve(), target)
    return write_durably(target, source.read_bytes())


def _link_if_possible(path: Path, target: str) -> bool:
    if _HAS_LINKS:
        with suppress(OSError):
            path.symlink_to(target)
    return path.is_symlink()


def _same(one: Path, other: Path) -> bool:
    return one.is_file() and other.is_file() and (one.samefile(other) or one.read_bytes() == other.read_bytes())


def _make_shared_folder(path: Path, *, like: Path) -> None:
    """Whoever may write to the results folder must be able to settle another user's swap."""
    path.mkdir()
    model = like.stat()
    with suppress(OSError, AttributeError):  # Windows has no chown, and inherits rights by itself
        os.chown(path, -1, model.st_gid)
    with suppress(OSError):
        path.chmod(stat.S_IMODE(model.st_mode) & ~stat.S_ISVTX | stat.S_IRWXU)


def _sync(*folders: Path) -> None:
    for folder in folders:
        with suppress(OSError):  # Windows can't open a folder, and some network disks can't sync one
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
