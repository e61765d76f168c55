"""A column of dates or ages. What it holds, and the order of day and month, are decided once for all its values."""

import datetime as dt
import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from maintopt.config.log_settings import Source
from maintopt.config.units import DAYS, TimeUnit, day_number
from maintopt.ingest.parse.numbers import (
    EMPTY,
    UNREADABLE,
    Conventions,
    Undecided,
    looks_numeric,
    read_numbers,
)
from maintopt.ingest.parse.spellings import Spelled, parse_clock, parse_date
from maintopt.ingest.parse.zones import utc_offset, utc_offsets
from maintopt.ingest.read.headers import header_key
from maintopt.ingest.read.sheet import Sheet, is_numeric, is_text, labels, matches, without_blanks
from maintopt_core import Floats, InputError

_EXCEL_1970 = 25569
_FROM_1900_TO_1904 = 1462
_YEARS = (1800, 2200)
_SERIALS = (_EXCEL_1970, 55153)  # 1970 to 2050
_EARLIEST, _LATEST = day_number(dt.date(1700, 1, 1)), day_number(dt.date(2500, 1, 1))
_EXCEL_ZERO = (day_number(dt.date(1899, 12, 30)), day_number(dt.date(1900, 1, 2)))
_SQL_ZERO = day_number(dt.date(1753, 1, 1))
_ZEROS = re.compile(r"[0./:\- ]+")
_PER_DAY = {"s": 86400.0, "ms": 86400e3, "us": 86400e6, "ns": 86400e9}
_MANY_ROWS = 50_000
_DATE_THEN_CLOCK = r"^([0-9]{1,4}[-./][0-9A-Za-z]{1,3}[-./][0-9]{1,4}) ([01]?[0-9]|2[0-3])(:[0-5][0-9]){1,2}$"
_NAMES_A_DATE = re.compile("date|datum|fecha|start|finish|installed|retired|timestamp")


@dataclass(frozen=True)
class Times:
    """Day numbers if `dated`, or else ages. NaN is empty and `UNREADABLE` is neither."""

    values: Floats
    dated: bool = True
    spelling: str = "dates"
    mixed_zones: bool = False


def read_times(
    sheet: Sheet, indices: tuple[int, ...], source: Source, shown: Conventions, unit: TimeUnit, *, dated: bool = False
) -> Times:
    """One column, or a date and a time of day. With `dated`, numbers can't be ages."""
    times = _read(sheet, indices[0], source, shown, unit, dated or len(indices) > 1)
    if not times.dated:
        return times
    days = times.values
    if len(indices) > 1:
        clock = _read_clock(sheet, indices[1])
        days = np.where(np.isnan(clock), days, np.where(clock < 0, UNREADABLE, np.floor(days) + clock))
    # Whole seconds, so that every spelling of one moment gives one number.
    days = np.round(days * 86400) / 86400
    placeholder = (days < _EARLIEST) | (days > _LATEST) | (days == _SQL_ZERO)
    placeholder |= (days >= _EXCEL_ZERO[0]) & (days < _EXCEL_ZERO[1])
    days[placeholder & (days != UNREADABLE)] = np.nan
    return Times(days, True, times.spelling, times.mixed_zones)


def _read(sheet: Sheet, index: int, source: Source, shown: Conventions, unit: TimeUnit, dated: bool) -> Times:
    column = sheet.column(index)
    if pa.types.is_dictionary(column.type) and not pa.types.is_string(column.type.value_type):
        column = column.cast(column.type.value_type)
    if pa.types.is_date(column.type):
        column = column.cast(pa.timestamp("s"), safe=False)
    if pa.types.is_timestamp(column.type):
        days = _as_floats(column.cast(pa.int64())) / _PER_DAY[column.type.unit]
        return Times(days + utc_offsets(days, source.timezone) if column.type.tz and source.timezone else days)
    if pa.types.is_duration(column.type):
        ages = _as_floats(column.cast(pa.int64())) / _PER_DAY[column.type.unit] / DAYS[unit]
        return Times(ages, False, f"ages in {unit}")
    if is_numeric(column.type):
        return _from_numbers(_as_floats(column), sheet, index, source, unit, dated)
    return _from_text(column, sheet, index, source, shown, unit, dated)


