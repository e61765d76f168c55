"""What a column's values look like, from a sample of its rows."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from maintopt.ingest.parse.downtime import has_unit
from maintopt.ingest.parse.numbers import EMPTY, looks_numeric
from maintopt.ingest.parse.spellings import parse_clock, parse_date
from maintopt.ingest.read.sheet import Sheet
from maintopt.ingest.read.time_units import header_words

_SAMPLE = 1500
_MOST_COLUMNS = 300
_LIKELY_DAYS = 60_000  # either side of 1970


@dataclass(frozen=True)
class ColumnProfile:
    """One column. Each share is of the cells that hold something."""

    index: int
    header: str
    cells: tuple[str, ...]
    """Of the same rows in every column; "" where a cell holds nothing."""

    @cached_property
    def values(self) -> tuple[str, ...]:
        """The cells that hold something."""
        return tuple(filter(None, self.cells))

    @property
    def filled(self) -> float:
        """The share of rows that hold something."""
        return len(self.values) / len(self.cells)

    @cached_property
    def words(self) -> str:
        """The header's words, without accents, joined by spaces; a currency sign is the word "cost"."""
        return plain_words(re.sub("[$€£¥₹]", " cost ", self.header))

    @cached_property
    def distinct(self) -> frozenset[str]:
        """Each value once, in lower case."""
        return frozenset(value.casefold() for value in self.values)

    @property
    def uniqueness(self) -> float:
        """1 if no value repeats."""
        return len(self.distinct) / max(len(self.values), 1)

    @cached_property
    def dates(self) -> float:
        """The share that are spelt as dates."""
        return self._share(_is_date)

    @cached_property
    def clocks(self) -> float:
        """The share that are times of day."""
        return self._share(lambda text: parse_clock(text) is not None)

    @cached_property
    def numbers(self) -> float:
        """The share that are numbers, bare or with a currency."""
        return self._share(looks_numeric)

    @cached_property
    def spans(self) -> float:
        """The share that are such as "45 min" or "4:30"."""
        return self._share(has_unit)

    def matching(self, pattern: str) -> float:
        """The share in which a pattern is found, whatever the case."""
        return self._share(re.compile(pattern, re.IGNORECASE).search)

    def _share(self, test: Callable[[str], object]) -> float:
        passing = {value for value in set(self.values) if test(value)}
        return sum(value in passing for value in self.values) / max(len(self.values), 1)


def plain_words(text: str) -> str:
    """Such as "cout total" for "CoûtTotal"."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(c))
    return " ".join(header_words(bare))


def profiles(sheet: Sheet) -> list[ColumnProfile]:
    """Of the columns that have a header and any values."""
    rows = np.sort(np.random.default_rng(0).choice(sheet.length, min(sheet.length, _SAMPLE), replace=False))
    named = [index for index, header in enumerate(sheet.header) if header.strip()][:_MOST_COLUMNS]
    columns = []
    for index, cells in zip(named, sheet.cells(rows, named), strict=True):
        header = sheet.header[index].strip()
        texts = (cell.strip()[:200] for cell in cells)
        kept = tuple("" if text.casefold() in EMPTY or text == header else text for text in texts)
        if any(kept):
            columns.append(ColumnProfile(index, header, kept))
    return columns


def _is_date(text: str) -> bool:
    if looks_numeric(text):
        return bool(re.fullmatch(r"(19|20)[0-9]{6}", text) and parse_date(text))
    # A year and a month, as in 2021-0007, are more often an order's number.
    date = None if re.fullmatch(r"[0-9]{4}[-/][0-9]{3,}", text) else parse_date(text)
    return date is not None and any(abs(day) < _LIKELY_DAYS for day in date.days.values())
