"""From files or a table to validated histories, with every row accounted for."""

import datetime as dt
from collections.abc import Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from maintopt.config.log_settings import Source
from maintopt.config.settings import Plan
from maintopt.config.units import DAYS, day_number
from maintopt.ingest import events
from maintopt.ingest.account import Account
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.clean.grades import read_grades
from maintopt.ingest.clean.name_variants import case_key, merge_name_variants
from maintopt.ingest.clean.ordering import ranks, row_order
from maintopt.ingest.clean.register import assign_fleets, read_register
from maintopt.ingest.clean.repeats import drop_withdrawn, merge_breakdowns, merge_identical, merge_same_order
from maintopt.ingest.clean.service_periods import read_service_periods
from maintopt.ingest.clean.span import Span, check_record_keeping
from maintopt.ingest.histories import FleetLog, split_fleets
from maintopt.ingest.parse.columns import Vocabulary, read_values, require
from maintopt.ingest.parse.doubts import age_unit_doubt, column_doubts
from maintopt.ingest.parse.mapping import map_rows
from maintopt.ingest.parse.numbers import Conventions, settled
from maintopt.ingest.read.files import File
from maintopt.ingest.read.headers import map_columns, missing_column
from maintopt.ingest.read.sheet import Sheet
from maintopt.ingest.read.sources import open_log
from maintopt.ingest.rows import Rows
from maintopt_core import InputError, Registry


@dataclass(frozen=True, kw_only=True)
class Log:
    """A log as maintopt understood it."""

    fleets: dict[str, FleetLog]
    as_of: dt.date
    dated: bool
    account: Account


@dataclass
class ParsedLog:
    """A log whose rows have their meaning, and are not yet in order."""

    rows: Rows
    register: Rows | None
    dated: bool | None
    """None if no row tells."""
    names: Vocabulary
    audit: RowAudit
    whole: bool

    def span(self) -> Span:
        """What `as_of` is taken from."""
        latest = self.audit.place(int(self.rows.number[self.rows.time.argmax()])) if len(self.rows) else ""
        return Span.of(self.rows.time, self.dated, latest)


def read_histories(plan: Plan, table: Any = None, registry: Registry | None = None) -> Log:
    """Read the plan's log, or `table` in its place. It doesn't judge whether enough of it is usable."""
    mapped = map_log(plan, table, registry=registry)
    return assemble(mapped, plan, mapped.span().as_of(plan, mapped.audit.account))


def map_log(
    plan: Plan,
    table: Any = None,
    part: list[File] | None = None,
    others: Set[str] | None = None,
    registry: Registry | None = None,
) -> ParsedLog:
    """Read and map every row of the log, or of the files in `part`.

    A part takes its own fleets from the register. Given the `others` that have parts, it takes all the rest too.
    """
    names, audit, shown = Vocabulary(), RowAudit(), Conventions()
    for warning in plan.file_warnings:
        audit.notice(1, warning)
    parts: list[Rows] = []
    kinds: dict[bool, str] = {}
    for source in plan.log.sources()[: None if table is None else 1]:
        shown, sheets = Conventions(), open_log(source, registry, table, part)
        for sheet, mapping, values in _read_source(source, sheets, part, shown, plan, audit):
            dated = values["time"].dated
            for warning in () if dated else age_unit_doubt(sheet.header[mapping["time"][0]], plan):
                audit.notice(1, warning)
            parts.append(map_rows(sheet, mapping, values, source, DAYS[plan.time_unit] * 24, names, audit))
            if len(parts[-1]):
                kinds.setdefault(dated, sheet.name)
    if len(kinds) > 1:
        raise InputError(f"{kinds[True]} has dates and {kinds[False]} has ages; use one kind, or set log.time_format")
    rows = Rows.joined(parts)
    drop_withdrawn(rows, names.left_out, audit)
    pa.default_memory_pool().release_unused()
    register = read_register(plan.log, shown, names, audit, registry)
    for field, known in (("fleet", names.fleets), ("asset", names.assets)):
        merge_name_variants(
            [rows] if register is None else [rows, register], field, known, audit, exact=plan.log.exact_names
        )
    pa.default_memory_pool().release_unused()
    if others and not plan.log.exact_names:  # the register may spell a fleet otherwise than its folder does
        taken = {case_key(name) for name in others}
        others = {*others, *(name for name in names.fleets.texts() if case_key(name) in taken)}
    assign_fleets(rows, register, names, audit, partial=part is not None, others=others)
    if register is not None and False in kinds:
        audit.notice(1, "the log has ages rather than dates, so the register gives fleets only")
        register = None
    return ParsedLog(rows, register, next(iter(kinds), None), names, audit, whole=part is None)


