"""The `[log]` keys for a table of lives that comes without a plan file, as statistics packages keep it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from maintopt.config.log_settings import Columns, Source
from maintopt.config.values import label_key
from maintopt.ingest.layouts import life_tables
from maintopt.ingest.parse.numbers import EMPTY, looks_numeric
from maintopt.ingest.read.headers import find_column, header_key, map_columns, missing_column
from maintopt.ingest.read.sheet import Sheet, labels
from maintopt.ingest.read.time_units import header_words, unit_in_header
from maintopt_core import InputError

_UNITS = ("months", "years", "cycles", "miles", "km", "kilometers", "kilometres", "revolutions", "operations", "starts")
_HEADERS = {
    "time": {
        *("t", "time", "times", "duration", "durations", "age", "life", "lifetime", "ttf", "futime", "stop", "exit"),
        *("timetofailure", "failuretime", "survivaltime", "stateendtime", "timetofors", "timefailed"),
        *("hours", "days", "week", "weeks", *_UNITS),
    },
    "event": life_tables.FAILED_FLAG_HEADERS | {"state", "statefors", "fors", "conditionfors"},
    "asset": {"id", "subject", "system", "systemid", "serial", "serialnumber", "sn"},
    "count": life_tables.COUNT_HEADERS,
    "entry": {"entry", "entryage", "entrytime", "ageatentry"},
    "last_working": {"lastinspected", "lastinspection", "lastworking"},
}
_STATUS_WORDS = life_tables.FAILED_WORDS | life_tables.SUSPENDED_WORDS
_MOST_STATUSES = 3
_SAMPLED_CELLS = 200


@dataclass(frozen=True, kw_only=True)
class LifeColumns:
    """How to read the table."""

    log: dict[str, Any]
    """Keys of `[log]`."""
    unit: str | None = None
    """That of a column of ages: what its header names, or "time units". None for dates."""
    warnings: tuple[str, ...] = ()


def life_columns(sheet: Sheet, named: Mapping[str, Any], failed: Sequence[str]) -> LifeColumns:
    """`named` has the columns that the user gave, by field, and `failed` the statuses that mean a failure.

    A log of dates keeps just those. A table of ages also gets the columns that are usual in life data.
    """
    if not sheet.length:
        raise InputError(f"{sheet.name} has no rows; give one for each unit or event")
    source = Source(columns=Columns.parse(named))
    for field, headers in source.columns:
        for header in headers or ():
            if find_column(sheet, header, field) is None:
                raise missing_column(
                    sheet, header, "status" if field == "event" else "by" if field == "fleet" else field
                )
    known = map_columns(sheet, source.columns, "log.columns")
    found = _usual_columns(sheet, known, named)
    at = {field: indices[0] for field, indices in known.items()} | found
    if "time" not in at:
        headers = ", ".join(header.strip()[:40] for header in sheet.header[:30])
        raise InputError(f"{sheet.name} has no column that is clearly the time (it has: {headers}); name it with time")
    if not _holds_ages(sheet, at["time"]) or "grade" in at:
        statuses = _statuses(sheet, at["event"], failed, is_life_table=False) if "event" in at else {}
        return LifeColumns(log={"columns": dict(named), **statuses})

    columns: dict[str, Any] = {"asset": []} if "asset" not in at else {}
    columns |= {field: sheet.header[index].strip() for field, index in found.items()} | dict(named)
    log: dict[str, Any] = {"columns": columns, "time_format": "age"}
    unread = [index for index in range(len(sheet.header)) if index not in at.values()]
    warnings = []
    if "event" in at:
        log |= _statuses(sheet, at["event"], failed, is_life_table="asset" not in known or "asset" in found)
    elif "last_working" not in at:
        _refuse_unread_status(sheet, unread if "event" not in named else [])
        log["event"] = "failure"
        warnings += ["no status was read, so every row is a failure; units that still run must be in the table too"]
    if unread and "asset" not in at:
        headers = ", ".join(f'"{sheet.header[index].strip()[:30]}"' for index in unread[:8])
        warnings += [f"each row is a unit of its own, and {headers} went unread; to fit groups apart, name one with by"]
    return LifeColumns(log=log, unit=_unit(sheet.header[at["time"]]), warnings=tuple(warnings))


def _usual_columns(sheet: Sheet, known: Mapping[str, tuple[int, ...]], named: Mapping[str, Any]) -> dict[str, int]:
    """For the fields that the log's own headers leave open. A lone column of numbers is the time."""
    taken = {index for indices in known.values() for index in indices}
    free = {index: header_key(re.sub(r"[(\[].*", "", header)) for index, header in enumerate(sheet.header)}
    free = {index: key for index, key in free.items() if index not in taken}
    found = {}
    for field in [field for field in _HEADERS if field not in known and field not in named]:
        matches = [index for index, key in free.items() if key in _HEADERS[field]]
        if field == "event" and not matches:
            matches = [i for i, key in free.items() if key.startswith("cens") or _values(sheet, i) <= _STATUS_WORDS]
        if field == "time" and not matches:
            matches = [i for i in free if _holds_ages(sheet, i) and len(_values(sheet, i)) > _MOST_STATUSES]
        if len(matches) == 1:
            found[field] = matches[0]
            del free[matches[0]]
    return found


