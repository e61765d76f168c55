"""Threads that make the results files side by side.

Arrow and zlib work without the interpreter lock, so the tables and the workbook get a core of their own while Python
writes the report and the calendar.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

_THREADS = 3
_USUAL_SECONDS = sys.getswitchinterval()
_SWITCH_SECONDS = 0.0002
"""After each call to Arrow a thread waits this long for the lock. At Python's 5 ms it would do little but wait."""


@contextmanager
def side_by_side() -> Iterator[ThreadPoolExecutor]:
    """On leaving, what has not begun is cancelled."""
    threads = ThreadPoolExecutor(_THREADS)
    sys.setswitchinterval(_SWITCH_SECONDS)
    try:
        yield threads
    finally:
        sys.setswitchinterval(_USUAL_SECONDS)
        threads.shutdown(cancel_futures=True)