def _read_source(
    source: Source, sheets: list[Sheet], part: list[File] | None, shown: Conventions, plan: Plan, audit: RowAudit
) -> list[tuple[Sheet, dict[str, tuple[int, ...]], dict[str, Any]]]:
    mappings = [map_columns(sheet, source.columns, "log.columns") for sheet in sheets]
    for name, given in source.columns:
        if given and not part and not any(name in mapping for mapping in mappings):
            absent = [each for each in given if each not in sheets[0].header]
            raise missing_column(sheets[0], (absent or given)[0], f"log.columns.{name}")
    for sheet, mapping in zip(sheets, mappings, strict=True):
        require(sheet, mapping, source)
        for warning in column_doubts(sheet, mapping, source, plan):
            audit.notice(1, warning)
    for name in ("meter", "order", "fleet"):
        if 0 < len(lacking := [s.name for s, m in zip(sheets, mappings, strict=True) if name not in m]) < len(sheets):
            audit.notice(
                len(lacking), f"{{n}} files lack the {name} column that others have; the first is {lacking[0]}"
            )
    pairs = list(zip(sheets, mappings, strict=True))
    values = settled(lambda pair: read_values(pair[0], pair[1], source, shown, plan.time_unit), pairs)
    return list(zip(sheets, mappings, values, strict=True))


def assemble(mapped: ParsedLog, plan: Plan, as_of: dt.date) -> Log:
    """Sort, merge and check the rows, and split them into fleets."""
    rows, audit, log, dated = mapped.rows, mapped.audit, plan.log, mapped.dated is not False
    if mapped.register is not None:
        rows = Rows.joined([rows, mapped.register])
    if (log.observed_from or log.observed_until) and not dated:
        key = "observed_from" if log.observed_from else "observed_until"
        raise InputError(f"log.{key} is a date and the log has ages; remove it, and log start and end events instead")
    if log.observed_from and log.observed_from > as_of:
        raise InputError(f"log.observed_from is after {as_of}, where the log ends; give the day records began")
    if dated:
        audit.ignore(rows.remove(rows.time >= day_number(as_of) + 1), "after schedule.as_of")
    if log.observed_until:
        audit.ignore(
            rows.remove(audit.is_logged(rows.number) & (rows.time >= day_number(log.observed_until) + 1)),
            "after log.observed_until",
        )
    read_grades(rows, plan, mapped.names, audit)
    fleet_of, name_of = _sort(rows, mapped.names)
    merge_same_order(rows, audit)
    merge_identical(rows, audit, within_a_file=log.drop_identical_rows)
    service = read_service_periods(
        rows, audit, day_number(log.observed_from) if log.observed_from else None, day_number(as_of) if dated else None
    )
    if log.observed_until:
        service = replace(service, end=np.clip(day_number(log.observed_until) + 1, service.start, service.end))
    rows.remove(np.isnan(rows.time) & (rows.event == events.READING))
    window = log.merge_failures_within
    merge_breakdowns(rows, audit, window and window * (DAYS[plan.time_unit] if dated else 1), dated=dated)
    if dated and not log.observed_from:
        check_record_keeping(rows, service, audit)
    if mapped.whole and rows.meter is None and any(plan.fleet(name).age_by == "meter" for name in (None, *plan.fleets)):
        raise InputError('age_by is "meter" and the log has no meter column; set log.columns.meter')
    fleets = split_fleets(rows, service, fleet_of[service.name], name_of[service.name], plan, audit, dated=dated)
    return Log(fleets={fleet.name: fleet for fleet in fleets}, as_of=as_of, dated=dated, account=audit.close())


def _sort(rows: Rows, vocabulary: Vocabulary) -> tuple[NDArray[Any], NDArray[Any]]:
    """Number the assets by fleet and name, and sort the rows. Returns each number's fleet and name."""
    (fleets, fleet_rank), (assets, asset_rank) = vocabulary.fleets.ranked(), vocabulary.assets.ranked()
    pairs = fleet_rank.astype(np.int64)[rows.fleet]
    pairs *= len(assets)
    pairs += asset_rank[rows.asset]
    rows.fleet = rows.asset = np.zeros(len(rows), dtype=bool)  # frees both; the pair tells them from here on
    rows.asset, pairs = ranks(pairs)
    rows.keep(row_order(rows.asset, rows.time, rows.event))
    return fleets[pairs // len(assets)], assets[pairs % len(assets)]
