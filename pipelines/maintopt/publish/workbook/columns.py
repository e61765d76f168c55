"""The columns that several sheets have."""

import pyarrow as pa
import pyarrow.compute as pc

from maintopt.publish.digest.assets import attribute_columns
from maintopt.publish.workbook.sheet import CellStyle, SheetColumn

_WIDEST_NAME = 30
_FILTER_BUTTON = 3


def name_column(header: str, values: pa.ChunkedArray) -> SheetColumn:
    """As wide as its text needs."""
    is_text = values.type == pa.string()
    longest = (pc.max(pc.utf8_length(values)).as_py() or 0) if is_text else 8
    width = min(max(longest + 2, len(header) + _FILTER_BUTTON), _WIDEST_NAME)
    return SheetColumn(header, values, CellStyle.TEXT if is_text else CellStyle.GENERAL, width)


def names(table: pa.Table, *columns: str) -> list[SheetColumn]:
    """Such as the fleet, component and asset. One that no row has is left out."""
    used = [name for name in columns if table[name].null_count < len(table) or name in ("fleet", "asset")]
    return [name_column(name.capitalize(), table[name]) for name in used]


def attributes(name: str, table: pa.Table) -> list[SheetColumn]:
    """Under the user's own headers."""
    return [name_column(column, table[column]) for column in attribute_columns(name, table)]


def money_column(header: str, values: pa.ChunkedArray, currency: str) -> SheetColumn:
    """The currency stands in the header, so that the cells stay plain numbers."""
    return SheetColumn(f"{header} ({currency})" if currency else header, values, CellStyle.WHOLE, 13)


def yes_column(header: str, flags: pa.ChunkedArray) -> SheetColumn:
    """Empty for no."""
    return SheetColumn(header, pc.if_else(flags, "yes", pa.scalar(None, pa.string())), width=11)
