"""Recognizes the tables of lives that statistics packages keep: no asset column, a status, or a start and a stop."""

from dataclasses import replace

import numpy as np

from maintopt.config.units import TimeUnit
from maintopt.config.values import label_key
from maintopt.ingest.layouts.table import MappedSheet
from maintopt.ingest.parse.columns import key_labels
from maintopt.ingest.parse.numbers import Conventions
from maintopt.ingest.parse.times import read_times
from maintopt.ingest.read.headers import header_key
from maintopt.ingest.read.sheet import labels
from maintopt.ingest.rows import firsts
from maintopt_core import Floats, InputError

FAILED_WORDS = {"f", "failed", "fail", "failure", "exact"}
SUSPENDED_WORDS = {"s", "c", "suspended", "suspension", "censored", "right censored", "survived", "end"}
FLAG_WORDS = {"0", "1", "true", "false"}
FAILED_FLAG_HEADERS = {"event", "status", "failed", "failure", "observed", "eventobserved", "e", "delta"}
"""Under these, 1 is a failure. Under "censored", packages disagree on what 1 means."""

COUNT_HEADERS = {
    *("count", "counts", "quantity", "qty", "n", "freq", "frequency", "weight", "weights", "units"),
    *("numberinstate", "numberofunits", "numberingroup", "noofunits", "anzahl"),
}
COMPONENT_HEADERS = {
    *("component", "componentname", "comp", "part", "partname", "failedpart", "failedcomponent", "objectpart"),
    *("mode", "failuremode", "subsystem", "subassembly", "maintainableitem", "subsetid", "bauteil"),
}
ENTRY_HEADERS = {"entry", "entryage", "entrytime", "ageatentry", "start", "tstart", "starttime", "startage", "from"}
LAST_WORKING_HEADERS = {"lastinspected", "lastinspection", "lastworking", "lowerbound", "lower", "left"}
_STOP_HEADERS = {"stop", "end", "tstop", "stoptime", "endtime", "stopage", "endage", "to", "exit"}
_REMARK_HEADERS = {"remark", "remarks", "comment", "comments", "note", "notes"}
_OPEN_ENDS = {"*", "inf", "+inf", "infinity", "∞"}
_SHORT_JOB = 0.1
"""An end within this share of the age after its start is the end of a job, not of a life."""
UNNAMED_UNIT = "unit"


def recognize_life_table(table: MappedSheet, unit: TimeUnit) -> MappedSheet:
    """Fill in what such a table leaves unsaid. Any other table comes back as it is."""
    if "time" not in table.mapping:
        return table
    if table.source.times_between_events:
        table = table.with_settings(time_format="age")
    table = _with_status_column(table)
    table = _with_stop_column(table, unit)
    if "last_working" in table.mapping and "event" not in table.mapping and not table.source.event:
        table = table.with_settings(event="failure")
    if "asset" not in table.mapping and not table.source.columns.asset:
        table = _with_unnamed_units(table, unit)
    return table


def read_ages(table: MappedSheet, index: int, unit: TimeUnit) -> Floats | None:
    """A column's ages, with NaN for an open end; None if it holds something else.

    They only serve to recognize a layout, so a doubtful decimal mark is left to be settled when the table is read.
    """
    try:
        times = read_times(table.sheet, (index,), table.source, Conventions(decimal="."), unit)
    except InputError:
        return None
    return None if times.dated else np.where(open_ends(table, index), np.nan, times.values)


def open_ends(table: MappedSheet, index: int) -> np.ndarray:
    """The rows in which a bound is given as missing or infinite."""
    codes, texts = labels(table.sheet, table.sheet.column(index))
    return np.asarray(np.array([text.casefold() in _OPEN_ENDS for text in texts])[codes])


def _with_status_column(table: MappedSheet) -> MappedSheet:
    """Where nothing else says what happened, a column of F and S, or of 1 and 0, is the event."""
    source = table.source
    if source.event or source.columns.event is not None or {"event", "grade", "meter"} & table.mapping.keys():
        return table
    for index, header in table.unread().items():
        try:
            words = {label_key(text) for text in labels(table.sheet, table.sheet.column(index))[1]} - {""}
        except InputError:
            continue
        key = header_key(header)
        is_flag = words <= FLAG_WORDS and (key in FAILED_FLAG_HEADERS or key.startswith("cens"))
        if words and (is_flag or words <= FAILED_WORDS | SUSPENDED_WORDS):
            return replace(table, mapping=table.mapping | {"event": (index,)})
    return table


def _with_stop_column(table: MappedSheet, unit: TimeUnit) -> MappedSheet:
    """A "start" that was taken for the time may be the start of a spell, whose event comes at its stop."""
    columns, mapping = table.source.columns, table.mapping
    if columns.time or columns.finish or header_key(table.header("time")) not in ENTRY_HEADERS:
        return table
    start = mapping["time"][0]
    stop = mapping["finish"][0] if "finish" in mapping else table.find_unread(_STOP_HEADERS)
    if stop is None or (starts := read_ages(table, start, unit)) is None:
        return table
    if (stops := read_ages(table.with_settings(time_format="age"), stop, unit)) is None:
        return table
    both = np.isfinite(starts) & np.isfinite(stops)
    if both.any() and np.mean(stops[both] - starts[both] <= _SHORT_JOB * starts[both]) > 0.9:
        return table
    if "event" in mapping and "asset" in mapping and _follow_on(table, starts, stops):
        others = {field: at for field, at in mapping.items() if field != "finish"}
        return replace(table, mapping=others | {"entry": (start,), "time": (stop,)})
    first, second = (table.sheet.header[index].strip() for index in (start, stop))
    count = table.find_unread(COUNT_HEADERS)
    rest = f'time = "{second}"' + ("" if count is None else f', count = "{table.unread()[count]}"')
    raise InputError(
        f'{table.sheet.name} gives each row two ages, "{first}" and "{second}". If the failures came at unknown times '
        f'between them, set log.columns = {{ last_working = "{first}", {rest} }}; if units were watched from the '
        f'one to the other, set log.columns = {{ entry = "{first}", {rest} }}'
    )


def _follow_on(table: MappedSheet, starts: Floats, stops: Floats) -> bool:
    """Whether each asset's rows mostly start where the one before stopped."""
    asset = key_labels(table.sheet, table.mapping["asset"])[0]
    order = np.lexsort((stops, asset))
    later = ~firsts(asset[order])
    return bool(later.any() and np.mean((starts[order] == np.roll(stops[order], 1))[later]) > 0.5)


def _with_unnamed_units(table: MappedSheet, unit: TimeUnit) -> MappedSheet:
    """Without an asset column, each row of ages stands for units of its own."""
    if table.source.columns.asset is None:
        if read_ages(table, table.mapping["time"][0], unit) is None:
            return table
        known = COUNT_HEADERS | COMPONENT_HEADERS | ENTRY_HEADERS | LAST_WORKING_HEADERS | _REMARK_HEADERS
        if any(header_key(header) not in known for header in table.unread().values()):
            found = ", ".join(header.strip()[:40] for header in table.sheet.header[:30])
            raise InputError(
                f"{table.sheet.name} has no asset column (it has: {found}); set log.columns.asset, "
                "to [] if each row stands for units of its own"
            )
    table = table.with_constant("asset", "(no asset column)", UNNAMED_UNIT)
    if table.source.times_between_events:  # one machine's history
        return table
    return table if "count" in table.mapping else table.with_constant("count", "(one unit a row)", "1")
