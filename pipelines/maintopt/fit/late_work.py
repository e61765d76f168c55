"""A failure's repair is often a work order of its own, dated some days later. It is no preventive work."""

from dataclasses import replace

import numpy as np

from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog

_USUAL_DAYS = 7.0
_SHARE_OF_MTBF = 0.1
"""Where failures are frequent, a week would catch planned work that only happens to follow one."""


def with_repairs_at_their_failures(log: FleetLog, within: float | None) -> tuple[FleetLog, int]:
    """Dates the work `within` this time of a failure back to it. Returns the log, and how many rows moved."""
    failure = log.event == events.FAILURE
    work = (log.event >= events.SERVICE) & (log.event <= events.REPLACEMENT)
    if not (failure.any() and work.any()):
        return log, 0
    if within is None:
        between_failures = float((log.end - log.start).sum()) / failure.sum()
        within = min(_USUAL_DAYS / log.clock.days_per_unit, _SHARE_OF_MTBF * between_failures)
    rows = np.arange(len(failure))
    last_failure = np.maximum.accumulate(np.where(failure, rows, 0))
    since = np.where(
        failure[last_failure] & (log.asset[last_failure] == log.asset), log.age - log.age[last_failure], np.inf
    )
    late = work & (since > 0) & (since <= within)
    # The rows in between move too, so that ages stay in order.
    last_late = np.zeros(len(rows), dtype=np.int64)
    np.maximum.at(last_late, last_failure[late], rows[late])
    moves = (since <= within) & (rows <= last_late[last_failure])
    return replace(log, age=np.where(moves, log.age[last_failure], log.age)), int(late.sum())
