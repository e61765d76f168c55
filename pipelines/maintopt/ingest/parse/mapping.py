"""Gives a sheet's cells their meaning, and rejects the rows that have none."""

from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.log_settings import Source
from maintopt.config.values import label_key
from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.parse.columns import Mapping, Vocabulary, coded, describe, filler, key_labels
from maintopt.ingest.parse.merged import continuing_rows
from maintopt.ingest.parse.numbers import EMPTY, UNREADABLE, looks_numeric
from maintopt.ingest.parse.times import Times
from maintopt.ingest.read.headers import find_column, header_key, missing_column
from maintopt.ingest.read.sheet import Sheet, labels
from maintopt.ingest.rows import BLANK, Rows

_IGNORE, _UNMAPPED, _UNSTATED = -1, -2, -3
_NO_ASSET = 'the asset is empty; name it, or if it is the one above, set log.fill_down = ["asset"]'


def map_rows(
    sheet: Sheet,
    mapping: Mapping,
    values: dict[str, Any],
    source: Source,
    unit_hours: float,
    names: Vocabulary,
    audit: RowAudit,
) -> Rows:
    """The sheet's usable rows. `values` comes from `read_values`, and is emptied."""
    times: Times = values.pop("time")
    first = audit.open(sheet, mapping)
    describe(sheet, mapping, source, audit, time=times.spelling)
    if times.mixed_zones and source.timezone is None:
        audit.notice(1, f"{sheet.name} has times with and without a zone, all taken as UTC; set log.timezone")
    one_fleet = names.fleets.codes([source.fleet or ""])[0]
    rows = Rows(
        number=np.arange(first, first + sheet.length, dtype=np.uint32),
        fleet=coded(sheet, mapping["fleet"], names.fleets) if "fleet" in mapping else np.full(sheet.length, one_fleet),
        asset=coded(sheet, mapping["asset"], names.assets),
        time=times.values,
        event=np.full(sheet.length, _UNSTATED, dtype=np.int8),
        order=coded(sheet, mapping["order"], names.orders) if "order" in mapping else None,
        **{name: values.pop(name, None) for name in ("downtime", "cost", "meter")},
    )
    if one_fleet != BLANK:
        rows.fleet = np.where(rows.fleet == BLANK, one_fleet, rows.fleet)
    if "grade" in mapping:
        codes, texts = key_labels(sheet, mapping["grade"])
        rows.grade = names.grades.codes(["" if t.casefold() in ("nan", "null") else t for t in texts])[codes]
    unmapped = _read_events(sheet, mapping, source, names, rows)

    audit.mark_failures(rows.event == events.FAILURE)
    gone = np.zeros(sheet.length, dtype=bool)

    def take(which: NDArray[np.bool_]) -> NDArray[Any]:
        numbers = rows.number[which & ~gone]
        gone[which] = True
        return numbers

    suspects = np.flatnonzero(~np.isfinite(rows.time))
    padding = np.zeros(sheet.length, dtype=bool)
    padding[suspects[filler(sheet, suspects, mapping)]] = True
    audit.ignore(take(padding), "blank rows and repeated headers")
    audit.merge(take(continuing_rows(sheet, mapping)), "further lines under merged cells")
    unwanted = _left_out(sheet, source, audit)
    audit.ignore(take(unwanted), "listed in log.leave_out")
    if rows.order is not None:
        at = np.flatnonzero(unwanted & (rows.order != BLANK))
        names.left_out.update(
            zip(
                zip(rows.asset[at].tolist(), rows.order[at].tolist(), strict=True),
                rows.number[at].tolist(),
                strict=True,
            )
        )
    audit.ignore(take(rows.event == _IGNORE), "mapped to ignore")
    audit.reject(take(rows.asset == BLANK), "no asset", _NO_ASSET)
    audit.reject(take(np.isnan(rows.time)), "no time", "the time is empty or a placeholder; give the date")
    wanted = "a date; write it as 2026-01-31" if times.dated else "an age; give a number"
    audit.reject(take(rows.time == UNREADABLE), "unreadable time", f'the time "{{time}}" is not {wanted}')
    if not times.dated:
        audit.reject(take(rows.time < 0), "negative age", "the time {time} is before the asset was installed; mend it")
    for name in ("cost", "downtime", "meter"):
        if (column := getattr(rows, name)) is not None and (unreadable := column == UNREADABLE).any():
            reason = (
                f'its {name} "{{{name}}}" belongs a column to the left; put quotes round text that holds a separator'
            )
            audit.reject(take(_shifted(sheet, mapping[name][0], unreadable)), "columns shifted", reason)
            if (lost := np.flatnonzero(unreadable & ~gone)).size:
                cells = " ".join(each[0] for each in sheet.cells(lost[:1], mapping[name])).strip()
                first_lost = f'{sheet.place(lost[0])}: "{cells[:40]}"'
                audit.notice(
                    len(lost),
                    f"{{n}} rows count without their {name}, which is not a number (the first is {first_lost})",
                )
            setattr(rows, name, np.where(unreadable, np.nan, column))
    audit.account.unmapped += unmapped(~gone)
    reason = 'the work code "{event}" is not mapped; add it to log.events, under ignore if it is not wanted'
    audit.reject(take(rows.event == _UNMAPPED), "unmapped work code", reason)
    audit.reject(take(rows.event == _UNSTATED), "no event", "it has neither an event nor a grade; give one")

    if (finish := values.pop("finish", None)) is not None and finish.dated == times.dated:
        span = np.where(np.isfinite(finish.values) & ~gone, finish.values, np.nan) - rows.time
        hours = np.round(span * (24 if times.dated else unit_hours), 6)
        hours[hours == 0] = np.nan  # dates without a time of day say nothing of a short job
        rows.downtime = hours if rows.downtime is None else np.where(np.isnan(rows.downtime), hours, rows.downtime)
    rows.remove(gone)
    for name in ("cost", "downtime", "meter"):
        if (column := getattr(rows, name)) is not None and (negative := column < 0).any():
            audit.notice(
                negative.sum(), f"{{n}} rows have a negative {name}; their events count, and that {name} doesn't"
            )
            setattr(rows, name, np.where(negative, np.nan, column))
    return rows


