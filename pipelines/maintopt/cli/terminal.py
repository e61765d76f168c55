"""Progress and warnings on stderr: a bar on a terminal, and otherwise plain or JSON lines."""

import datetime as dt
import json
import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from maintopt.config.printable import printable

log = logging.getLogger("maintopt")
_SECONDS_BETWEEN_LINES = 10


class _Formatter(logging.Formatter):
    def __init__(self, as_json: bool) -> None:
        super().__init__()
        self._as_json = as_json

    def format(self, record: logging.LogRecord) -> str:
        level, message = record.levelname.lower(), record.getMessage()
        if self._as_json:
            moment = dt.datetime.fromtimestamp(record.created, dt.UTC).isoformat(timespec="seconds")
            return json.dumps({"time": moment, "level": level, "message": message, **getattr(record, "fields", {})})
        return printable(message if level == "info" else f"{level}: {message}")


def start_logging(*, as_json: bool = False) -> None:
    """Send maintopt's log to stderr."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter(as_json))
    log.handlers, log.propagate = [handler], False
    log.setLevel(logging.INFO)
    if as_json:  # Dask adds its own handler only where there is none
        cluster = logging.getLogger("distributed")
        cluster.handlers, cluster.propagate = [handler], False


@contextmanager
def fleet_progress(*, bar: bool) -> Iterator[Callable[[int, int], None]]:
    """A callback for the fleets done and the fleets in all."""
    if bar:
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        with Progress(
            *Progress.get_default_columns(), MofNCompleteColumn(), console=Console(stderr=True), transient=True
        ) as shown:
            task = shown.add_task("Reading the log", total=None)
            yield lambda done, total: shown.update(task, completed=done, total=total, description="Planning fleets")
        return
    last = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal last
        if done == total or time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            log.info("%d of %d fleets done", done, total, extra={"fields": {"done": done, "total": total}})

    yield report
