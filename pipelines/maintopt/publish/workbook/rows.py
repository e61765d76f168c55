"""The rows of a sheet as SpreadsheetML (ECMA-376, 18.3.1), a whole column at a time.

XlsxWriter takes a call for each cell, and for a large plant that is longer than all the planning.
"""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from maintopt.publish.workbook.sheet import CrewSheet

_EXCEL_1970, _EXCEL_FIRST = 25569, 61
"""Day numbers. Excel miscounts the days before March 1900."""
_LONGEST_TEXT = 32_767
_LINE_HEIGHT, _PADDING, _TALLEST = 15, 3, 409
"""In points."""
_UNWRITABLE = "[\x00-\x08\x0b-\x1f\ufffe\uffff]"


def rows_xml(sheet: CrewSheet, styles: Sequence[str], first_row: int) -> memoryview:
    """`styles` has each column's place in the book's list of them."""
    from xlsxwriter.utility import xl_col_to_name

    numbers = pa.array(np.arange(sheet.rows) + first_row).cast(pa.string())
    parts = ['<row r="', numbers, _between('" ht="', _heights(sheet), '" customHeight="1">')]
    for position, (column, style) in enumerate(zip(sheet.columns, styles, strict=True)):
        values = column.values
        contents = _contents(values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values)
        missing = _texts(pa.array([column.if_null]))[0].as_py() if column.if_null else "/>"
        parts += [f'<c r="{xl_col_to_name(position)}', numbers, f'" s="{style}"', contents.fill_null(missing)]
    rows = pc.binary_join_element_wise(*parts, "</row>", "")
    _, offsets, text = rows.buffers()  # Arrow holds the rows' text end to end
    return memoryview(text)[: np.frombuffer(offsets, np.int32)[len(rows)]]


def _heights(sheet: CrewSheet) -> pa.Array:
    """Room for the wrapped text, since not every program fits its rows on opening."""
    lines = np.full(sheet.rows, sheet.least_lines)
    for column in filter(lambda column: sheet.is_for_people and column.values.type == pa.string(), sheet.columns):
        texts = column.values.fill_null("")
        length, breaks = np.asarray(pc.utf8_length(texts)), np.asarray(pc.count_substring(texts, "\n"))
        # A width counts digits. Letters are narrower, which makes up for breaking the lines between words.
        lines = np.maximum(lines, np.ceil(length / column.width) + breaks)
    return pa.array(np.minimum(lines * _LINE_HEIGHT + _PADDING, _TALLEST))


def _contents(values: pa.Array) -> pa.Array:
    """Each cell from after its style to its end; null for an empty one."""
    if values.type == pa.string():
        return _texts(values)
    if values.type == pa.bool_():
        return _between(' t="b"><v>', values.cast(pa.int8()), "</v></c>")
    if values.type == pa.date32():
        values = pc.max_element_wise(pc.add(values.cast(pa.int32()), _EXCEL_1970), _EXCEL_FIRST, skip_nulls=False)
    numbers = _between("><v>", pc.if_else(pc.is_finite(values), values, None), "</v></c>")
    return pc.if_else(pc.is_inf(values), _texts(pa.array(["never"]))[0], numbers)


def _texts(texts: pa.Array) -> pa.Array:
    """As inline strings, which are never read as formulas or links. What XML can't hold is written _x001B_."""
    encoded = pc.dictionary_encode(texts)
    distinct = pc.utf8_slice_codeunits(encoded.dictionary, 0, _LONGEST_TEXT)
    distinct = pc.replace_substring_regex(distinct, "_(x[0-9a-fA-F]{4}_)", r"_x005F_\1")
    for sign, entity in (("&", "&amp;"), ("<", "&lt;"), (">", "&gt;")):
        distinct = pc.replace_substring(distinct, sign, entity)
    if pc.any(pc.match_substring_regex(distinct, _UNWRITABLE)).as_py():
        escaped = [re.sub(_UNWRITABLE, lambda found: f"_x{ord(found[0]):04X}_", text) for text in distinct.to_pylist()]
        distinct = pa.array(escaped)
    cells = _between(' t="inlineStr"><is><t xml:space="preserve">', distinct, "</t></is></c>")
    return cells.take(encoded.indices)


def _between(opening: str, values: pa.Array, closing: str) -> pa.Array:
    return pc.binary_join_element_wise(opening, values.cast(pa.string()), closing, "")