def _shifted(sheet: Sheet, index: int, unreadable: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Of the rows with text in a column of numbers, those whose text is one of the previous column's values."""
    if sheet.form["format"] != "text" or index == 0:
        return unreadable & False
    codes, texts = labels(sheet, sheet.column(index))
    previous = set(labels(sheet, sheet.column(index - 1).filter(~unreadable))[1])
    return np.asarray(
        unreadable & np.array([text in previous and not looks_numeric(text or "0") for text in texts])[codes]
    )


def _read_events(
    sheet: Sheet, mapping: Mapping, source: Source, names: Vocabulary, rows: Rows
) -> Callable[[NDArray[np.bool_]], Counter[str]]:
    """Set each row's event and implied grade. Returns a counter of the unmapped codes among chosen rows."""
    meaning = {name: code for code, name in enumerate(events.NAMES)} | {"ignore": _IGNORE}
    known = meaning | {label_key(code): meaning[event] for event, codes in source.events for code in codes}
    codes, texts = key_labels(sheet, mapping["event"]) if "event" in mapping else (np.zeros(len(rows), np.int8), [""])
    keys = [label_key(text) for text in texts]
    if source.event:
        rows.event[:] = meaning[source.event]
    else:
        rows.event = np.array([known.get(k, _UNSTATED if k in EMPTY else _UNMAPPED) for k in keys], np.int8)[codes]
    if source.implied_grades:
        grade_of = {label_key(code): grade for code, grade in source.implied_grades.items()}
        implied = names.grades.codes([grade_of.get(key, "") for key in keys])[codes]
        rows.grade = implied if rows.grade is None else np.where(rows.grade == BLANK, implied, rows.grade)
    if rows.grade is not None:
        rows.event[(rows.event == _UNSTATED) & (rows.grade != BLANK)] = events.INSPECTION
    if rows.meter is not None:
        rows.event[(rows.event == _UNSTATED) & np.isfinite(rows.meter)] = events.READING

    def unmapped(among: NDArray[np.bool_]) -> Counter[str]:
        counts: Counter[str] = Counter()
        for code, count in zip(*np.unique(codes[among & (rows.event == _UNMAPPED)], return_counts=True), strict=True):
            counts[texts[code][:60]] += int(count)
        return counts

    return unmapped


def _left_out(sheet: Sheet, source: Source, audit: RowAudit) -> NDArray[np.bool_]:
    out = np.zeros(sheet.length, dtype=bool)
    for name, unwanted in source.leave_out.items():
        if (index := find_column(sheet, name, "log.leave_out")) is None:
            raise missing_column(sheet, name, "log.leave_out")
        codes, texts = labels(sheet, sheet.column(index))
        keys = {label_key(value) for value in unwanted}
        out |= np.array([label_key(text) in keys for text in texts])[codes]
    if (index := next((i for i, name in enumerate(sheet.header) if header_key(name) == "status"), None)) is not None:
        codes, texts = labels(sheet, sheet.column(index))
        cancelled = np.array([label_key(text) in ("can", "cancelled", "canceled") for text in texts])[codes] & ~out
        audit.notice(cancelled.sum(), "{n} rows look cancelled by their status, and count; list it in log.leave_out")
    return out
