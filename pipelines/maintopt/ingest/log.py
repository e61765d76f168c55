"""From files or a table to validated histories, with every row accounted for."""

import datetime as dt
from collections.abc import Set
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from maintopt.config.log_settings import LogSettings
from maintopt.config.settings import Plan
from maintopt.config.units import DAYS, day_number
from maintopt.ingest import events
from maintopt.ingest.account import Account
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.clean.attributes import AssetColumns, read_asset_columns
from maintopt.ingest.clean.breakdowns import join_follow_up_work, merge_breakdowns, warn_of_clusters
from maintopt.ingest.clean.components import ComponentName, drop_signs_of_life, split_components
from maintopt.ingest.clean.grades import read_grades
from maintopt.ingest.clean.meter_ages import add_up_increments
from maintopt.ingest.clean.moves import follow_moves
from maintopt.ingest.clean.name_variants import case_key, merge_name_variants
from maintopt.ingest.clean.ordering import ranks, row_order
from maintopt.ingest.clean.orders import drop_withdrawn, merge_same_order, net_credits
from maintopt.ingest.clean.planned_work import drop_planned_work
from maintopt.ingest.clean.register import assign_fleets, leave_out_assets, read_register
from maintopt.ingest.clean.repeats import merge_identical
from maintopt.ingest.clean.service_periods import ServicePeriods, read_service_periods
from maintopt.ingest.clean.shared_rows import split_shared_rows
from maintopt.ingest.clean.silence import find_silent, settle_silent
from maintopt.ingest.clean.span import Span, check_record_keeping
from maintopt.ingest.fleets import Roster, split_fleets
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.layouts.life_tables import COMPONENT_HEADERS
from maintopt.ingest.layouts.lives import expand_counts, intervals_as_findings, mark_entries
from maintopt.ingest.parse.columns import Vocabulary
from maintopt.ingest.parse.mapping import map_rows
from maintopt.ingest.parse.numbers import Conventions
from maintopt.ingest.parse.sheets import read_sheets
from maintopt.ingest.read.files import File
from maintopt.ingest.read.headers import header_key
from maintopt.ingest.read.sources import open_log
from maintopt.ingest.rows import Rows, firsts
from maintopt_core import InputError, Registry
from maintopt_core.showing import brief, html_list, html_table


@dataclass(frozen=True, kw_only=True)
class Log:
    """A log as maintopt understood it."""

    fleets: dict[str, FleetLog]
    as_of: dt.date
    dated: bool
    account: Account

    def __repr__(self) -> str:
        return f"Log(fleets={brief(list(self.fleets))}, as_of={self.as_of}, {self.account!r})"

    def _repr_html_(self) -> str:
        counts = {name: fleet.event_counts() for name, fleet in self.fleets.items()}
        kinds = [event for event in events.NAMES if any(event in own for own in counts.values())]
        rows = [(name, len(self.fleets[name].assets), *map(own.get, kinds)) for name, own in counts.items()]
        caption = f"Log as of {self.as_of}: {self.account!r}"
        return html_table(caption, ("fleet", "assets", *kinds), rows) + html_list(self.account.warnings())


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
        for mapped, values in read_sheets(source, sheets, shown, plan, audit, whole=part is None):
            dated = values["time"].dated
            parts.append(map_rows(mapped, values, shown, plan, names, audit))
            if len(parts[-1]):
                kinds.setdefault(dated, mapped.sheet.name)
    if len(kinds) > 1:
        raise InputError(f"{kinds[True]} has dates and {kinds[False]} has ages; use one kind, or set log.time_format")
    rows = Rows.joined(parts)
    drop_withdrawn(rows, names.left_out, audit)
    pa.default_memory_pool().release_unused()
    register = read_register(plan, shown, names, audit, registry)
    if register is not None and False in kinds:
        audit.notice(1, "the log has ages rather than dates, so the register gives fleets only")
    log = ParsedLog(rows, register, next(iter(kinds), None), names, audit, whole=part is None)
    if log.dated:
        drop_planned_work(rows, plan, audit)
    _identify_assets(log, plan, others)
    _expand_life_tables(log, plan)
    return log


def _identify_assets(log: ParsedLog, plan: Plan, others: Set[str] | None) -> None:
    """Settle which asset, of which fleet, each row is about."""
    register, names, audit, exact = log.register, log.names, log.audit, plan.log.exact_names
    parts = [log.rows] if register is None else [log.rows, register]
    leave_out_assets(log.rows, register, names, audit)
    merge_name_variants(parts, "fleet", names.fleets, audit, exact=exact)
    merge_name_variants(parts, "asset", names.assets, audit, exact=exact)
    if log.rows.component is not None:
        merge_name_variants([log.rows], "component", names.components, audit, exact=exact)
    pa.default_memory_pool().release_unused()
    if not exact:
        log.rows = split_shared_rows(log.rows, register, names.assets, audit)
    fleets_are_parts = any(header_key(header) in COMPONENT_HEADERS for header in plan.log.columns.fleet or ())
    if log.whole and log.dated and plan.log.assets_move is not False and not fleets_are_parts:
        log.rows = follow_moves(log.rows, register, names, audit, sure=bool(plan.log.assets_move))
    if others and not exact:  # the register may spell a fleet otherwise than its folder does
        taken = {case_key(name) for name in others}
        others = {*others, *(name for name in names.fleets.texts() if case_key(name) in taken)}
    assign_fleets(log.rows, register, names, audit, partial=not log.whole, others=others)


