"""Which sheets the workbook has."""

import datetime as dt
from collections.abc import Mapping

import pyarrow as pa

from maintopt.publish.digest.week import Week
from maintopt.publish.workbook.book import workbook_file
from maintopt.publish.workbook.fleet_sheets import assets_sheet, budget_sheet, policies_sheet
from maintopt.publish.workbook.task_sheets import all_tasks_sheet, table_sheet, week_sheet


def crew_workbook(tables: Mapping[str, pa.Table], as_of: dt.date, currency: str) -> bytes:
    """The schedule table stays the first sheet, which is the one that programs read."""
    schedule = tables["schedule"]
    sheets = [
        table_sheet(schedule, as_of),
        week_sheet(Week.of(schedule, as_of)),
        all_tasks_sheet(schedule, as_of, currency),
        policies_sheet(tables, as_of, currency),
        assets_sheet(tables, as_of),
        budget_sheet(tables["budget"], as_of, currency),
    ]
    return workbook_file(sheets, as_of)
