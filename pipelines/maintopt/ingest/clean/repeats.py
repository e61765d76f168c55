"""Merges rows that tell of one event. Rows are sorted by asset, time and event."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.rows import BLANK, Rows, firsts

_MOMENT = 1e-7  # days; less than a second


def drop_withdrawn(rows: Rows, left_out: dict[tuple[int, int], int], audit: RowAudit) -> None:
    """An order that a later file shows as cancelled, or otherwise left out, is gone from the earlier ones too."""
    if left_out and rows.order is not None:
        at = np.flatnonzero(np.isin(rows.order, [order for _, order in left_out]))
        later = [left_out.get(key, 0) for key in zip(rows.asset[at].tolist(), rows.order[at].tolist(), strict=True)]
        withdrawn = np.zeros(len(rows), dtype=bool)
        withdrawn[at] = audit.sheet_of(np.array(later)) > audit.sheet_of(rows.number[at])
        audit.ignore(rows.remove(withdrawn), "its order is left out in a later file")


def merge_same_order(rows: Rows, audit: RowAudit) -> None:
    """Of the rows with one order, asset and event, keep the fullest, and of those the last file's."""
    if rows.order is None:
        return
    at = np.flatnonzero(rows.order != BLANK)
    amounts = [
        np.nan_to_num(c[at], nan=-1.0) for c in (rows.meter, rows.downtime, rows.cost, rows.grade) if c is not None
    ]
    known = sum((amount >= 0 for amount in amounts), np.zeros(len(at)))
    at = at[
        np.lexsort(
            (
                rows.time[at],
                *(-a for a in amounts),
                -audit.sheet_of(rows.number[at]),
                np.negative(known),
                rows.event[at],
                rows.order[at],
                rows.asset[at],
            )
        )
    ]
    repeat = np.zeros(len(rows), dtype=bool)
    repeat[at] = ~firsts(rows.asset[at], rows.order[at], rows.event[at])
    audit.merge(rows.remove(repeat), "same order, asset and event")


def merge_identical(rows: Rows, audit: RowAudit, *, within_a_file: bool) -> None:
    """Drop what one file repeats of another. Identical rows within a file may be real, so they stay unless asked."""
    tied = ~firsts(rows.asset, rows.time, rows.event)
    tied[:-1] |= tied[1:]
    unnumbered = np.ones(len(rows), dtype=bool) if rows.order is None else rows.order == BLANK
    at = np.flatnonzero(tied & audit.is_logged(rows.number))
    columns = [rows.asset, rows.time, rows.event, rows.grade, rows.downtime, rows.cost, rows.meter]
    keys = zip(*(np.nan_to_num(column[at], nan=-1).tolist() for column in columns if column is not None), strict=True)
    groups: dict[Any, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row, key, sheet in zip(at.tolist(), keys, audit.sheet_of(rows.number[at]).tolist(), strict=True):
        groups[key][sheet].append(row)
    across = np.zeros(len(rows), dtype=bool)
    alike: list[tuple[int, int]] = []
    for group, by_sheet in enumerate(groups.values()):
        kept, *others = sorted(by_sheet.values(), key=lambda own: (unnumbered[own].all(), -len(own)))
        across[[row for own in others for row in own if unnumbered[row]]] = True
        alike += [(group, row) for row in kept if len(kept) > 1 and unnumbered[row]]
    within = np.zeros(len(rows), dtype=bool)
    seen: Counter[Any] = Counter()
    for (group, row), cells in zip(alike, audit.other_cells(rows.number[[row for _, row in alike]]), strict=True):
        within[row] = seen[group, cells] > 0
        seen[group, cells] += 1
    audit.merge(rows.number[across], "repeated in another file")
    if within_a_file:
        audit.merge(rows.number[within], "identical to another row")
    else:
        message = (
            "{n} rows are identical to another in the same file, and count; to drop them set log.drop_identical_rows"
        )
        audit.notice(within.sum(), message)
    rows.remove(across | (within & within_a_file))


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
