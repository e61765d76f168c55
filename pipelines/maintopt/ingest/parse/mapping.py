"""Gives a sheet's cells their meaning, and rejects the rows that have none."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.settings import Plan
from maintopt.config.units import DAYS
from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.layouts.hints import point_out_unread
from maintopt.ingest.layouts.life_tables import open_ends
from maintopt.ingest.layouts.lives import SINCE_NEW, add_up_times
from maintopt.ingest.layouts.table import MappedSheet
from maintopt.ingest.parse.columns import Vocabulary, coded, describe, filler, key_labels, order_keys
from maintopt.ingest.parse.findings import read_findings
from maintopt.ingest.parse.leave_out import rows_left_out, rows_with
from maintopt.ingest.parse.merged import continuing_rows
from maintopt.ingest.parse.numbers import EMPTY, UNREADABLE, Conventions, looks_numeric, read_numbers
from maintopt.ingest.parse.times import Times, read_times
from maintopt.ingest.parse.work_codes import IGNORE, UNMAPPED, UNSTATED, WorkCodes, read_events
from maintopt.ingest.read.sheet import Sheet, labels
from maintopt.ingest.rows import BLANK, Rows
from maintopt_core import Floats

_NO_ASSET = 'the asset is empty; name it, or if it is the one above, set log.fill_down = ["asset"]'
_TOTALS = ("total", "totals", "grand total", "subtotal", "sum", "average", "mean", "summe", "gesamt")
_AMOUNTS = ("cost", "downtime", "meter")


class _Sieve:
    """Sets a sheet's rows aside, each for the first reason that applies to it."""

    def __init__(self, rows: Rows, audit: RowAudit) -> None:
        self.gone = np.zeros(len(rows), dtype=bool)
        self._numbers, self._audit = rows.number, audit

    def ignore(self, which: NDArray[np.bool_], reason: str) -> None:
        self._audit.ignore(self._take(which), reason)

    def merge(self, which: NDArray[np.bool_], reason: str) -> None:
        self._audit.merge(self._take(which), reason)

    def reject(self, which: NDArray[np.bool_], kind: str, reason: str) -> None:
        self._audit.reject(self._take(which), kind, reason)

    def _take(self, which: NDArray[np.bool_]) -> NDArray[Any]:
        numbers = self._numbers[which & ~self.gone]
        self.gone |= which
        return numbers


def map_rows(
    table: MappedSheet, values: dict[str, Any], shown: Conventions, plan: Plan, names: Vocabulary, audit: RowAudit
) -> Rows:
    """The sheet's usable rows. `values` comes from `read_values`, and is emptied."""
    sheet, mapping, source = table.sheet, table.mapping, table.source
    times: Times = values.pop("time")
    first_number = audit.open(sheet, mapping)
    describe(sheet, mapping, source, audit, time=times.spelling)
    if times.mixed_zones and source.timezone is None:
        audit.notice(1, f"{sheet.name} has times with and without a zone, all taken as UTC; set log.timezone")

    rows = _named_rows(table, times.values, first_number, names)
    rows.cost, rows.downtime, rows.meter = (values.pop(name, None) for name in _AMOUNTS)
    unassessed = read_findings(table, rows, shown, plan, names)
    work = WorkCodes.of(table)
    read_events(table, work, rows, names.grades, dated=times.dated)
    _read_life_table_columns(table, rows, shown, plan, dated=times.dated)
    point_out_unread(table, rows, plan, audit, dated=times.dated)
    audit.mark_failures(rows.event == events.FAILURE)

    sieve = _Sieve(rows, audit)
    sieve.ignore(_padding(table, rows), "blank rows and repeated headers")
    if table.is_survey or "count" in mapping:
        sieve.ignore(rows_with(sheet, mapping["asset"][-1], _TOTALS), "totals")
    sieve.merge(continuing_rows(sheet, mapping), "further lines under merged cells")
    sieve.ignore(rows_left_out(table, rows, names, audit, dated=times.dated), "listed in log.leave_out")
    sieve.ignore(rows.event == IGNORE, "mapped to ignore")
    sieve.ignore(unassessed & np.isin(rows.event, (UNSTATED, events.INSPECTION)), "listed in log.missing_grades")
    _reject_unplaced(rows, sieve, dated=times.dated)
    _reject_impossible_lives(rows, sieve)
    _blank_unreadable_amounts(table, rows, sieve, audit)
    audit.account.unmapped += work.tally((rows.event == UNMAPPED) & ~sieve.gone)
    reason = 'the work code "{event}" is not mapped; add it to log.events, under ignore if it is not wanted'
    sieve.reject(rows.event == UNMAPPED, "unmapped work code", reason)
    sieve.reject(rows.event == UNSTATED, "no event", "it has neither an event nor a grade; give one")

    if (finish := values.pop("finish", None)) is not None and finish.dated == times.dated:
        hours_per_unit = 24 if times.dated else DAYS[plan.time_unit] * 24
        _fill_downtime(rows, np.where(sieve.gone, np.nan, finish.values), hours_per_unit)
    if source.times_between_events:
        add_up_times(rows)
    rows.remove(sieve.gone)
    _blank_negative_amounts(rows, audit)
    return rows