def _from_text(
    column: pa.ChunkedArray, sheet: Sheet, index: int, source: Source, shown: Conventions, unit: TimeUnit, dated: bool
) -> Times:
    clock: Floats | float = 0.0
    if is_text(column.type) and len(column) > _MANY_ROWS:  # these steps spare it a Python object per cell
        if (days := _iso(without_blanks(column))) is not None:
            return Times(days)
        if pc.all(matches(column, r"[0-9]{1,7}(\.[0-9]{1,15})?")).as_py():
            return _from_numbers(read_numbers(sheet, index, source.decimal, shown), sheet, index, source, unit, dated)
        column, clock = _without_clock(column, sheet)
    codes, texts = labels(sheet, column)
    if (days := _iso(pa.array([text or None for text in texts], pa.string()))) is not None:
        return Times(days[codes] + clock)
    numeric = sum(map(looks_numeric, texts))
    spelled = [None if looks_numeric(text) and len(text) != 8 else parse_date(text) for text in texts]
    dates = sum(date is not None and not looks_numeric(text) for date, text in zip(spelled, texts, strict=True))
    if dates < numeric / 20 or not dates:  # a few dates among numbers are a footer; more make the numbers serials
        if not numeric:
            return Times(np.array([np.nan if _is_empty(text) else UNREADABLE for text in texts])[codes])
        numbers = read_numbers(sheet, index, source.decimal, shown)
        return _from_numbers(numbers, sheet, index, source, unit, dated)
    order = source.date_order or _date_order(spelled, texts, sheet, index, shown)
    days = np.array(
        [
            _day(date, order, source.timezone) if date else _other_day(text, sheet)
            for date, text in zip(spelled, texts, strict=True)
        ]
    )
    zoned = {date.utc_offset is not None for date in spelled if date}
    ordered = any(date and "" not in date.days for date in spelled)
    return Times(days[codes] + clock, True, f"{order} dates" if ordered else "dates", len(zoned) > 1)


def _as_floats(column: pa.ChunkedArray) -> Floats:
    values: Floats = column.cast(pa.float64(), safe=False).to_numpy()
    return values


def _is_empty(text: str) -> bool:
    return text.casefold() in EMPTY or bool(_ZEROS.fullmatch(text))


def _iso(texts: pa.Array) -> Floats | None:
    """The quick way, for a column of plain ISO dates."""
    try:
        return _as_floats(texts.cast(pa.timestamp("us")).cast(pa.int64())) / 86400e6
    except pa.ArrowInvalid:
        return None


def _without_clock(column: pa.ChunkedArray, sheet: Sheet) -> tuple[pa.ChunkedArray, Floats]:
    """The dates alone, and the times of day as shares of a day. Apart, each has few distinct values."""
    dates, shares = [], []
    known: dict[str, float] = {}
    for chunk in column.chunks:
        has_clock = pc.match_substring_regex(chunk, _DATE_THEN_CLOCK)
        dates.append(pc.dictionary_encode(pc.replace_substring_regex(chunk, _DATE_THEN_CLOCK, r"\1")))
        clocks = pc.if_else(has_clock, pc.replace_substring_regex(chunk, r"^\S* ", ""), None)
        codes, texts = labels(sheet, pa.chunked_array([clocks]))
        known |= {text: parse_clock(text) or 0.0 for text in texts if text not in known}
        shares.append(np.array([known[text] for text in texts])[codes])
    return pa.chunked_array(dates), np.concatenate(shares)


def _serial_1970(sheet: Sheet) -> int:
    """The serial number of 1 January 1970."""
    return _EXCEL_1970 - _FROM_1900_TO_1904 * sheet.dates_from_1904


def _from_numbers(numbers: Floats, sheet: Sheet, index: int, source: Source, unit: TimeUnit, dated: bool) -> Times:
    numbers = np.where(np.abs(numbers) > 1e15, UNREADABLE, numbers)
    key = header_key(sheet.header[index])
    dated = dated or source.time_format == "date"
    ages = Times(numbers, False, f"ages in {unit}")
    if source.time_format == "age" and not dated:
        return ages
    named_a_date = dated or bool(_NAMES_A_DATE.search(key))
    given = numbers[np.isfinite(numbers) & ((numbers != 0) | (not named_a_date))]
    if not len(given):
        return Times(np.where(numbers == 0, np.nan, numbers))

    calendar = _as_calendar(numbers, given, sheet, key, unit, named_a_date=named_a_date)
    if calendar is None:
        if dated:
            return Times(np.where(np.isnan(numbers) | (numbers == 0), np.nan, UNREADABLE))
        if given.min() > 1e8:
            raise InputError(
                f'{sheet.name}: the column "{sheet.header[index]}" looks like Unix timestamps; store it as dates, '
                'or set log.time_format = "age" if these are ages'
            )
        return ages
    if not (calendar.is_sure or named_a_date):
        raise InputError(
            f'{sheet.name}: the numbers in the column "{sheet.header[index]}", such as {given[0]:g}, may be '
            f'{calendar.kind} or ages in {unit}; set log.time_format to "date" or "age"'
        )
    lowest, highest = calendar.readable
    days = np.where((numbers >= lowest) & (numbers <= highest), calendar.days, UNREADABLE)
    return Times(np.where(np.isnan(numbers) | (numbers == 0), np.nan, days), True, calendar.kind)


@dataclass(frozen=True, kw_only=True)
class _NumbersAsDates:
    """One way to read a column of numbers as dates."""

    kind: str
    days: Floats
    readable: tuple[float, float]
    """The range of the numbers that are dates of this kind."""
    is_sure: bool
    """Whether the numbers can't as well be ages."""


