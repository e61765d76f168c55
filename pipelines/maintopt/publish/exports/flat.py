"""The tables as any SQL database takes them: no lists, no infinity, and no two columns that differ only in case."""

import datetime as dt
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

if TYPE_CHECKING:
    from pandas import DataFrame

_KEYS = {
    "policies": ("fleet", "component"),
    "candidates": ("fleet", "component", "model"),
    "forecast": ("fleet", "component", "scenario", "time"),
    "systems": ("system",),
}
"""The columns that tell apart the rows of each table that has lists."""


def flat_tables(tables: Mapping[str, pa.Table], run: Mapping[str, Any]) -> dict[str, "DataFrame"]:
    """Each list column becomes a table of its own, with a row for each entry."""
    import pandas as pd

    flat = _run_tables(run)
    for name, table in tables.items():
        if "component" in table.column_names:  # in SQL, null joins with nothing
            table = table.set_column(
                table.column_names.index("component"), "component", table["component"].fill_null("")
            )
        lists = [field.name for field in table.schema if pa.types.is_list(field.type)]
        flat[name] = table.drop_columns(lists)
        flat |= {f"{name}_{column}": _entries(table.select(_KEYS[name]), table[column]) for column in lists}
    nullable = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}
    return {name: _for_sql(table).to_pandas(types_mapper=nullable.get) for name, table in flat.items()}


def _run_tables(run: Mapping[str, Any]) -> dict[str, pa.Table]:
    facts = {
        "as_of": [dt.date.fromisoformat(run["as_of"])],
        "currency": [run["plan"].get("currency", "")],
        "maintopt_version": [run["maintopt_version"]],
    }
    warnings = pa.chunked_array([[run["warnings"]]], pa.list_(pa.string()))
    return {"run": pa.table(facts), "run_warnings": _entries(pa.table(facts).select(["as_of"]), warnings)}


def _entries(keys: pa.Table, values: pa.ChunkedArray) -> pa.Table:
    """`position` counts from 1 in the list, and `step` in a list within it."""
    entries = values.combine_chunks()
    for counter in ("position", "step"):
        if pa.types.is_list(entries.type):
            owner = pc.list_parent_indices(entries).to_numpy()
            number = np.arange(len(owner)) - np.searchsorted(owner, owner) + 1
            keys, entries = keys.take(owner).append_column(counter, pa.array(number, pa.int64())), entries.flatten()
    return keys.append_column("value", entries)


def _for_sql(table: pa.Table) -> pa.Table:
    """Users' attributes come last, so it is they that give way when two names clash."""
    columns: dict[str, pa.ChunkedArray] = {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        while name.casefold() in map(str.casefold, columns):
            name += " (attribute)"
        columns[name] = pc.if_else(pc.is_finite(column), column, None) if column.type == pa.float64() else column
    return pa.table(columns)
