"""Merges rows that are copies of each other. Rows are sorted by asset, time and event."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np

from maintopt.ingest.audit import RowAudit
from maintopt.ingest.rows import BLANK, Rows, firsts


def merge_identical(rows: Rows, audit: RowAudit, *, within_a_file: bool, costs_add: bool) -> None:
    """Drop what one file repeats of another. Identical rows within a file may be real, so they stay unless asked.

    They may as well be copies, so their cost counts once, unless the user has said that `costs_add`.
    """
    tied = ~firsts(rows.asset, rows.time, rows.event)
    tied[:-1] |= tied[1:]
    unnumbered = np.ones(len(rows), dtype=bool) if rows.order is None else rows.order == BLANK
    at = np.flatnonzero(tied & audit.is_logged(rows.number))
    columns = [rows.asset, rows.time, rows.event, rows.grade, rows.downtime, rows.cost, rows.meter, rows.reading]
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
        audit.notice(len(np.unique(rows.number[within])), message)
    if rows.cost is not None and within.any() and not costs_add:
        rows.cost = np.where(within, np.nan, rows.cost)
    rows.remove(across | (within & within_a_file))
