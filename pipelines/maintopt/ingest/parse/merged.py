"""What merged cells mean for figures. A name that spans three rows is true of each; a cost is spent once."""

import numpy as np

from maintopt.ingest.read.sheet import Sheet, labels
from maintopt_core import Bools, Floats

_AMOUNTS = ("cost", "downtime", "downtime_unit", "meter", "finish")


def counted_once(sheet: Sheet, index: int, amounts: Floats) -> Floats:
    """A merged cell's amount, on its first row only."""
    return np.where(sheet.merged[index], np.nan, amounts) if index in sheet.merged else amounts


def continuing_rows(sheet: Sheet, mapping: dict[str, tuple[int, ...]]) -> Bools:
    """The rows that are further lines of the record above: they share its merged time, and say nothing else new."""
    if not mapping.get("time") or mapping["time"][0] not in sheet.merged:
        return np.zeros(sheet.length, dtype=bool)
    continuing = sheet.merged[mapping["time"][0]].copy()
    for index in {i for field, indices in mapping.items() if field not in _AMOUNTS for i in indices}:
        codes, texts = labels(sheet, sheet.column(index))
        continuing &= sheet.merged.get(index, False) | np.array([not text for text in texts])[codes]
    return continuing


def gathered(amounts: Floats, continuing: Bools, combine: np.ufunc) -> Floats:
    """Each record's amount, from all its lines, on its first row."""
    if not continuing.any():
        return amounts
    first = np.maximum.accumulate(np.where(continuing, 0, np.arange(len(amounts))))
    lines = np.flatnonzero(continuing & ~np.isnan(amounts))
    total = amounts.copy()
    total[first[lines]] = np.where(np.isnan(total[first[lines]]), 0, total[first[lines]])
    combine.at(total, first[lines], amounts[lines])
    return total
