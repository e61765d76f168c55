"""Where a log ends and begins. A mistake at either end adds years in which nothing seems to fail."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from maintopt.config.settings import Plan
from maintopt.config.units import DAYS, date_of
from maintopt.ingest import events
from maintopt.ingest.account import Account
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.clean.service_periods import ServicePeriods
from maintopt.ingest.rows import Rows
from maintopt_core import Floats, InputError

_ENOUGH = 10
_QUIET = 5  # times the usual gap between one asset's events


@dataclass(frozen=True)
class Span:
    """The first day of a log and its last few."""

    dated: bool | None = None
    first: float = np.inf
    last: tuple[float, ...] = ()
    latest_row: str = ""

    @classmethod
    def of(cls, times: Floats, dated: bool | None, latest_row: str) -> "Span":
        """The span of some rows."""
        if not dated or not len(times):
            return cls(dated)
        latest = np.partition(times, -_ENOUGH)[-_ENOUGH:] if len(times) > _ENOUGH else times
        return cls(True, float(times.min()), tuple(sorted(latest.tolist())), latest_row)

    def __add__(self, other: "Span") -> "Span":
        if {self.dated, other.dated} == {True, False}:
            raise InputError("some of the log's files have dates and others ages; use one kind, or set log.time_format")
        dated = other.dated if self.dated is None else self.dated
        latest_row = max((self.last[-1:], self.latest_row), (other.last[-1:], other.latest_row))[1]
        return Span(dated, min(self.first, other.first), tuple(sorted(self.last + other.last)[-_ENOUGH:]), latest_row)

    def as_of(self, plan: Plan, account: Account) -> dt.date:
        """`schedule.as_of`, or else the log's last date, or for a log of ages today."""
        given = plan.schedule.as_of
        if not self.last:
            return given or dt.date.today()
        last, late = date_of(self.last[-1]), max((self.last[0] - self.first) / 4, DAYS["years"])
        if given or plan.log.observed_until:
            end = min(date for date in (given, plan.log.observed_until) if date)
            usual = (self.last[-1] - self.last[0]) / max(len(self.last) - 1, 1)
            if (end - last).days > max(_QUIET * usual, DAYS["months"]) and not plan.log.observed_until:
                notice = f"the log's last row is of {last}, and the time until {end} counts as free of failures"
                account.notices[f"{notice}; if the records stop earlier, set log.observed_until"] = 1
            return given or end
        if len(self.last) == _ENOUGH and np.diff(self.last).max() > late:
            problem = f"{self.latest_row}: the date {last} lies far beyond the rest; mend it, or set schedule.as_of"
            if last > dt.date.today():
                raise InputError(problem)
            account.notices[problem] = 1
        return last


def check_record_keeping(rows: Rows, service: ServicePeriods, audit: RowAudit) -> None:
    """Warn where assets seem to have run for long before anyone kept records of them."""
    logged = (rows.event >= events.FAILURE) & (rows.event <= events.REPLACEMENT)
    successive = logged[1:] & logged[:-1] & (rows.asset[1:] == rows.asset[:-1])
    if (gaps := int(successive.sum())) < _ENOUGH:
        return
    usual = (rows.time[1:].sum(where=successive) - rows.time[:-1].sum(where=successive)) / gaps
    first = float(rows.time.min(where=logged, initial=np.inf))
    quiet = first - service.start > max(_QUIET * usual, DAYS["years"])
    message = (
        f"{{n}} assets were installed long before the first event, on {date_of(first)}, and those years count "
        "as free of failures; if records began later, set log.observed_from"
    )
    audit.notice(quiet.sum(), message)


def silent_since(times: Floats, kinds: np.ndarray, ends: Floats) -> dt.date | None:
    """The date of a fleet's last event, if its records seem to have stopped there."""
    times = times[(kinds >= events.FAILURE) & (kinds <= events.REPLACEMENT)]
    if len(times) < 2 * _ENOUGH or (silence := ends.max() - times.max()) < DAYS["months"]:
        return None
    latest = np.sort(times)[-100:]
    return None if silence < 3 * np.diff(latest).max() else date_of(latest[-1])
