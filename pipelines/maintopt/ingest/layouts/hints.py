"""Points out a column or layout that would change the answer, and that only the user can confirm."""

import numpy as np

from maintopt.config.settings import Plan
from maintopt.config.units import TimeUnit
from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.layouts.life_tables import (
    COMPONENT_HEADERS,
    COUNT_HEADERS,
    ENTRY_HEADERS,
    LAST_WORKING_HEADERS,
    read_ages,
)
from maintopt.ingest.layouts.table import MappedSheet
from maintopt.ingest.parse.numbers import EMPTY
from maintopt.ingest.read.sheet import labels
from maintopt.ingest.rows import BLANK, Rows, firsts

_FEW_FALLS = 3


def point_out_unread(table: MappedSheet, rows: Rows, plan: Plan, audit: RowAudit, *, dated: bool) -> None:
    """Warn of each. `rows` are the sheet's, in its order, with none removed."""
    columns = table.source.columns
    if columns.component is None:
        _components(table, audit)
    elif rows.component is not None and "count" in table.mapping:
        _suspended_components(rows, rows.component, audit)
    # In a list of work orders, a quantity is one of spare parts.
    if columns.count is None and (not dated or (rows.event == events.END).any()):
        _counts(table, audit)
    if not dated and columns.entry is None and not {"entry", "last_working"} & table.mapping.keys():
        _earlier_ages(table, rows, plan.time_unit, audit)
    if not dated and table.source.times_between_events is None and "count" not in table.mapping:
        _times_between_events(rows, audit)


def _values(table: MappedSheet, index: int) -> set[str]:
    texts = labels(table.sheet, table.sheet.column(index))[1]
    return {text for text in texts if text.casefold() not in EMPTY and text != table.unread()[index]}


def _components(table: MappedSheet, audit: RowAudit) -> None:
    if (index := table.find_unread(COMPONENT_HEADERS)) is None:
        return
    if 1 < len(values := _values(table, index)) < table.sheet.length:
        header, examples = table.unread()[index], ", ".join(value[:30] for value in sorted(values)[:3])
        audit.notice(
            1,
            f'the column "{header}" ({examples}) is not read, so each asset has one life for all its parts; to plan '
            f'each part or failure mode, set log.columns.component = "{header}", or else set it to []',
        )


def _suspended_components(rows: Rows, component: np.ndarray, audit: RowAudit) -> None:
    failing = np.setdiff1d(component[rows.event == events.FAILURE], [BLANK])
    audit.notice(
        (np.isin(component, failing) & (rows.event == events.END)).sum() * (len(failing) > 1),
        "{n} suspensions name one component, yet each unit is taken to have all of them; if the rows are separate "
        "parts, name their column in log.columns.fleet instead of log.columns.component",
    )


def _counts(table: MappedSheet, audit: RowAudit) -> None:
    if (index := table.find_unread(COUNT_HEADERS)) is None:
        return
    values = {value.removesuffix(".0").replace(",", "").replace(" ", "") for value in _values(table, index)}
    if values - {"1"} and all(value.isdigit() for value in values):
        header = table.unread()[index]
        audit.notice(
            1,
            f'the column "{header}" is not read, so each row counts once; if it is the number of units that a row '
            f'stands for, set log.columns.count = "{header}", or else set it to []',
        )


def _earlier_ages(table: MappedSheet, rows: Rows, unit: TimeUnit, audit: RowAudit) -> None:
    for keys, field, meaning in (
        (ENTRY_HEADERS, "entry", "the age from which a unit was watched"),
        (LAST_WORKING_HEADERS, "last_working", "the age at which a unit was last seen working"),
    ):
        if (index := table.find_unread(keys)) is None or (ages := read_ages(table, index, unit)) is None:
            continue
        follows_on = ~firsts(rows.asset) & (ages == np.roll(rows.time, 1))
        if ((ages > 0) & (ages < rows.time) & ~follows_on).any() and getattr(table.source.columns, field) is None:
            header = table.unread()[index]
            audit.notice(
                1,
                f'the column "{header}" is not read; if it is {meaning}, set log.columns.{field} = "{header}", '
                "or else set it to []",
            )


def _times_between_events(rows: Rows, audit: RowAudit) -> None:
    """Ages that are listed asset by asset only rise, or only fall. Times between failures go up and down."""
    at = np.flatnonzero(np.isfinite(rows.time) & np.isin(rows.event, (events.FAILURE, events.REPLACEMENT, events.END)))
    keys = [key[at] for key in (rows.fleet, rows.asset, rows.component) if key is not None]
    order = np.lexsort(keys)
    at, later = at[order], ~firsts(*(key[order] for key in keys))
    steps = (rows.time[at] - np.roll(rows.time[at], 1))[later]
    falls, rises = int((steps < 0).sum()), int((steps > 0).sum())
    if min(falls, rises) < max(_FEW_FALLS, (falls + rises) / 4):
        return
    asset = np.cumsum(~later) - 1
    latest = np.maximum.reduceat(rows.time[at], np.flatnonzero(~later))[asset]
    ends = rows.event[at] == events.END
    listed_by_asset = firsts(*keys).sum() == asset[-1] + 1
    # An end is an asset's greatest age, however the rows are shuffled.
    likely = np.mean(rows.time[at][ends] < latest[ends]) > 1 / 4 if ends.any() else listed_by_asset
    audit.notice(
        falls * bool(likely),
        "{n} times are lower than the one before for the same asset, and all were read as ages; if they are times "
        "between failures, set log.times_between_events = true, or else set it to false",
    )
