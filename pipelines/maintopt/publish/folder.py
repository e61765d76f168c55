"""Publishes to a results folder, which may hold other people's files, and files of maintopt's that they have edited.

run.json lists maintopt's files with their checksums. A hidden file lists them again, in case run.json is lost.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from maintopt.publish.lock import locked_for_writing
from maintopt.publish.swap import MANIFEST, Swap, write_durably
from maintopt_core import InputError

_OWNED = ".maintopt-files.json"
_OLD_STAGING = ".maintopt-staging"
"""What a killed run of release 0.1.0 leaves."""


def checksum(data: bytes) -> str:
    """As run.json lists it."""
    return hashlib.sha256(data).hexdigest()


def refuse_foreign_files(folder: Path, names: Iterable[str]) -> None:
    """Raise an `InputError` if writing these files would replace something that maintopt didn't write."""
    if os.path.exists(folder) and not folder.is_dir():  # noqa: PTH110
        raise InputError(f"{folder} is a file; give a folder for the results")
    present = [name for name in names if os.path.lexists(folder / name) and not Swap(folder).is_own_link(name)]
    owned = _owned(folder)  # after looking, since a run that is publishing lists its files before it moves them
    for name in present:
        if name not in owned and os.path.exists(folder / MANIFEST) and not os.access(folder / MANIFEST, os.R_OK):  # noqa: PTH110
            raise InputError(f"{folder / MANIFEST} can't be read; ask its owner for access, or choose another folder")
        if name not in owned or (folder / name).is_dir():
            raise InputError(f"{folder / name} was not written by maintopt; move it, or choose another results folder")


def publish(folder: Path, files: Mapping[str, bytes], manifest: bytes) -> list[str]:
    """Put all the files in place, or raise an `InputError` and leave the last results. Returns any warnings."""
    contents = {**files, MANIFEST: manifest}
    refuse_foreign_files(folder, contents)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with locked_for_writing(folder):
            refuse_foreign_files(folder, contents)
            return _replace_files(folder, contents)
    except OSError as error:
        raise InputError(_describe_fault(folder, error, contents)) from None


def _replace_files(folder: Path, contents: Mapping[str, bytes]) -> list[str]:
    swap, owned = Swap(folder), _owned(folder)
    listing = json.dumps({name: [checksum(data)] for name, data in contents.items()}, sort_keys=True).encode()
    warnings = _keep_edited_files(folder, owned)
    swap.settle()  # that of a run that was killed
    shutil.rmtree(folder / _OLD_STAGING, ignore_errors=True)
    try:
        swap.prepare([name for name in {*owned, _OWNED} if (folder / name).is_file()], {**contents, _OWNED: listing})
        swap.commit()
    except BaseException:
        with suppress(OSError):  # the first fault is the one to tell of, and the old side stands as it is
            swap.settle()
        raise
    try:
        swap.settle()
    except OSError as error:
        warnings.append(f"the results are whole, but {folder} couldn't be tidied ({error.strerror}); the next run will")
    return warnings


def _keep_edited_files(folder: Path, owned: Mapping[str, list[str]]) -> list[str]:
    warnings = []
    for name, digests in owned.items():
        if name == MANIFEST or not (path := folder / name).is_file():
            continue
        if (digest := checksum(data := path.read_bytes())) not in digests:
            kept = folder / f"{path.stem}.edited-{digest[:8]}{path.suffix}"
            if not kept.exists() or data.startswith(kept.read_bytes()):  # a copy that a fault cut short
                write_durably(kept, data)
            elif kept.read_bytes() != data:
                raise InputError(f"{path} has been edited, and so has its copy {kept.name}; move either away")
            warnings.append(f"{name} had been changed since it was written, and was kept as {kept.name}")
    return warnings


def _describe_fault(folder: Path, error: OSError, names: Iterable[str]) -> str:
    paths = [Path(name) for name in (error.filename2, error.filename) if isinstance(name, str | os.PathLike)]
    place = next((folder / path.name for path in paths if path.name in names), folder)
    held = isinstance(error, PermissionError) and place != folder
    remedy = "close any program that has it open, or get write access," if held else "mend that"
    state = "it holds no complete results"
    if os.path.exists(folder / MANIFEST):  # noqa: PTH110
        state = "the last results are untouched"
    elif Swap(folder).unfinished_sides() and ((standing := Swap(folder).standing()) / MANIFEST).exists():
        state = f"the last results are whole in {standing}"
    return f"can't write to {place} ({error.strerror or error}), and {state}; {remedy} and run again"


def _owned(folder: Path) -> dict[str, list[str]]:
    """The checksums that each of maintopt's files may have. A copied folder may have run.json and no hidden list."""
    owned: dict[str, list[str]] = {}
    for place in (*Swap(folder).unfinished_sides(), folder):
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            run = json.loads((place / MANIFEST).read_bytes())
            if "maintopt_version" in run:
                for name, digest in {MANIFEST: "", **run["files"]}.items():
                    owned.setdefault(name, []).append(digest)
        with suppress(OSError, ValueError, TypeError, AttributeError):
            for name, digests in json.loads((place / _OWNED).read_bytes()).items():
                owned.setdefault(name, []).extend(digests)
    return {name: digests for name, digests in owned.items() if Path(name).name == name}