def _expand_life_tables(log: ParsedLog, plan: Plan) -> None:
    dated = bool(log.dated)
    log.rows, log.register = expand_counts(log.rows, log.register, log.names.assets, log.audit, dated=dated)
    log.rows = mark_entries(log.rows, dated=dated)
    log.rows = intervals_as_findings(log.rows, plan.fleet(None), log.names.grades, dated=dated)


def assemble(mapped: ParsedLog, plan: Plan, as_of: dt.date) -> Log:
    """Sort, merge and check the rows, and split them into fleets."""
    audit, names, log, dated = mapped.audit, mapped.names, plan.log, mapped.dated is not False
    metered = "meter" in (log.age_by, *(table.age_by for table in plan.override_tables().values()))
    if mapped.whole and metered and mapped.rows.meter is None:
        raise InputError('age_by is "meter" and the log has no meter column; set log.columns.meter')
    parts = [mapped.rows] if mapped.register is None else [mapped.rows, mapped.register]
    _end_observation(parts, log, as_of, audit, dated=dated)
    columns = read_asset_columns(parts, plan, audit, whole=mapped.whole)
    rows = Rows.joined(parts) if dated else mapped.rows  # a register's dates mean nothing beside ages
    rows, components = split_components(rows, names, audit, metered=metered)
    read_grades(rows, plan, names, audit)
    roster = _sort(rows, names, components, columns)

    if log.meter_readings == "increments":
        add_up_increments(rows)
    merge_same_order(rows, audit, log.order_lines)
    merge_identical(rows, audit, within_a_file=log.drop_identical_rows, costs_add=log.merge_failures_within is not None)
    net_credits(rows, audit, any_earlier=log.order_lines == "sum")

    observed_from = day_number(log.observed_from) if log.observed_from else None
    periods = read_service_periods(rows, audit, observed_from, day_number(as_of) if dated else None)
    roster = roster.take(periods.name)
    if log.observed_until:
        periods = replace(periods, end=np.clip(day_number(log.observed_until) + 1, periods.start, periods.end))
    rows.remove(np.isnan(rows.time) & (rows.event == events.READING))
    _gather_breakdowns(rows, periods, plan, audit, dated=dated)
    if dated and log.retire_silent is not False:
        silent = find_silent(rows, periods, roster.fleet, by_fleet=bool(log.retire_silent))
        periods = settle_silent(rows, periods, silent, roster.machine_of, audit, retire=bool(log.retire_silent))
    if dated and not log.observed_from:
        check_record_keeping(rows, periods, audit)
    if components:
        drop_signs_of_life(rows)
    fleets = split_fleets(rows, periods, roster, plan, audit, as_of if dated else None)
    return Log(fleets={fleet.name: fleet for fleet in fleets}, as_of=as_of, dated=dated, account=audit.close())


def _end_observation(parts: list[Rows], log: LogSettings, as_of: dt.date, audit: RowAudit, *, dated: bool) -> None:
    """Remove the rows after `as_of` and `log.observed_until`. The log's rows are the first part."""
    if (log.observed_from or log.observed_until) and not dated:
        key = "observed_from" if log.observed_from else "observed_until"
        raise InputError(f"log.{key} is a date and the log has ages; remove it, and log start and end events instead")
    if log.observed_from and log.observed_from > as_of:
        raise InputError(f"log.observed_from is after {as_of}, where the log ends; give the day records began")
    for part in parts if dated else ():
        audit.ignore(part.remove(part.time >= day_number(as_of) + 1), "after schedule.as_of")
    if log.observed_until:
        audit.ignore(parts[0].remove(parts[0].time >= day_number(log.observed_until) + 1), "after log.observed_until")


def _sort(rows: Rows, names: Vocabulary, components: dict[str, ComponentName], columns: AssetColumns | None) -> Roster:
    """Number the assets by fleet and name, and sort the rows."""
    (fleets, fleet_rank), (assets, asset_rank) = names.fleets.ranked(), names.assets.ranked()
    pairs = fleet_rank.astype(np.int64)[rows.fleet]
    pairs *= len(assets)
    pairs += asset_rank[rows.asset]
    rows.fleet = rows.asset = np.zeros(len(rows), dtype=bool)  # frees both; the pair tells them from here on
    rows.asset, pairs = ranks(pairs)
    rows.keep(row_order(rows.asset, rows.time, rows.event))
    machine, rows.machine = None if rows.machine is None else rows.machine[firsts(rows.asset)], None
    return Roster(
        fleet=pairs // len(assets),
        name=assets[pairs % len(assets)],
        machine=machine,
        fleet_names=fleets,
        components=components,
        columns=columns,
    )


def _gather_breakdowns(rows: Rows, periods: ServicePeriods, plan: Plan, audit: RowAudit, *, dated: bool) -> None:
    unit_days, window = DAYS[plan.time_unit], plan.log.merge_failures_within
    window = window and window * (unit_days if dated else 1)
    merge_breakdowns(rows, audit, window, dated=dated)
    if window is None:
        warn_of_clusters(rows, periods, audit, day=1 if dated else 1 / unit_days, setting=1 / unit_days)
    elif window:
        join_follow_up_work(rows, window)