def _named_rows(table: MappedSheet, time: Floats, first_number: int, names: Vocabulary) -> Rows:
    """The rows with their fleets, assets, components and orders, and as yet no events."""
    sheet, mapping = table.sheet, table.mapping
    one_fleet = names.fleets.codes([table.source.fleet or ""])[0]
    rows = Rows(
        number=np.arange(first_number, first_number + sheet.length, dtype=np.uint32),
        fleet=coded(sheet, mapping["fleet"], names.fleets) if "fleet" in mapping else np.full(sheet.length, one_fleet),
        asset=coded(sheet, mapping["asset"], names.assets),
        time=time,
        event=np.full(sheet.length, UNSTATED, dtype=np.int8),
        order=order_keys(sheet, mapping["order"]) if "order" in mapping else None,
    )
    if one_fleet != BLANK:
        rows.fleet = np.where(rows.fleet == BLANK, one_fleet, rows.fleet)
    if "component" in mapping:
        codes, texts = key_labels(sheet, mapping["component"])
        named = [
            "" if text.rpartition("/")[2].casefold() in EMPTY or text.casefold() in EMPTY else text for text in texts
        ]
        rows.component = names.components.codes(named)[codes]
    return rows


def _read_life_table_columns(table: MappedSheet, rows: Rows, shown: Conventions, plan: Plan, *, dated: bool) -> None:
    sheet, mapping = table.sheet, table.mapping
    source = table.source.model_copy(update={"time_format": "date" if dated else "age"})
    if "count" in mapping:
        count = read_numbers(sheet, mapping["count"][0], source.decimal, shown)
        rows.count = np.where(np.isnan(count), 1.0, count)
    if "entry" in mapping:
        rows.entry = read_times(sheet, mapping["entry"], source, shown, plan.time_unit, dated=dated).values
    if "last_working" in mapping:
        since = read_times(sheet, mapping["last_working"], source, shown, plan.time_unit, dated=dated).values
        since = np.where(open_ends(table, mapping["last_working"][0]), np.nan, since)
        # With no second time, the unit was working when last seen. With no first, it failed some time since new.
        lasted = (np.isnan(rows.time) | open_ends(table, mapping["time"][0])) & np.isfinite(since)
        rows.time = np.where(lasted, since, rows.time)
        rows.event[lasted & (rows.event == events.FAILURE)] = events.END
        rows.last_working = np.where(np.isnan(since), SINCE_NEW, since)
        rows.count = np.ones(len(rows)) if rows.count is None else rows.count


def _padding(table: MappedSheet, rows: Rows) -> NDArray[np.bool_]:
    suspects = np.flatnonzero(~np.isfinite(rows.time))
    padding = np.zeros(len(rows), dtype=bool)
    padding[suspects[filler(table.sheet, suspects, table.mapping)]] = True
    return padding


