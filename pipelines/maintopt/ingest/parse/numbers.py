"""Numbers as people type them. The decimal mark is decided once per column."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from maintopt.ingest.read.sheet import EXACT, Sheet, labels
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


def is_numeric(kind: pa.DataType) -> bool:
    """Whether an Arrow type holds numbers."""
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind))


def read_numbers(sheet: Sheet, index: int, setting: str | None, shown: Conventions) -> Floats:
    """A column's numbers. A time span, or text such as 4:30, gives hours."""
    column = sheet.column(index)
    if pa.types.is_duration(column.type):
        return np.array(column.to_numpy() / np.timedelta64(1, "h"), dtype=np.float64)
    if is_numeric(column.type):
        values: Floats = column.cast(pa.float64(), safe=False).to_numpy()
        return np.where(np.abs(values) > 1e100, UNREADABLE, values)
    codes, texts = labels(sheet, column, marked=True)
    return parse_numbers(texts, sheet, index, setting, shown)[codes]


def looks_numeric(text: str) -> bool:
    """Whether some decimal mark makes a number of this text."""
    match = _NUMBER.fullmatch(text.translate(_NOISE))
    return bool(match and _marks(match["digits"]))


def parse_numbers(texts: list[str], sheet: Sheet, index: int, setting: str | None, shown: Conventions) -> Floats:
    """The number in each distinct text of a column."""
    matches = [_NUMBER.fullmatch(text.translate(_NOISE)) for text in texts]
    fits = [_marks(match["digits"]) if match else "" for match in matches]
    fits = ["." if len(marks) == 2 and "£" in text else marks for marks, text in zip(fits, texts, strict=True)]
    votes = Counter(marks for marks in fits if len(marks) == 1)
    mark = setting
    if mark is None and votes:
        mark = shown.decimal = max(".,", key=votes.__getitem__)
    doubtful = [
        t
        for t, m, marks in zip(texts, matches, fits, strict=True)
        if m and len(marks) == 2 and not m["digits"].isdigit()
    ]
    mark = mark or shown.decimal
    if (
        mark is None
        and doubtful
        and (any("," in t for t in doubtful) or sheet.form.get("separator") in ("semicolon", "tab"))
    ):
        raise Undecided(
            f'{sheet.name}: "{doubtful[0]}" in the column "{sheet.header[index]}" may have a decimal mark or a '
            'thousands separator; set log.decimal to "." or ","'
        )
    mark = mark or "."
    values = np.full(len(texts), UNREADABLE)
    for i, (text, match, marks) in enumerate(zip(texts, matches, fits, strict=True)):
        if text.endswith(EXACT):
            values[i] = float(text[:-1])
        elif match and mark in marks:
            digits = match["digits"].replace("," if mark == "." else ".", "").replace(",", ".")
            value = float(digits + (match["power"] or ""))
            negative = {"-", "("} & {match["before"], match["sign"], match["after"]}
            values[i] = UNREADABLE if value > 1e100 else -value if negative else value
        elif clock := _CLOCK.fullmatch(text):
            values[i] = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
        elif text.casefold() in EMPTY or re.fullmatch(rf"{_UNIT}?-{_UNIT}?", text.translate(_NOISE)):
            values[i] = np.nan
    return values


def _marks(digits: str) -> str:
    """The decimal marks under which these digits are a number."""
    return "".join(mark for mark, form in _WRITTEN_WITH.items() if form.fullmatch(digits)) if digits.strip(".,") else ""
