"""The sheets of the policies, the assets and the budget."""

import datetime as dt
from collections.abc import Mapping

import pyarrow as pa
import pyarrow.compute as pc

from maintopt.publish.digest.assets import by_risk, of_fleet
from maintopt.publish.digest.budget_totals import BudgetYear, budget_years, year_start
from maintopt.publish.digest.words import advice_word, date_words
from maintopt.publish.tables import Row
from maintopt.publish.workbook.columns import attributes, money_column, name_column, names, yes_column
from maintopt.publish.workbook.sheet import CellStyle, CrewSheet, SheetColumn

_COUNTS = {"failures": "Failures", "replacements": "Spares", "crew_hours": "Crew hours"}


def policies_sheet(tables: Mapping[str, pa.Table], as_of: dt.date, currency: str) -> CrewSheet:
    """By yearly saving, and then the systems."""
    systems = tables["systems"].select(["system", "reason", "recommendation", "yearly_cost", "warnings"])
    fleets = pa.concat_tables(
        [tables["policies"].sort_by([("yearly_saving", "descending")]), systems.rename_columns({"system": "fleet"})],
        promote_options="default",
    )
    rows = fleets.select(["advice", "follows", "status", "warnings"]).to_pylist()
    advice = [advice_word(row) if row["status"] else None for row in rows]
    amounts = {
        "yearly_saving": "Saves a year",
        "yearly_saving_lower": "Saves at least",
        "yearly_saving_upper": "Saves at most",
        "yearly_cost": "Costs a year",
        "first_year_cost": "First year",
        "current_first_year_cost": "First year as things are",
    }
    columns = [
        *names(fleets, "fleet", "component"),
        SheetColumn("Assets", fleets["assets"], CellStyle.WHOLE, 9),
        SheetColumn("Advice", pa.array(advice, pa.string()), width=10),
        SheetColumn("What to do", pc.coalesce(fleets["recommendation"], fleets["reason"]), width=40),
        SheetColumn("Confidence", fleets["confidence"], width=13),
        *(money_column(header, fleets[name], currency) for name, header in amounts.items()),
        SheetColumn("Warnings", pa.array(["\n".join(row["warnings"]) or None for row in rows], pa.string()), width=40),
    ]
    note = '"At least" and "at most" are 95 % bounds. Yearly figures are for the whole fleet.'
    return CrewSheet("Policies", f"Policies from {date_words(as_of)}", columns, frozen_columns=1, note=note)


def assets_sheet(tables: Mapping[str, pa.Table], as_of: dt.date) -> CrewSheet:
    """Those at most risk first."""
    assets = by_risk(tables["assets"])
    times = {
        "age": "Age",
        "replace_at_age": "Replace at age",
        "remaining_life": "Life left",
        "remaining_life_lower": "Life left, at least",
        "remaining_life_upper": "Life left, at most",
    }
    columns = [
        *names(assets, "asset", "component", "fleet"),
        *attributes("assets", assets),
        SheetColumn("Chance of failing in 30 days", assets["failure_chance_30_days"], CellStyle.SHARE, 13),
        SheetColumn("Failures expected as things are", assets["expected_failures"], CellStyle.HUNDREDTHS, 13),
        yes_column("Bad actor", assets["bad_actor"]),
        name_column("Next task", pc.utf8_capitalize(assets["next_task"])),
        SheetColumn("Due", assets["next_due"], CellStyle.DATE),
        SheetColumn("Chance of failing before it", assets["failure_chance"], CellStyle.SHARE, 13),
        *names(assets, "grade"),
        *(SheetColumn(header, assets[name], CellStyle.TENTHS, 11) for name, header in times.items()),
        name_column("Unit", of_fleet(assets, tables["policies"], "unit")),
    ]
    return CrewSheet("Assets", f"Assets by risk on {date_words(as_of)}", columns, frozen_columns=1)


def budget_sheet(budget: pa.Table, as_of: dt.date, currency: str) -> CrewSheet:
    """A row for each year: the totals first, and then each fleet. Today's practice stands beside the plan."""
    rows = [*map(_total_row, budget_years(budget, as_of)), *_fleet_rows(budget)]

    def column(name: str, kind: pa.DataType | None = None) -> pa.ChunkedArray:
        return pa.chunked_array([[row.get(name) for row in rows]], kind or pa.float64())

    columns = [
        *names(pa.table({name: column(name, pa.string()) for name in ("fleet", "component")}), "fleet", "component"),
        SheetColumn("Year", column("year"), CellStyle.GENERAL, 8),
        SheetColumn("From", pa.array([year_start(as_of, row["year"]) for row in rows], pa.date32()), CellStyle.DATE),
        money_column("Cost", column("cost"), currency),
        money_column("Cost at least", column("cost_lower"), currency),
        money_column("Cost at most", column("cost_upper"), currency),
        money_column("Cost as things are", column("today's cost"), currency),
    ]
    for name, header in _COUNTS.items():
        columns.append(SheetColumn(header, column(name), CellStyle.TENTHS, 11))
        columns.append(SheetColumn(f"{header} as things are", column(f"today's {name}"), CellStyle.TENTHS, 13))
    columns.append(SheetColumn("Inspections", column("inspections"), CellStyle.TENTHS, 14))
    note = (
        '"At least" and "at most" are 95 % bounds. A fleet without a plan counts only with its routines. '
        "A total is empty where some fleet lacks a price or hours."
    )
    return CrewSheet("Budget", f"Budget and spares from {date_words(as_of)}", columns, frozen_columns=1, note=note)


def _total_row(year: BudgetYear) -> Row:
    row: Row = {"fleet": "All fleets", "year": year.number}
    for prefix, totals in (("", year.plan), ("today's ", year.today)):
        row |= {f"{prefix}{name}": total.amount for name, total in totals.items() if not total.is_partial}
    return row | ({"cost_lower": year.cost_lower, "cost_upper": year.cost_upper} if "cost" in row else {})


def _fleet_rows(budget: pa.Table) -> list[Row]:
    rows: dict[tuple[str, str | None, int], Row] = {}
    for row in budget.to_pylist():
        both = rows.setdefault((row["fleet"], row["component"], row["year"]), {})
        if row["scenario"] == "policy":
            both |= row
        elif row["scenario"] == "current-practice":
            both |= {name: row[name] for name in ("fleet", "component", "year")}
            both |= {f"today's {name}": row[name] for name in ("cost", *_COUNTS)}
    return list(rows.values())
