"""Rows dated after today, which are planned work and not history."""

import datetime as dt

from maintopt.config.settings import Plan
from maintopt.config.units import DAYS, day_number
from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.rows import Rows

_FEW = 3
_SIMULATED = 0.1
"""Nobody plans a failure, so with this share still to come the log is a simulation or on another calendar."""


def today() -> dt.date:
    """The date on this machine."""
    return dt.date.today()


def start_of_future() -> int:
    """The day number from which a row can't be history. It may be tomorrow already where the log is kept."""
    return day_number(today()) + 2


def drop_planned_work(rows: Rows, plan: Plan, audit: RowAudit) -> None:
    """Without `schedule.as_of`, the log ends today at the latest. With it, the run doesn't depend on the clock."""
    cutoff = start_of_future()
    future = rows.time >= cutoff
    if not future.any() or (plan.log.observed_from and plan.log.observed_from > today()):
        return
    failures = future & (rows.event == events.FAILURE)
    if given := min((date for date in (plan.schedule.as_of, plan.log.observed_until) if date), default=None):
        work = (rows.event >= events.INSPECTION) & (rows.event <= events.REPLACEMENT)
        audit.notice(
            0 if failures.any() else (future & work & (rows.time < day_number(given) + 1)).sum(),
            "{n} jobs are dated after today and count as done; if they are only planned, set log.observed_until",
        )
    elif failures.sum() >= max(_FEW, _SIMULATED * (rows.event == events.FAILURE).sum()):
        audit.notice(failures.sum(), "{n} failures are dated after today, and count; mend them, or set schedule.as_of")
    else:
        planned = rows.remove(future & ~failures)
        audit.ignore(planned, "dated after today")
        audit.notice(len(planned), "{n} rows are dated after today, and were left out as planned work")
        # A failure that is years ahead has a mistyped year, which stops the run when the log's span is taken.
        soon = (rows.time >= cutoff) & (rows.time < cutoff + DAYS["years"])
        audit.reject(rows.remove(soon), "after today", "a failure can't be dated after today; mend the date")
