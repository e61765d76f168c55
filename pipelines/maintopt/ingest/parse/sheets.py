"""The sheets of one source: which column holds what, in which layout, and their times and numbers."""

from typing import Any

from maintopt.config.log_settings import Source
from maintopt.config.settings import Plan
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.layouts.life_tables import recognize_life_table
from maintopt.ingest.layouts.surveys import date_whole_sheet, unpivot_surveys
from maintopt.ingest.layouts.table import MappedSheet
from maintopt.ingest.parse.columns import read_values, require
from maintopt.ingest.parse.doubts import age_unit_doubt, column_doubts
from maintopt.ingest.parse.numbers import Conventions, settled
from maintopt.ingest.read.headers import map_columns, missing_column
from maintopt.ingest.read.sheet import Sheet


def read_sheets(
    source: Source, sheets: list[Sheet], shown: Conventions, plan: Plan, audit: RowAudit, *, whole: bool
) -> list[tuple[MappedSheet, dict[str, Any]]]:
    """Each sheet with its values. Unless they are the `whole` source, they may all lack a column that it names."""
    tables = [MappedSheet(sheet, map_columns(sheet, source.columns, "log.columns"), source) for sheet in sheets]
    for name, given in source.columns:
        if given and whole and not any(name in table.mapping for table in tables):
            absent = [each for each in given if each not in sheets[0].header]
            raise missing_column(sheets[0], (absent or given)[0], f"log.columns.{name}")
    tables = [in_event_rows(table, plan) for table in tables]
    for table in tables:
        require(table.sheet, table.mapping, table.source)
        for warning in column_doubts(table.sheet, table.mapping, source, plan):
            audit.notice(1, warning)
    for name in ("meter", "order", "fleet", "component"):
        if 0 < len(lacking := [table.sheet.name for table in tables if name not in table.mapping]) < len(tables):
            message = f"{{n}} files lack the {name} column that others have; the first is {lacking[0]}"
            audit.notice(len(lacking), message)
    values = settled(lambda table: read_values(table.sheet, table.mapping, table.source, shown, plan.time_unit), tables)
    for table, own in zip(tables, values, strict=True):
        for warning in () if own["time"].dated else age_unit_doubt(table.header("time"), plan):
            audit.notice(1, warning)
    return list(zip(tables, values, strict=True))


def in_event_rows(table: MappedSheet, plan: Plan) -> MappedSheet:
    """The table with an asset and a time on every row, if it is a survey or a life table."""
    graded = any(scale.grades or scale.limits for scale in (plan.log, *plan.override_tables().values()))
    return recognize_life_table(date_whole_sheet(unpivot_surveys(table, graded=graded)), plan.time_unit)
