"""A table as a CSV file in which users' text stays text."""

import io

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv


def csv_file(table: pa.Table) -> bytes:
    """Text that a spreadsheet would run as a formula gets an apostrophe first, in the header too."""
    columns = [_inert(column) if column.type == pa.string() else column for column in table.columns]
    header = _inert(pa.array(table.column_names)).to_pylist()
    buffer = io.BytesIO()
    csv.write_csv(pa.Table.from_arrays(columns, header), buffer)
    data = buffer.getvalue()
    return data if data.isascii() else b"\xef\xbb\xbf" + data  # without the mark, Excel assumes a code page


def _inert(texts: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(texts, r"^(\s*[-=+@＝＋－＠]|[\t\r])", r"'\1")
