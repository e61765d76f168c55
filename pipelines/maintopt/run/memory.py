"""How a process of maintopt's own manages its memory. A caller's process, such as a notebook's, is left as it is."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from maintopt.config.limits import YOUNG_OBJECTS

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # from <malloc.h>
_KEPT_BYTES = 128 * 1024**2
_LARGEST_KEPT_BLOCK = 32 * 1024**2  # the most that glibc allows
_OBJECTS_BETWEEN_RARE_COLLECTIONS = 20_000_000


def tune_memory() -> None:
    """Collect garbage less often, and keep freed memory for the next array.

    glibc hands it back to the system at once. Planning a fleet then takes thousands of page faults, which is up to a
    fifth of its time.
    """
    gc.set_threshold(YOUNG_OBJECTS)
    if sys.platform == "linux":
        with suppress(AttributeError):  # not every C library has mallopt
            ctypes.CDLL(None).mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)
            ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, _LARGEST_KEPT_BLOCK)


def leave_to_the_collector(value: object) -> None:
    """Hold it in a cycle. A process that is about to end then doesn't free its million objects one by one."""
    cycle = [value]
    cycle.append(cycle)


@contextmanager
def seldom_collecting() -> Iterator[None]:
    """For a process that only gathers its workers' results, and so makes many objects and next to no garbage."""
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_RARE_COLLECTIONS)
    try:
        yield
    finally:
        gc.freeze()  # these two calls make every object old, so that the next collection passes them by
        gc.unfreeze()
        gc.set_threshold(*usual)
