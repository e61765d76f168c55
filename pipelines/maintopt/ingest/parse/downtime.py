"""Downtime in hours, whether its unit is in the cell, in a column of its own, in the header or in the plan file."""

import re

import numpy as np
import pyarrow as pa

from maintopt.config.log_settings import Source
from maintopt.ingest.parse.numbers import EMPTY, UNREADABLE, Conventions, parse_numbers, read_numbers
from maintopt.ingest.read.sheet import Sheet, is_numeric, labels
from maintopt.ingest.read.time_units import HOURS, UNIT_OF, unit_in_header
from maintopt_core import Bools, Floats, floats

_AMOUNT = re.compile(r"(?P<number>[0-9.,][0-9.,']*) ?(?P<unit>[^\W\d_]+)(?:\(s\))?\.?,? ?(?:and |und |et )?")
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_ISO = re.compile(r"p(?:([0-9.]+[wd]))?(?:t([0-9.hms]+))?")
_LONGEST = 60


def read_downtime(sheet: Sheet, index: int, units: int | None, source: Source, shown: Conventions) -> Floats:
    """`units` is the column that gives each row's unit. A unit within a cell overrules all others."""
    column = sheet.column(index)
    if pa.types.is_duration(column.type):
        return read_numbers(sheet, index, source.decimal, shown)
    default = source.downtime_unit or unit_in_header(sheet.header[index])
    scale = HOURS[default or "hours"] if units is None else _hours_by_row(sheet, units, default)
    if is_numeric(column.type):
        numbers, in_hours = read_numbers(sheet, index, source.decimal, shown), np.zeros(sheet.length, dtype=bool)
    else:
        codes, texts = labels(sheet, column, marked=True)
        numbers, in_hours = _parse(texts, sheet, index, source, shown)
        numbers, in_hours = numbers[codes], in_hours[codes]
    hours = np.where(np.isnan(scale) & (numbers != 0), UNREADABLE, numbers * np.nan_to_num(scale, nan=1))
    return np.where(in_hours | np.isnan(numbers), numbers, hours)


def has_unit(text: str) -> bool:
    """Whether a cell is a span of time, such as "45 min" or "4:30"."""
    return bool(_amounts(text))


def _hours_by_row(sheet: Sheet, index: int, default: str | None) -> Floats:
    """The hours in each row's unit; NaN if that is unknown, or blank where other rows have several."""
    codes, texts = labels(sheet, sheet.column(index))
    words = [text.casefold().rstrip(".") for text in texts]
    named = {UNIT_OF[word] for word in words if word in UNIT_OF}
    blank = default or (None if len(named) > 1 else next(iter(named), "hours"))
    units = [blank if word in EMPTY else UNIT_OF.get(word) for word in words]
    return np.array([HOURS[unit] if unit else np.nan for unit in units])[codes]


def _parse(texts: list[str], sheet: Sheet, index: int, source: Source, shown: Conventions) -> tuple[Floats, Bools]:
    """Each text's number, which is hours where the text has a unit; and whether it has."""
    spans = [_amounts(text) for text in texts]
    # All the numbers are read together, so that they share one decimal mark.
    parts = [(i, *part) for i, text in enumerate(texts) for part in spans[i] or [(text, 1.0)]]
    owners, numbers, hours = zip(*parts, strict=True)
    values = parse_numbers(list(numbers), sheet, index, source.decimal, shown) * np.array(hours)
    return floats(np.bincount(owners, values)), np.array([bool(span) for span in spans])


def _amounts(text: str) -> list[tuple[str, float]]:
    """Each number in such as "1h 30m", "1h30", "2 days 04:00" or "PT90M", with the hours in its unit."""
    rest = " ".join(text.casefold().split()) if len(text) < _LONGEST else ""
    if iso := _ISO.fullmatch(rest):
        rest = (iso[1] or "") + (iso[2] or "")
    amounts = []
    while (amount := _AMOUNT.match(rest)) and amount["unit"] in UNIT_OF:
        amounts.append((amount["number"], HOURS[UNIT_OF[amount["unit"]]]))
        rest = rest[amount.end() :]
    if clock := _CLOCK.fullmatch(re.sub(r" ?(?:h|hrs?|std)\.?$", "", rest)):
        seconds = str(round(float(clock[3] or 0)))
        return [*amounts, (clock[1], 1.0), (clock[2], HOURS["minutes"]), (seconds, HOURS["seconds"])]
    if amounts and amounts[-1][1] == 1 and re.fullmatch("[0-5][0-9]", rest):
        return [*amounts, (rest, HOURS["minutes"])]
    return [] if rest else amounts
