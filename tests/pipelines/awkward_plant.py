"""A synthetic plant whose names and attributes are awkward to write, and a large one made by repeating a small one."""

from functools import cache

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

import maintopt
from tests.pipelines.logs import dated, planned, renewals

FLEET = '</script><img src="x" onerror="alert(1)"><b>'
COMPONENT = "=1+1<i>"
ASSETS = ['=HYPERLINK("http://x")', "<img src=x onerror=alert(1)>", "+1;a,b\\c", "<r>Łódź 漢字</r>", "@two\nlines"]
ATTRIBUTES = {"=Site<u>": "-2+3,<u>hall;&amp;", "Cost": "_x0041_", "AGE": "0012 A"}
CURRENCY = "<s>&P"


@cache
def awkward_results():
    log = dated(renewals(FLEET, assets=len(ASSETS), scale=300, shape=4))
    log = log.assign(asset=log.asset.map(lambda name: ASSETS[int(name[1:])]), Part=COMPONENT, **ATTRIBUTES)
    return planned(
        log,
        currency=CURRENCY,
        log={"columns": {"component": "Part"}, "attributes": list(ATTRIBUTES)},
        schedule={"as_of": (log.time.max() + pd.Timedelta(days=400)).date()},
    )


def repeated(results, times, warnings=()):
    """As if each fleet had been logged so many times, as "NAME 000" and on. Every fleet has these `warnings` too."""

    def renamed(table, number):
        names = pc.binary_join_element_wise(table["fleet"], f"{number:03}", " ")
        table = table.set_column(table.column_names.index("fleet"), "fleet", names)
        if "warnings" in table.column_names:
            texts = [[*own, *(each.format(number) for each in warnings)] for own in table["warnings"].to_pylist()]
            table = table.set_column(
                table.column_names.index("warnings"), "warnings", pa.array(texts, pa.list_(pa.string()))
            )
        return table

    tables = {
        name: pa.concat_tables(renamed(table, number) for number in range(times)).combine_chunks()
        if "fleet" in table.column_names
        else table
        for name, table in results._tables.items()
    }
    fleets = [
        fleet.model_copy(update={"name": f"{fleet.name} {number:03}"})
        for number in range(times)
        for fleet in results._fleets
    ]
    return maintopt.Results(tables, dict(results.run), results._plan, fleets, results._systems)
