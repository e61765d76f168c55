"""The assets by their risk, and users' own columns about them."""

from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from maintopt.publish.tables import SCHEMAS, Row


def by_risk(assets: pa.Table) -> pa.Table:
    """First those most likely to fail within 30 days if left alone, which is the risk that an overdue task states."""
    return assets.sort_by([("failure_chance_30_days", "descending"), ("expected_failures", "descending")])


def worst_assets(tables: Mapping[str, pa.Table], count: int) -> list[Row]:
    """Rows of the assets table, with their fleet's `fleet_unit` and their next task's day, `next_scheduled`."""
    worst, schedule = by_risk(tables["assets"])[:count], tables["schedule"]
    tasks = schedule.filter(pc.is_in(schedule["asset"], worst["asset"].combine_chunks())).sort_by("due")
    next_tasks = pc.index_in(row_keys(worst, "asset", "next_task"), row_keys(tasks, "asset", "task").combine_chunks())
    days, units = tasks["scheduled"].take(next_tasks), of_fleet(worst, tables["policies"], "unit")
    return [
        row | {"fleet_unit": unit, "next_scheduled": day}
        for row, unit, day in zip(worst.to_pylist(), units.to_pylist(), days.to_pylist(), strict=True)
    ]


def attribute_columns(name: str, table: pa.Table) -> list[str]:
    """The columns of the assets or schedule table that came from the user's log or register."""
    return [column for column in table.column_names if column not in SCHEMAS[name].names]


def attribute_words(row: Row, columns: list[str]) -> str:
    """Such as "Location: Hall 2; Make: Acme"."""
    values = {column.removesuffix(" (attribute)"): row[column] for column in columns if row[column] is not None}
    return "; ".join(
        f"{name}: {f'{value:.15g}' if isinstance(value, float) else value}" for name, value in values.items()
    )


def of_fleet(table: pa.Table, policies: pa.Table, column: str) -> pa.ChunkedArray:
    """A column of the policies, with an entry for each row of another table."""
    return policies[column].take(pc.index_in(row_keys(table), row_keys(policies).combine_chunks()))


def row_keys(table: pa.Table, *more: str) -> pa.ChunkedArray:
    """Tells apart the fleets and components, and whatever `more` columns do."""
    return pc.binary_join_element_wise(
        *(table[name] for name in ("fleet", "component", *more)), "\0", null_handling="replace"
    )
