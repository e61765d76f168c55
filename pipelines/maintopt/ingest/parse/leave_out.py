"""The rows that `log.leave_out` lists, and those that it probably should."""

from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from maintopt.config.values import label_key
from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.clean.planned_work import start_of_future
from maintopt.ingest.layouts.table import MappedSheet
from maintopt.ingest.parse.columns import Vocabulary
from maintopt.ingest.read.headers import find_column, header_key, missing_column
from maintopt.ingest.read.sheet import Sheet, labels
from maintopt.ingest.rows import BLANK, Rows

_CANCELLED = ("can", "cancelled", "canceled")
_NOT_DONE = ("planned", "scheduled", "open", "created", "pending", "wappr", "appr", "wsch", "wmatl", "crtd")
_FEW = 3


def rows_with(sheet: Sheet, index: int, values: Collection[str]) -> NDArray[np.bool_]:
    """The rows that have one of these values in a column, however it is spelled."""
    codes, texts = labels(sheet, sheet.column(index))
    keys = {label_key(value) for value in values}
    return np.asarray(np.array([label_key(text) in keys for text in texts])[codes])


def rows_left_out(
    table: MappedSheet, rows: Rows, names: Vocabulary, audit: RowAudit, *, dated: bool
) -> NDArray[np.bool_]:
    """The sheet's rows that are listed. Their orders and assets are noted, for the other files and the register."""
    sheet, left_out = table.sheet, np.zeros(len(rows), dtype=bool)
    for name, values in table.source.leave_out.items():
        if (index := find_column(sheet, name, "log.leave_out")) is None:
            # The register, which is read later, may have it.
            audit.leave_out_lacks.setdefault(name, missing_column(sheet, name, "log.leave_out"))
            continue
        listed = rows_with(sheet, index, values)
        left_out |= listed
        if index in (*table.mapping["asset"], *table.mapping.get("fleet", ())) or _describes_assets(rows, listed):
            names.left_out_assets.update(rows.asset[listed].tolist())
    if rows.order is not None:
        at = np.flatnonzero(left_out & (rows.order != BLANK))
        orders = zip(rows.asset[at].tolist(), rows.order[at].tolist(), strict=True)
        names.left_out.update(zip(orders, rows.number[at].tolist(), strict=True))
    _warn_of_status(sheet, rows, left_out, audit, dated=dated)
    return left_out


def _describes_assets(rows: Rows, listed: NDArray[np.bool_]) -> bool:
    """Whether the listed rows are whole histories, rather than odd rows such as cancelled orders."""
    assets = np.unique(rows.asset[listed])
    return bool(listed.sum() >= max(_FEW, 1.5 * len(assets)) and not np.isin(rows.asset[~listed], assets).any())


def _warn_of_status(sheet: Sheet, rows: Rows, left_out: NDArray[np.bool_], audit: RowAudit, *, dated: bool) -> None:
    if (index := next((i for i, name in enumerate(sheet.header) if header_key(name) == "status"), None)) is None:
        return
    cancelled = rows_with(sheet, index, _CANCELLED) & ~left_out
    audit.notice(cancelled.sum(), "{n} rows look cancelled by their status, and count; list it in log.leave_out")
    # A failure has happened even while its order is open.
    preventive = (rows.event >= events.INSPECTION) & (rows.event <= events.REPLACEMENT)
    preventive &= (rows.time < start_of_future()) | (not dated)  # later ones have their own warning
    audit.notice(
        (rows_with(sheet, index, _NOT_DONE) & preventive & ~left_out).sum(),
        "{n} rows look by their status like work that is planned and not done; list that status in log.leave_out",
    )
