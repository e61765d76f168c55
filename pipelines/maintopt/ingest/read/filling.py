"""Fills blank cells from above, for reports that name an asset only on its first row."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from maintopt.config.log_settings import Source
from maintopt.ingest.read.headers import find_column, header_key, map_columns, missing_column
from maintopt.ingest.read.sheet import Sheet, labels


def fill_down(sheet: Sheet, source: Source) -> Sheet:
    """The sheet with the columns of `log.fill_down` filled.

    A row with nothing in its other columns is a heading or a gap. It passes its value on, and is itself left blank.
    """
    if not source.fill_down:
        return sheet
    indices = {index for name in source.fill_down for index in _named(sheet, name, source)}
    has_more = np.zeros(sheet.length, dtype=bool)
    for other in set(range(len(sheet.header))) - indices:
        if not has_more.all() and not pa.types.is_nested(sheet.column(other).type):
            has_more |= _has_value(sheet, other)
    filled = {index: _filled(sheet, index, has_more) for index in indices}
    return replace(sheet, column=lambda index: filled[index] if index in filled else sheet.column(index))


def _named(sheet: Sheet, name: str, source: Source) -> tuple[int, ...]:
    """By its header, or by the field that it holds."""
    if (index := find_column(sheet, name, "log.fill_down")) is not None:
        return (index,)
    if indices := map_columns(sheet, source.columns, "log.columns").get(name):
        return indices
    raise missing_column(sheet, name, "log.fill_down")


def _has_value(sheet: Sheet, index: int) -> NDArray[np.bool_]:
    """The header again, as at the top of each printed page, is no value, and nor is a rule of dashes."""
    codes, texts = labels(sheet, sheet.column(index))
    header = header_key(sheet.header[index])
    return np.array([bool(text.strip("-=_")) and (not header or header_key(text) != header) for text in texts])[codes]


def _filled(sheet: Sheet, index: int, has_more: NDArray[np.bool_]) -> Any:
    has_value, own = _has_value(sheet, index), np.arange(sheet.length)
    above = np.maximum.accumulate(np.where(has_value, own, -1))
    return sheet.column(index).take(pa.array(np.where(has_more & (above >= 0), above, own), mask=has_value & ~has_more))