def _reject_unplaced(rows: Rows, sieve: _Sieve, *, dated: bool) -> None:
    sieve.reject(rows.asset == BLANK, "no asset", _NO_ASSET)
    sieve.reject(np.isnan(rows.time), "no time", "the time is empty or a placeholder; give the date")
    wanted = "a date; write it as 2026-01-31" if dated else "an age; give a number"
    sieve.reject(rows.time == UNREADABLE, "unreadable time", f'the time "{{time}}" is not {wanted}')
    if not dated:
        sieve.reject(rows.time < 0, "negative age", "the time {time} is before the asset was installed; mend it")


def _reject_impossible_lives(rows: Rows, sieve: _Sieve) -> None:
    if rows.count is not None:
        sieve.ignore(rows.count == 0, "a count of 0")
        reason = 'the count "{count}" is not a whole number of units; mend it'
        sieve.reject((rows.count < 0) | (rows.count != np.floor(rows.count)), "unreadable count", reason)
    for name, earlier in (("entry", rows.entry), ("last_working", rows.last_working)):
        if earlier is not None:
            reason = f'its {name} "{{{name}}}" is not a time up to "{{time}}"; mend one of the two'
            sieve.reject((earlier == UNREADABLE) | (earlier > rows.time), "unreadable time", reason)


def _blank_unreadable_amounts(table: MappedSheet, rows: Rows, sieve: _Sieve, audit: RowAudit) -> None:
    """An event counts without its figure, unless the text there shows that its columns have shifted."""
    sheet = table.sheet
    for name in _AMOUNTS:
        if (column := getattr(rows, name)) is None or not (unreadable := column == UNREADABLE).any():
            continue
        reason = f'its {name} "{{{name}}}" belongs a column to the left; put quotes round text that holds a separator'
        sieve.reject(_shifted(sheet, table.mapping[name][0], unreadable), "columns shifted", reason)
        if (lost := np.flatnonzero(unreadable & ~sieve.gone)).size:
            cells = " ".join(each[0] for each in sheet.cells(lost[:1], table.mapping[name])).strip()
            first = f'{sheet.place(lost[0])}: "{cells[:40]}"'
            audit.notice(
                len(lost), f"{{n}} rows count without their {name}, which is not a number (the first is {first})"
            )
        setattr(rows, name, np.where(unreadable, np.nan, column))


def _shifted(sheet: Sheet, index: int, unreadable: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Of the rows with text in a column of numbers, those whose text is one of the previous column's values."""
    if sheet.form["format"] != "text" or index == 0:
        return unreadable & False
    codes, texts = labels(sheet, sheet.column(index))
    previous = set(labels(sheet, sheet.column(index - 1).filter(~unreadable))[1])
    misplaced = np.array([text in previous and not looks_numeric(text or "0") for text in texts])
    return np.asarray(unreadable & misplaced[codes])


def _fill_downtime(rows: Rows, finish: Floats, hours_per_unit: float) -> None:
    """Where a row gives no downtime, it is the time until its work finished."""
    hours = np.round((np.where(np.isfinite(finish), finish, np.nan) - rows.time) * hours_per_unit, 6)
    hours[hours == 0] = np.nan  # dates without a time of day say nothing of a short job
    rows.downtime = hours if rows.downtime is None else np.where(np.isnan(rows.downtime), hours, rows.downtime)


def _blank_negative_amounts(rows: Rows, audit: RowAudit) -> None:
    """A negative cost stays for now, since it may be a credit."""
    for name in ("downtime", "meter"):
        if (column := getattr(rows, name)) is not None and (negative := column < 0).any():
            message = f"{{n}} rows have a negative {name}; their events count, and that {name} doesn't"
            audit.notice(negative.sum(), message)
            setattr(rows, name, np.where(negative, np.nan, column))
