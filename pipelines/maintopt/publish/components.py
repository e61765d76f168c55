"""A component is planned as a fleet called "fleet/component". The tables give the two a column each."""

from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc


def with_components(
    tables: Mapping[str, pa.Table], component_of: Mapping[str, str | None], schemas: Mapping[str, pa.Schema]
) -> dict[str, pa.Table]:
    """Splits the name in `fleet`, in each table whose schema has a `component`. That is null for a whole asset."""
    parts = {name: component for name, component in component_of.items() if component is not None}
    names, components = pa.array(list(parts), pa.string()), pa.array(list(parts.values()), pa.string())
    owners = pa.array([name.removesuffix(f"/{component}") for name, component in parts.items()], pa.string())
    split = dict(tables)
    for name, table in tables.items():
        if "component" in schemas[name].names:
            at = pc.index_in(table["fleet"], names)
            table = table.set_column(
                table.column_names.index("fleet"), "fleet", pc.coalesce(owners.take(at), table["fleet"])
            )
            table = table.drop_columns([column for column in table.column_names if column == "component"])
            split[name] = table.add_column(
                min(schemas[name].names.index("component"), table.num_columns), "component", components.take(at)
            )
    return split


def labelled(table: pa.Table) -> pa.Table:
    """With "fleet/component" in `fleet` again, which tells the rows of one fleet apart for a reader."""
    if "component" not in table.column_names or table["component"].null_count == len(table):
        return table
    label = pc.coalesce(pc.binary_join_element_wise(table["fleet"], table["component"], "/"), table["fleet"])
    return table.set_column(table.column_names.index("fleet"), "fleet", label)
