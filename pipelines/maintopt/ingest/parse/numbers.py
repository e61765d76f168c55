"""Numbers as people type them. The decimal mark is decided once per column."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from maintopt.ingest.parse.merged import counted_once
from maintopt.ingest.read.sheet import EXACT, Sheet, is_numeric, is_text, labels, matches, without_blanks
from maintopt_core import Floats, InputError

EMPTY = {"", "-", "--", "–", "—", "#", "?", "n/a", "na", "#n/a", "nan", "nat", "null", "none", "<na>", "\\n"}
UNREADABLE = -np.inf
"""Stands for a cell that holds something, but not what its column should. An empty cell is NaN."""

_UNIT = r"(?:[A-Z]{0,2}[$€£¥₹₩₽]|EUR|USD|GBP|CHF|AUD|CAD|SEK|NOK|DKK|PLN|JPY|CNY|INR|ZAR|BRL|kr\.?|zł)"
_NUMBER = re.compile(
    rf"(?P<before>[-+(]?){_UNIT}?(?P<sign>[-(]?)(?P<digits>[0-9.,]{{1,40}})(?P<power>[eE][-+]?[0-9]{{1,3}})?"
    rf"(?:{_UNIT}|(?i:h|hr|hrs|hours?|std|km|mi))?(?P<after>[-)]?)"
)
_CLOCK = re.compile(r"([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9]))?")
_NOISE = str.maketrans(
    dict(zip("−０１２３４５６７８９．，", "-0123456789.,", strict=True)) | dict.fromkeys(" \xa0\u202f\u2009'’")
)
_WRITTEN_WITH = {
    ".": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:,[0-9]{2})*(?:,[0-9]{3})+)(?:\.[0-9]*)?"),
    ",": re.compile(r"(?:[0-9]*|[1-9][0-9]{0,2}(?:\.[0-9]{3})+)(?:,[0-9]*)?"),
}


class Undecided(InputError):
    """A column fits two readings. Another column or file may yet settle it."""


@dataclass
class Conventions:
    """How one source writes numbers and dates, as its columns have shown so far."""

    decimal: str | None = None
    date_order: str | None = None


def settled(read: Callable[[Any], Any], items: list[Any]) -> list[Any]:
    """Read each item; those that are `Undecided` are tried again after the rest."""
    results = {}
    for i, item in enumerate(items):
        try:
            results[i] = read(item)
        except Undecided:
            continue
    return [results[i] if i in results else read(item) for i, item in enumerate(items)]


def read_numbers(sheet: Sheet, index: int, setting: str | None, shown: Conventions) -> Floats:
    """A column's numbers. A time span, or text such as 4:30, gives hours."""
    column = sheet.column(index)
    if pa.types.is_duration(column.type):
        return np.array(column.to_numpy() / np.timedelta64(1, "h"), dtype=np.float64)
    if is_text(column.type) and (mark := _plain_mark(column, setting, shown)):
        column = pc.replace_substring(without_blanks(column), mark, ".").cast(pa.float64())
    if is_numeric(column.type):
        values: Floats = column.cast(pa.float64(), safe=False).to_numpy()
        return np.where(np.abs(values) > 1e100, UNREADABLE, values)
    codes, texts = labels(sheet, column, marked=True)
    return parse_numbers(texts, sheet, index, setting, shown)[codes]


def _plain_mark(column: pa.ChunkedArray, setting: str | None, shown: Conventions) -> str | None:
    """The decimal mark, if Arrow can read the whole column, which spares a large one a Python object per cell."""
    for mark in setting or ".,":
        if pc.all(matches(column, rf"-?[0-9]{{1,15}}([{mark}][0-9]{{1,15}})?")).as_py():
            if setting is None and pc.any(pc.match_substring(column, mark)).as_py():
                if pc.all(matches(column, rf"-?([0-9]+|[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}})")).as_py():
                    return None  # each mark may set off thousands
                shown.decimal = mark
            return mark
    return None


def read_sum(sheet: Sheet, indices: tuple[int, ...], setting: str | None, shown: Conventions) -> Floats:
    """The sum of some columns, which is empty only where all of them are."""
    parts = settled(lambda i: counted_once(sheet, i, read_numbers(sheet, i, setting, shown)), list(indices))
    total: Floats = parts[0]
    for part in parts[1:]:
        total = np.where(np.isnan(total), part, total + np.where(np.isnan(part), 0, part))
    return total


def looks_numeric(text: str) -> bool:
    """Whether some decimal mark makes a number of this text."""
    match = _NUMBER.fullmatch(text.translate(_NOISE))
    return bool(match and _marks(match["digits"]))


def parse_numbers(texts: list[str], sheet: Sheet, index: int, setting: str | None, shown: Conventions) -> Floats:
    """The number in each distinct text of a column."""
    readings = np.empty((2, len(texts)))
    for i, text in enumerate(texts):
        readings[:, i] = _readings(text)
    with_point, with_comma = readings
    fits_point, fits_comma = readings != UNREADABLE
    is_vote = np.array([not text.endswith(EXACT) for text in texts], dtype=bool)
    votes = {".": (is_vote & fits_point & ~fits_comma).sum(), ",": (is_vote & fits_comma & ~fits_point).sum()}
    if setting is None and any(votes.values()):
        shown.decimal = max(".,", key=votes.__getitem__)
    mark = setting or shown.decimal
    doubtful = [texts[i] for i in np.flatnonzero(np.isfinite(readings).all(axis=0) & (with_point != with_comma))]
    may_be_european = any("," in text for text in doubtful) or sheet.form.get("separator") in ("semicolon", "tab")
    if mark is None and doubtful and may_be_european:
        raise Undecided(
            f'{sheet.name}: "{doubtful[0]}" in the column "{sheet.header[index]}" may have a decimal mark or a '
            'thousands separator; set log.decimal to "." or ","'
        )
    values: Floats = with_comma if mark == "," else with_point
    return np.where(np.abs(values) > 1e100, UNREADABLE, values)


def _readings(text: str) -> tuple[float, float]:
    """The text's number with a decimal point, and with a decimal comma."""
    bare = text.translate(_NOISE)
    if text.endswith(EXACT) and re.fullmatch(r"-?[0-9]+\.[0-9]+(e[-+][0-9]+)?", text[:-1]):
        value = float(text[:-1])
    elif (match := _NUMBER.fullmatch(bare)) and (marks := _marks(match["digits"])):
        marks = "." if len(marks) == 2 and "£" in text else marks
        return _value(match, ".") if "." in marks else UNREADABLE, _value(match, ",") if "," in marks else UNREADABLE
    elif clock := _CLOCK.fullmatch(text):
        value = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
    elif text.casefold() in EMPTY or re.fullmatch(rf"{_UNIT}?-{_UNIT}?", bare):
        value = np.nan
    else:
        value = UNREADABLE
    return value, value


def _value(match: re.Match[str], mark: str) -> float:
    digits = match["digits"].replace("," if mark == "." else ".", "").replace(",", ".")
    value = float(digits + (match["power"] or ""))
    return -value if {"-", "("} & {match["before"], match["sign"], match["after"]} else value


def _marks(digits: str) -> str:
    """The decimal marks under which these digits are a number."""
    return "".join(mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(digits)) if digits.strip(".,") else ""
