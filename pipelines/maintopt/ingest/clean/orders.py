"""The rows of one work order, and credits. Rows are sorted by asset, time and event."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.ingest.audit import RowAudit
from maintopt.ingest.rows import BLANK, Rows, firsts
from maintopt_core import Floats

_CREDIT_REACH = 200
"""The rows before a credit in which its charge is looked for."""


def drop_withdrawn(rows: Rows, left_out: dict[tuple[int, int], int], audit: RowAudit) -> None:
    """An order that a later file shows as cancelled, or otherwise left out, is gone from the earlier ones too."""
    if left_out and rows.order is not None:
        at = np.flatnonzero(np.isin(rows.order, [order for _, order in left_out]))
        later = [left_out.get(key, 0) for key in zip(rows.asset[at].tolist(), rows.order[at].tolist(), strict=True)]
        withdrawn = np.zeros(len(rows), dtype=bool)
        withdrawn[at] = audit.sheet_of(np.array(later)) > audit.sheet_of(rows.number[at])
        audit.ignore(rows.remove(withdrawn), "its order is left out in a later file")


def merge_same_order(rows: Rows, audit: RowAudit, order_lines: str | None) -> None:
    """Of the rows with one order, asset and event, keep the fullest, and of those the last file's."""
    if rows.order is None:
        return
    at = _fullest_first(rows, rows.order, audit)
    kept = firsts(rows.asset[at], rows.order[at], rows.event[at])
    several = ~(kept & np.roll(kept, -1))
    at, kept = at[several], kept[several]
    if rows.cost is not None and len(at):
        _cost_lines(rows, rows.cost, at, kept, audit, order_lines)
    repeat = np.zeros(len(rows), dtype=bool)
    repeat[at[~kept]] = True
    audit.merge(rows.remove(repeat), "same order, asset and event")
    if order_lines == "sum" and len(at):
        rows.keep(np.lexsort((rows.event, rows.time, rows.asset)))


def _fullest_first(rows: Rows, order: NDArray[Any], audit: RowAudit) -> NDArray[Any]:
    """The positions of the rows that have an order, by asset, order and event."""
    at = np.flatnonzero(order != BLANK)
    columns = (rows.meter, rows.downtime, rows.cost, rows.grade)
    amounts = [np.nan_to_num(column[at], nan=-1.0) for column in columns if column is not None]
    known = sum((amount >= 0 for amount in amounts), np.zeros(len(at)))
    preference = (rows.time[at], *(-amount for amount in amounts), -audit.sheet_of(rows.number[at]), np.negative(known))
    return at[np.lexsort((*preference, rows.event[at], order[at], rows.asset[at]))]


def _cost_lines(
    rows: Rows, costs: Floats, at: NDArray[Any], kept: NDArray[np.bool_], audit: RowAudit, order_lines: str | None
) -> None:
    """Give each kept row its order's cost. `at` has each order's rows together, the kept one first."""
    priced = ~np.isnan(costs[at])
    order, lines, heads = (np.cumsum(kept) - 1)[priced], at[priced], at[kept]
    cost, time, sheet = costs[lines], rows.time[lines], audit.sheet_of(rows.number[lines])
    rows.cost = costs.copy()
    if order_lines == "sum":
        # A later extract repeats a line, or corrects its date or its cost.
        current = _in_last_file(order, time, sheet) & _in_last_file(order, cost, sheet)
        totals = np.bincount(order[current], cost[current], len(heads))
        rows.cost[heads[order]] = np.round(totals[order], 9)
        began = np.full(len(heads), np.inf)
        np.minimum.at(began, order[current], time[current])
        rows.time[heads[order]] = began[order]  # lines are booked over days; the job is at the first
    elif order_lines == "latest":
        by_age = np.lexsort((rows.number[lines], time, sheet, order))
        last = by_age[np.roll(firsts(order[by_age]), -1)]
        rows.cost[heads[order[last]]] = cost[last]
    else:
        by_cost = np.lexsort((cost, sheet, order))
        differs = ~firsts(order[by_cost], sheet[by_cost]) & firsts(cost[by_cost])
        audit.notice(
            len(np.unique(order[by_cost][differs])),
            "{n} orders have rows with different costs, of which only the highest counts; set log.order_lines to "
            '"sum" if they are cost lines and credits, or to "latest" if each corrects the last',
        )


def _in_last_file(order: NDArray[Any], key: Floats, sheet: NDArray[Any]) -> NDArray[np.bool_]:
    """The lines for which no later file has one with the same order and key."""
    by_key = np.lexsort((-sheet, key, order))
    first = firsts(order[by_key], key[by_key])
    current = np.empty(len(order), dtype=bool)
    current[by_key] = sheet[by_key] == sheet[by_key][first][np.cumsum(first) - 1]
    return current


def net_credits(rows: Rows, audit: RowAudit, *, any_earlier: bool) -> None:
    """Set a negative cost against a charge for the same asset and event, so that it is no event of its own.

    The charge is one of that day, or an earlier one that it exactly reverses, or with `any_earlier` the last before.
    """
    if rows.cost is None or not (rows.cost < 0).any():
        return
    cost, day = rows.cost.copy(), np.floor(rows.time)
    netted = np.zeros(len(rows), dtype=bool)
    for credit in np.flatnonzero(cost < 0).tolist():
        near = np.arange(max(credit - _CREDIT_REACH, 0), min(credit + _CREDIT_REACH, len(rows)))[::-1]
        near = near[(rows.asset[near] == rows.asset[credit]) & (rows.event[near] == rows.event[credit])]
        charges = near[(cost[near] >= -cost[credit]) & (day[near] <= day[credit])]
        matching = charges[(day[charges] == day[credit]) | (cost[charges] == -cost[credit]) | any_earlier]
        if len(matching):
            cost[matching[0]] += cost[credit]
            netted[credit] = True
    remedy = "" if any_earlier else '; if they are credits for the job before, set log.order_lines = "sum"'
    audit.notice(
        ((cost < 0) & ~netted).sum(),
        f"{{n}} rows have a negative cost; their events count, and that cost doesn't{remedy}",
    )
    rows.cost = np.where(cost < 0, np.nan, cost)
    audit.merge(rows.remove(netted), "a credit for another row")
