"""What a scan of a workbook finds, and the limit on a sheet's size."""

from dataclasses import dataclass, field
from typing import NamedTuple

from maintopt.config.limits import MAX_SHEET_CELLS
from maintopt.ingest.read.sheet import check_width
from maintopt_core import InputError


class Area(NamedTuple):
    """A range of cells, counted from 0, with both ends in it."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class WorkbookNotes:
    """The dicts are by the sheet's title."""

    dates_from_1904: bool = False
    merged: dict[str, list[Area]] = field(default_factory=dict)
    """Only for the formats whose merged cells calamine doesn't give."""
    uncalculated: dict[str, dict[tuple[int, int], str]] = field(default_factory=dict)
    """By row and column, the formulas that have no result, each as "F2 is =D2+E2"."""


def check_extent(rows: int, columns: int, name: str) -> None:
    """Calamine holds the whole rectangle round a sheet's cells, so one far cell could fill the memory."""
    if rows * columns > MAX_SHEET_CELLS:
        raise InputError(f"{name} has a sheet of over {MAX_SHEET_CELLS:,} cells; delete stray far cells, or split it")
    check_width(columns, name)
