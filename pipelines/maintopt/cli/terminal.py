"""Results on stdout; progress and warnings on stderr, as a bar on a terminal and otherwise as plain or JSON lines."""

import datetime as dt
import json
import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from maintopt.config.printable import printable

if TYPE_CHECKING:
    from maintopt.cases.case import CaseResult

UNUSABLE_INPUT, FLEET_FAILED = 2, 3
"""Exit codes."""

log = logging.getLogger("maintopt")
_MOST_WARNINGS = 30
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


def print_lines(lines: Iterable[str]) -> None:
    """Without the control characters that users' text may hold."""
    for line in lines:
        print(printable(line))


def print_case(result: "CaseResult", *, as_json: bool) -> None:
    """As a table, or as one line of JSON."""
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else result)


def print_warnings(warnings: Sequence[str], *, everything: bool = False) -> None:
    """A screenful at most, unless `everything` is asked for."""
    for warning in warnings if everything else warnings[:_MOST_WARNINGS]:
        log.warning("%s", warning)
    if not everything and len(warnings) > _MOST_WARNINGS:
        log.warning("and %d more; run.json has them all", len(warnings) - _MOST_WARNINGS)
