"""Swaps a set of files into a results folder, so that no kill, full disk or second run can do harm unseen.

All files are first written whole to a staging folder. Then run.json is removed, the files are renamed into place,
and the new run.json goes last: a folder without run.json is incomplete. A hidden list of every file that maintopt
has put there, written before the swap, lets the next run mend such a folder without touching anyone else's files.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from maintopt_core import InputError

MANIFEST = "run.json"
_OWNED, _LOCK, _STAGING = ".maintopt-files.json", ".maintopt.lock", ".maintopt-staging"


def checksum(data: bytes) -> str:
    """As run.json lists it."""
    return hashlib.sha256(data).hexdigest()


def refuse_foreign_files(folder: Path, names: Iterable[str]) -> None:
    """Raise an `InputError` if writing these files would replace something that maintopt didn't write."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; give a folder for the results")
    present = [name for name in names if os.path.lexists(folder / name)]
    owned = _owned(folder)  # after looking, since a run that is publishing lists its files before it moves them
    for name in present:
        if name not in owned or (folder / name).is_dir():
            raise InputError(f"{folder / name} was not written by maintopt; move it, or choose another results folder")


def publish(folder: Path, files: Mapping[str, bytes], manifest: bytes) -> list[str]:
    """Put the files in place. Returns a warning for each one that a user had edited, and that was kept aside."""
    staging, contents = folder / _STAGING, {**files, MANIFEST: manifest}
    refuse_foreign_files(folder, contents)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked(folder):
            try:
                shutil.rmtree(staging, ignore_errors=True)
                staging.mkdir()
                return _swap(folder, staging, contents)
            finally:
                shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        state = "the last results are untouched" if (folder / MANIFEST).exists() else "it holds no complete results"
        raise InputError(
            f"can't write to {folder} ({error.strerror or error}), and {state}; mend that and run again"
        ) from None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Waits for any other run. The system frees the lock of one that is killed."""
    from filelock import FileLock

    with FileLock(folder / _LOCK):
        yield


def _swap(folder: Path, staging: Path, contents: Mapping[str, bytes]) -> list[str]:
    refuse_foreign_files(folder, contents)
    owned, sums = _owned(folder), {name: checksum(data) for name, data in contents.items()}
    either = {name: [*owned.get(name, []), *([sums[name]] if name in sums else [])] for name in {*owned, *sums}}
    lists = {"either": either, "new": {name: [digest] for name, digest in sums.items()}}
    for name, data in {
        **contents,
        **{name: json.dumps(each, sort_keys=True).encode() for name, each in lists.items()},
    }.items():
        _write(staging / name, data)
    present = {
        name: checksum((folder / name).read_bytes()) for name in owned if name != MANIFEST and (folder / name).is_file()
    }

    (staging / "either").replace(folder / _OWNED)
    (folder / MANIFEST).unlink(missing_ok=True)
    _sync(folder)
    warnings = []
    for name, digest in present.items():
        if digest not in owned[name]:
            kept = folder / f"{Path(name).stem}.edited-{digest[:8]}{Path(name).suffix}"
            (folder / name).replace(kept)
            warnings.append(f"{name} had been changed since it was written, and was kept as {kept.name}")
        elif name not in contents:
            (folder / name).unlink()
    for name in contents:
        if name == MANIFEST:
            _sync(folder)
        (staging / name).replace(folder / name)
    (staging / "new").replace(folder / _OWNED)
    _sync(folder)
    return warnings


def _owned(folder: Path) -> dict[str, list[str]]:
    """The checksums that each of maintopt's files may have. A copied folder may have run.json and no hidden list."""
    owned: dict[str, list[str]] = {}
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
        run = json.loads((folder / MANIFEST).read_bytes())
        if "maintopt_version" in run:
            owned = {MANIFEST: []} | {name: [digest] for name, digest in run["files"].items()}
    with suppress(OSError, ValueError, TypeError, AttributeError):
        for name, digests in json.loads((folder / _OWNED).read_bytes()).items():
            owned[name] = list(dict.fromkeys([*owned.get(name, []), *digests]))
    return {name: digests for name, digests in owned.items() if Path(name).name == name}


def _write(path: Path, data: bytes) -> None:
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _sync(folder: Path) -> None:
    with suppress(OSError):  # Windows can't open a folder, and some network disks can't sync one
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