def _as_calendar(
    numbers: Floats, given: Floats, sheet: Sheet, key: str, unit: TimeUnit, *, named_a_date: bool
) -> _NumbersAsDates | None:
    """As years, yyyymmdd or Excel's serial dates, if most of the `given` numbers are such."""

    def mostly(low: float, high: float) -> bool:
        return bool(((given >= low) & (given <= high)).mean() >= (0.5 if named_a_date else 0.98))

    if mostly(*_YEARS) and (given == np.floor(given)).all():
        # Years of equal length, each of which starts on its own 1 January.
        days = (numbers - 1970) * DAYS["years"] + 0.25 + (numbers < 1901) - (numbers > 2100)
        is_sure = key in ("year", "jahr", "yr") or unit not in ("hours", "days")
        return _NumbersAsDates(kind="years", days=days, readable=_YEARS, is_sure=is_sure)
    if mostly(18000101, 99991231) and all(parse_date(f"{number:.0f}") for number in given[:20]):
        distinct, position = np.unique(numbers, return_inverse=True)
        dates = (parse_date(f"{number:.0f}") for number in distinct)
        days = np.array([date.days.get("", UNREADABLE) if date else UNREADABLE for date in dates])[position]
        return _NumbersAsDates(kind="dates as yyyymmdd", days=days, readable=(10000101, 99991231), is_sure=True)
    if mostly(_SERIALS[0] - (18000 if named_a_date else 0), _SERIALS[1]):
        kind = "Excel serial dates" + (" from 1904" if sheet.dates_from_1904 else "")
        days = numbers - _serial_1970(sheet)
        return _NumbersAsDates(kind=kind, days=days, readable=(3654, 3_000_000), is_sure=unit != "hours")
    return None


def _date_order(spelled: list[Spelled | None], texts: list[str], sheet: Sheet, index: int, shown: Conventions) -> str:
    open_ = [(date.days, text) for date, text in zip(spelled, texts, strict=True) if date and "" not in date.days]
    place = f'{sheet.name}: the column "{sheet.header[index]}"'
    only = {
        order: next((text for days, text in open_ if order in days and other not in days), None)
        for order, other in (("day-first", "month-first"), ("month-first", "day-first"))
    }
    if only["day-first"] and only["month-first"]:
        raise InputError(
            f'{place} has both "{only["day-first"]}" and "{only["month-first"]}"; mend the dates, or set '
            'log.date_order to "day-first" or "month-first" to reject the others'
        )
    order = next((order for order, text in only.items() if text), None)
    if open_ and all("year-first" in days for days, _ in open_):
        # With two-digit years the wrong reading takes days for years, and so spreads over three decades.
        spans = {
            o: np.ptp([days[o] for days, _ in open_ if o in days] or [-1e9, 1e9])
            for o in (order or "day-first", "year-first")
        }
        if spans["year-first"] < spans[order or "day-first"]:
            raise InputError(
                f'{place} may start with the year, as in "{open_[0][1]}"; '
                'set log.date_order to "year-first", "day-first" or "month-first"'
            )
    if order:
        shown.date_order = order
        return order
    doubtful = next((text for days, text in open_ if days.get("day-first") != days.get("month-first")), None)
    if doubtful and not shown.date_order:
        raise Undecided(
            f'{place} fits both orders, as in "{doubtful}"; set log.date_order to "day-first" or "month-first"'
        )
    return shown.date_order or "day-first"


def _day(date: Spelled, order: str, zone: str | None) -> float:
    day = date.days.get("", date.days.get(order, UNREADABLE))
    if date.utc_offset is None or not _EARLIEST < day < _LATEST:
        return day
    return day - date.utc_offset + (utc_offset(day - date.utc_offset, zone) if zone else 0)


def _other_day(text: str, sheet: Sheet) -> float:
    """Of a cell among dates that is not spelt as one."""
    if re.fullmatch(r"[1-5][0-9]{4}([.,][0-9]+)?", text):  # a cell that Excel left as its serial
        return float(text.replace(",", ".")) - _serial_1970(sheet)
    if re.fullmatch(r"(19|20)[0-9]{2}", text):
        return day_number(dt.date(int(text), 1, 1))
    return np.nan if _is_empty(text) else UNREADABLE


def _read_clock(sheet: Sheet, index: int) -> Floats:
    codes, texts = labels(sheet, sheet.column(index))

    def share(text: str) -> float:
        if (clock := parse_clock(text)) is not None:
            return clock
        if re.fullmatch(r"0([.,][0-9]+)?", text):  # Excel's share of a day
            return float(text.replace(",", "."))
        if re.fullmatch(r"[0-9]{5,6}", text):  # SAP's hhmmss
            clock = parse_clock(f"{text[:-4]}:{text[-4:-2]}:{text[-2:]}")
        elif ":" in text and (date := parse_date(text)):
            clock = next(iter(date.days.values())) % 1
        return np.nan if _is_empty(text) else UNREADABLE if clock is None else clock

    return np.array([share(text) for text in texts])[codes]