def _values(sheet: Sheet, index: int) -> set[str]:
    return {label_key(text) for text in labels(sheet, sheet.column(index))[1]} - EMPTY or {""}


def _holds_ages(sheet: Sheet, index: int) -> bool:
    """Numbers or durations, under a header that doesn't call them dates."""
    column = sheet.column(index).slice(0, _SAMPLED_CELLS)
    if str(column.type).startswith("duration"):
        return True
    texts = [text for text in labels(sheet, column)[1] if text.casefold() not in EMPTY]
    numbers = sum(bool(looks_numeric(text)) and not re.search(r"\d\.\d\d?\.\d{2}", text) for text in texts)
    return numbers > len(texts) / 2 and not {"date", "year", "timestamp"} & {*header_words(sheet.header[index])}


def _statuses(sheet: Sheet, index: int, failed: Sequence[str], *, is_life_table: bool) -> dict[str, Any]:
    """`log.events`, where the log's own reading of the column wouldn't do."""
    values, header = _values(sheet, index), sheet.header[index].strip()
    listed = ", ".join(sorted(value[:20] for value in values)[:8])
    if failed:
        failures = {label_key(value) for value in failed}
        if absent := failures - values:
            raise InputError(f'failed is "{min(absent)}", and "{header}" holds {listed}; give one of those')
    elif values <= life_tables.FLAG_WORDS and not header_key(header).startswith(("cens", "susp", "rightcens")):
        failures = {"1", "true"}
    elif all(looks_numeric(value) or value in life_tables.FLAG_WORDS for value in values) or (
        is_life_table and not values <= _STATUS_WORDS | {"start", "install", "replacement"}
    ):
        raise InputError(f'"{header}" holds {listed}, and it isn\'t clear which is a failure; say so with failed')
    else:
        return {}
    return {"events": {"failure": sorted(failures), "end": sorted(values - failures)}}


def _refuse_unread_status(sheet: Sheet, unread: list[int]) -> None:
    for index in unread:
        if 1 < len(_values(sheet, index)) <= _MOST_STATUSES:
            raise InputError(
                f'{sheet.name} has no column that is clearly the status; if it is "{sheet.header[index].strip()}", '
                'name it with status, or if every row is a failure, give "" for status'
            )


def _unit(header: str) -> str:
    """A lone letter is a unit only in brackets: "Time to F or S" isn't in seconds."""
    named = unit_in_header(re.sub(r"(?<![\w(\[])\w$", "", header.strip()))
    return named or next((unit for unit in _UNITS if unit in header_words(header)), "time units")
