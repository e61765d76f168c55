"""What a sheet holds, apart from how it is written."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import Self

import pyarrow as pa


class CellStyle(Enum):
    """Each value is Excel's format code."""

    TEXT = "@"
    GENERAL = "General"
    DATE = "yyyy-mm-dd"
    DAY = "ddd yyyy-mm-dd"
    WHOLE = "#,##0"
    TENTHS = "#,##0.0"
    HUNDREDTHS = "#,##0.00"
    SHARE = "0.0%"
    FINE_SHARE = "0.000%"


@dataclass(frozen=True)
class SheetColumn:
    """`width` is in characters."""

    header: str
    values: pa.Array | pa.ChunkedArray
    style: CellStyle = CellStyle.TEXT
    width: float = 12
    if_null: str = ""
    """The text of a cell without a value."""


@dataclass(frozen=True)
class CrewSheet:
    """A table with its header in the first row."""

    name: str
    title: str
    """At the top of each printed page. It holds none of the users' text."""
    columns: list[SheetColumn]
    frozen_columns: int = 2
    is_for_people: bool = True
    """If so, cells are ruled and long text wraps."""
    least_lines: int = 1
    """The height of a row."""
    note: str = ""
    """Below the table."""

    @property
    def rows(self) -> int:
        """Without the header."""
        return len(self.columns[0].values)

    def split(self, size: int) -> list[Self]:
        """Into runs of at most so many rows; none if it is empty."""
        return [
            replace(self, columns=[replace(each, values=each.values[start : start + size]) for each in self.columns])
            for start in range(0, self.rows, size)
        ]
