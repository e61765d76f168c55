"""The rows of one breakdown: failures that overlap, and the orders that follow. Rows are sorted."""

import numpy as np

from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.clean.service_periods import ServicePeriods
from maintopt.ingest.rows import BLANK, Rows, firsts

_MOMENT = 1e-7  # days; less than a second
_FEW = 3
_WEEK = 7


def merge_breakdowns(rows: Rows, audit: RowAudit, window: float | None, *, dated: bool) -> None:
    """Make one failure of those that overlap, or lie within `window` of the first. Costs add; downtime is the union."""
    overlaps = dated and rows.downtime is not None
    if window is None and not overlaps:
        return
    at = np.flatnonzero(rows.event == events.FAILURE)
    rows.downtime, rows.cost = (None if column is None else column.copy() for column in (rows.downtime, rows.cost))
    time, same = rows.time[at], ~firsts(rows.asset[at])
    hours = np.nan_to_num(rows.downtime[at]) if rows.downtime is not None else np.zeros(len(at))
    finish = time + hours / 24 * overlaps
    reach = np.maximum(finish, time + (window or 0)) + _MOMENT
    # Only an asset with two neighbouring failures that touch can have any to merge.
    touching = same & (time <= np.roll(reach, 1))
    merged = np.zeros(len(rows), dtype=bool)
    head, until = -1, 0.0
    for i in np.flatnonzero(np.isin(rows.asset[at], rows.asset[at[touching]])).tolist():
        # Two failures that carry the same date and no time of day aren't known to overlap.
        overlap = same[i] and time[i] < until - _MOMENT and (time[i] > time[head] or time[i] % 1 > 0)
        if not (overlap or (same[i] and window is not None and time[i] <= time[head] + window + _MOMENT)):
            head, until = i, finish[i]
            continue
        merged[at[i]] = True
        if rows.downtime is not None and hours[i]:
            extra = max(finish[i] - max(until, time[i]), 0) * 24 if overlaps else hours[i]
            rows.downtime[at[head]] = round(np.nan_to_num(rows.downtime[at[head]]) + extra, 6)
        if rows.cost is not None and not np.isnan(rows.cost[at[i]]):
            rows.cost[at[head]] = np.nan_to_num(rows.cost[at[head]]) + rows.cost[at[i]]
        until = max(until, finish[i])
    audit.merge(rows.remove(merged), "part of another breakdown")


def join_follow_up_work(rows: Rows, window: float) -> None:
    """A repair or replacement within `window` of a failure is that failure's, and not preventive work."""
    failure = np.maximum.accumulate(np.where(rows.event == events.FAILURE, np.arange(len(rows)), -1))
    wait = rows.time - rows.time[failure]
    follows = (failure >= 0) & (rows.asset[failure] == rows.asset) & (wait > 0) & (wait <= window + _MOMENT)
    follows &= (rows.event == events.REPAIR) | (rows.event == events.REPLACEMENT)
    if follows.any():
        rows.time = np.where(follows, rows.time[failure], rows.time)
        rows.keep(np.lexsort((rows.event, rows.time, rows.asset)))


def warn_of_clusters(rows: Rows, periods: ServicePeriods, audit: RowAudit, *, day: float, setting: float) -> None:
    """Warn if failures follow each other within a `day` far more often than chance or early failures explain.

    `day` is on the scale of the rows' times, and `setting` is a day in the plan's time unit.
    """
    at = np.flatnonzero(rows.event == events.FAILURE)
    asset, wait = rows.asset[at], np.diff(rows.time[at])
    same = asset[1:] == asset[:-1]
    close = same & (wait <= day + _MOMENT)
    # Two failures on one date may well be real, but with two orders they are more likely one.
    close &= (wait > 0) | (rows.order is not None and rows.order[at[1:]] != BLANK)
    count = int(close.sum())
    if count < max(_FEW, same.sum() / 20):
        return
    # Even a steeply falling hazard brings about as many in the rest of the week as on the first day.
    next_week = (same & (wait > day + _MOMENT) & (wait <= _WEEK * day)).sum()
    rate = np.bincount(asset, minlength=len(periods.end)) / np.maximum(periods.end - periods.start, day)
    by_chance = -np.expm1(-rate[asset[1:][same]] * day).sum()
    if count > max(next_week + 2 * np.sqrt(next_week), 2 * by_chance + _FEW * np.sqrt(by_chance)):
        audit.notice(
            count,
            "{n} failures come within a day of the asset's last, far more than by chance, and each counts; if they "
            f"are orders for one breakdown, set log.merge_failures_within = {setting:.3g}, or else set it to 0",
        )
