"""What a user should hear of a sheet's columns: formulas without results, and units that may be lost."""

import re
from collections.abc import Iterator

from maintopt.config.log_settings import Source
from maintopt.config.settings import Plan
from maintopt.ingest.read.headers import holds_time_units
from maintopt.ingest.read.sheet import Sheet
from maintopt.ingest.read.time_units import header_words, unit_in_header
from maintopt_core import InputError

_DOWNTIME = re.compile(r"down|outage|breakdown|stoppage|stillstand|ausfall")


def column_doubts(sheet: Sheet, mapping: dict[str, tuple[int, ...]], source: Source, plan: Plan) -> Iterator[str]:
    """Warnings. Raises an `InputError` if formulas without results leave nothing to plan from."""
    yield from _uncalculated(sheet, mapping, plan)
    used = {index for indices in mapping.values() for index in indices}
    unread = {index: header.strip() for index, header in enumerate(sheet.header) if index not in used}
    if "downtime" in mapping:
        if "downtime_unit" not in mapping and source.columns.downtime_unit is None and not source.downtime_unit:
            yield from _unread_units(sheet, unread)
    elif source.columns.downtime is None and "finish" not in mapping:
        for header in [h for h in unread.values() if unit_in_header(h) and _DOWNTIME.search(h.casefold())][:1]:
            yield f'the column "{header}" looks like downtime but is unread; set log.columns.downtime to it, or to []'


def age_unit_doubt(header: str, plan: Plan) -> Iterator[str]:
    """A warning if a column of ages names another unit than the plan's."""
    words = set(header_words(header))
    unit = unit_in_header(header) or next((unit for unit in ("months", "years") if unit in words), None)
    if unit not in (None, plan.time_unit) and plan.log.age_by != "meter":
        remedy = f'set time_unit = "{unit}"' if unit not in ("seconds", "minutes") else "convert it to hours"
        yield f'the ages in the column "{header.strip()}" were read as {plan.time_unit}; if they are {unit}, {remedy}'


def _uncalculated(sheet: Sheet, mapping: dict[str, tuple[int, ...]], plan: Plan) -> Iterator[str]:
    costs = [plan.fleet(name).costs for name in (None, *plan.fleets)] if sheet.uncalculated else []
    needs_costs = all(None in (each.failure, each.replacement) for each in costs)
    for field, indices in mapping.items():
        for index in indices:
            if formulas := sheet.uncalculated.get(index):
                other = ', or add up the columns that it does, as in log.columns.cost = ["Labour", "Parts"]'
                message = (
                    f"{sheet.name}: the workbook was never recalculated, so {formulas.count:,} formulas in the column "
                    f'"{sheet.header[index].strip()}" have no result ({formulas.example}); open it in a spreadsheet, '
                    f"recalculate and save it{other if field == 'cost' else ''}"
                )
                is_needed = field in ("asset", "time", "event") or (field == "cost" and needs_costs)
                if is_needed and formulas.count > sheet.length / 2:
                    raise InputError(message)
                yield message


def _unread_units(sheet: Sheet, unread: dict[int, str]) -> Iterator[str]:
    for index, header in unread.items():
        if holds_time_units(sheet, index) - {"hours"}:
            yield (
                f'the column "{header}" holds units of time and was not read; if they are the downtime\'s, '
                "set log.columns.downtime_unit to it, and otherwise to []"
            )
