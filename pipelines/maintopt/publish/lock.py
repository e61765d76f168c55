"""Makes the runs and readers of one results folder take turns. The system frees the lock of one that is killed."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from maintopt_core import InputError

_LOCK = ".maintopt.lock"
_QUIET_SECONDS = 2
_PATIENCE_SECONDS = 60
"""The lock is held only while files are written, which takes seconds."""
_POLL_SECONDS = 0.02

_log = logging.getLogger("maintopt")


@contextmanager
def locked_for_writing(folder: Path) -> Iterator[None]:
    """Waits for any other run, says so if that takes long, and in the end raises an `InputError`."""
    with _lock_file(folder / _LOCK, writing=True) as try_lock:
        _wait_for(try_lock, folder)
        yield


@contextmanager
def locked_for_reading(folder: Path) -> Iterator[None]:
    """Waits likewise for a run that is writing. It needs no write access, and creates nothing."""
    if not os.access(folder / _LOCK, os.R_OK):
        yield
        return
    with _lock_file(folder / _LOCK, writing=False) as try_lock:
        _wait_for(try_lock, folder)
        yield


def _wait_for(try_lock: Callable[[], bool], folder: Path) -> None:
    start, told = time.monotonic(), False
    while not try_lock():
        waited = time.monotonic() - start
        if waited > _QUIET_SECONDS and not told:
            _log.warning("another process is using %s; waiting up to %g seconds for it", folder, _PATIENCE_SECONDS)
            told = True
        if waited > _PATIENCE_SECONDS:
            raise InputError(
                f"another process has held {folder / _LOCK} for over {_PATIENCE_SECONDS:g} seconds, and nothing was "
                "changed; let it finish or end it, and run again"
            )
        time.sleep(_POLL_SECONDS)


if sys.platform == "win32":
    import msvcrt

    def _try_lock(descriptor: int, *, writing: bool) -> bool:
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            return False
        return True

else:
    import fcntl

    def _try_lock(descriptor: int, *, writing: bool) -> bool:
        try:
            fcntl.flock(descriptor, (fcntl.LOCK_EX if writing else fcntl.LOCK_SH) | fcntl.LOCK_NB)
        except BlockingIOError:
            return False
        return True


@contextmanager
def _lock_file(path: Path, *, writing: bool) -> Iterator[Callable[[], bool]]:
    """Not the filelock library, which opens for writing: that shuts out readers, and all users but the file's owner."""
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT if writing else os.O_RDONLY, 0o666)
    except PermissionError:
        if not path.exists():
            raise
        descriptor = os.open(path, os.O_RDONLY)
    try:
        if writing and not path.is_symlink():
            with suppress(OSError):  # NFS locks only a file that is open for writing, and only its owner can allow that
                path.chmod(0o666)
        yield lambda: _try_lock(descriptor, writing=writing)
    finally:
        os.close(descriptor)
