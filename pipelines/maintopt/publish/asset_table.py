"""assets.parquet: each asset in service, with its risk, its remaining life and its next task."""

import math
from collections.abc import Sequence
from itertools import chain
from operator import attrgetter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from maintopt.planning.asset_outlook import AssetOutlook
from maintopt.planning.records import FleetResult


def asset_table(fleets: Sequence[FleetResult], schedule: pa.Table, schema: pa.Schema) -> pa.Table:
    """In order of fleet and asset. The attributes follow the `schema`'s columns."""
    names = AssetOutlook.model_fields.keys() - {"attributes", "rules"}
    columns = {name: _outlook_column(fleets, schema.field(name)) for name in names}
    owner = np.repeat(np.arange(len(fleets)), [len(fleet.outlook.asset) for fleet in fleets])
    columns["fleet"] = pa.array([fleet.name for fleet in fleets], pa.string()).take(owner)
    columns["component"] = pa.nulls(len(owner), pa.string())

    by_due = schedule.filter(pc.is_valid(schedule["failure_chance"])).sort_by("due")  # a routine has none
    next_tasks = by_due.take(pc.index_in(_keys(pa.table(columns)), _keys(by_due).combine_chunks()))
    columns["next_task"], columns["next_due"] = next_tasks["task"], next_tasks["due"]
    columns["failure_chance"] = pc.coalesce(next_tasks["failure_chance"], columns["failure_chance"])
    table = pa.table(columns).select(schema.names)
    for name in dict.fromkeys(name for fleet in fleets for name in fleet.outlook.attributes):
        table = table.append_column(attribute_header(name, table), _attribute(name, fleets))
    return table


def _outlook_column(fleets: Sequence[FleetResult], field: pa.Field) -> pa.Array:
    values = chain.from_iterable(map(attrgetter(f"outlook.{field.name}"), fleets))
    return pa.array(np.fromiter(values, float) if field.type == pa.float64() else list(values), field.type)


def with_attributes(schedule: pa.Table, assets: pa.Table, asset_schema: pa.Schema) -> pa.Table:
    """The schedule, with the attributes of each task's asset. They are the same for all of a machine's components."""
    if names := assets.column_names[len(asset_schema) :]:
        own = assets.select(names).take(pc.index_in(_keys(schedule), _keys(assets).combine_chunks()))
        for name in names:
            schedule = schedule.append_column(attribute_header(name, schedule), own[name])
    return schedule


def attribute_header(name: str, table: pa.Table) -> str:
    """A user's column keeps its name, unless the table has one of that name already."""
    return f"{name} (attribute)" if name in table.column_names else name


def _keys(table: pa.Table) -> pa.ChunkedArray:
    return pc.binary_join_element_wise(table["fleet"], table["asset"], "\0")


def _attribute(name: str, fleets: Sequence[FleetResult]) -> pa.Array:
    """Numbers if it holds nothing else in any fleet, and otherwise text."""
    values = [
        None if isinstance(value, float) and math.isnan(value) else value
        for fleet in fleets
        for value in fleet.outlook.attributes.get(name, [None] * len(fleet.outlook.asset))
    ]
    if any(isinstance(value, str) for value in values):
        return pa.array([f"{value:.15g}" if isinstance(value, float) else value for value in values], pa.string())
    return pa.array(values, pa.float64())
