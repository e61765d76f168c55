"""The asset register, as rows like the log's, and the fleets that it gives to the log's assets."""

from collections.abc import Set

import numpy as np

from maintopt.config.log_settings import LogSettings, Source
from maintopt.config.settings import Plan
from maintopt.ingest import events
from maintopt.ingest.audit import RowAudit
from maintopt.ingest.clean.attributes import all_attribute_names
from maintopt.ingest.parse.columns import Mapping, Vocabulary, coded, describe, filler
from maintopt.ingest.parse.leave_out import rows_with
from maintopt.ingest.parse.numbers import UNREADABLE, Conventions, settled
from maintopt.ingest.parse.times import read_times
from maintopt.ingest.read.headers import find_column, header_key, map_columns, missing_column
from maintopt.ingest.read.sheet import Sheet
from maintopt.ingest.read.sources import open_register
from maintopt.ingest.rows import BLANK, Rows
from maintopt_core import InputError, Registry

ONE_FLEET = "all"
_SEVERAL = -1


def read_register(
    plan: Plan, shown: Conventions, names: Vocabulary, audit: RowAudit, registry: Registry | None
) -> Rows | None:
    """An install row per asset, or without a date a reading with no time; and a retire row where there is one."""
    log = plan.log
    if log.assets is None and not log.assets_query:
        return None
    source = Source.model_construct(encoding=log.encoding, date_order=log.date_order, timezone=log.timezone)
    sheets = open_register(log, registry)
    return Rows.joined([rows for sheet in sheets for rows in _rows(sheet, plan, source, shown, names, audit)])


def _rows(
    sheet: Sheet, plan: Plan, source: Source, shown: Conventions, names: Vocabulary, audit: RowAudit
) -> list[Rows]:
    mapping = _map_register(sheet, plan.log)
    keys = [key for key in ("installed", "retired") if key in mapping]
    read = settled(lambda key: read_times(sheet, mapping[key], source, shown, "days", dated=True).values, keys)
    dates = dict.fromkeys(("installed", "retired"), np.full(sheet.length, np.nan)) | dict(zip(keys, read, strict=True))
    number = np.arange(sheet.length, dtype=np.uint32) + np.uint32(audit.open(sheet, mapping, register=True))
    describe(sheet, mapping, source, audit, role="register")
    _warn_of_unread(sheet, mapping, plan, audit)
    asset = coded(sheet, mapping["asset"], names.assets)
    fleet = coded(sheet, mapping["fleet"], names.fleets) if "fleet" in mapping else np.zeros_like(asset)

    usable = np.ones(sheet.length, dtype=bool)
    suspects = np.flatnonzero(~np.isfinite(dates["installed"]))
    usable[suspects[filler(sheet, suspects, mapping)]] = False
    audit.reject(number[usable & (asset == BLANK)], "no asset", "the asset is empty; name it")
    usable &= asset != BLANK
    usable &= ~_left_out(sheet, asset, plan.log, names, audit)
    for key, days in dates.items():
        reason = f'{key} "{{{key}}}" is not a date, so the asset is taken without it; write it as 2026-01-31'
        audit.reject(number[usable & (days == UNREADABLE)], "unreadable time", reason)
    installed = np.where(np.isfinite(dates["installed"]), dates["installed"], np.nan)
    arrival = np.where(np.isnan(installed), events.READING, events.INSTALL).astype(np.int8)
    parts = [
        Rows(number=number, fleet=fleet, asset=asset, time=installed, event=arrival),
        Rows(
            number=number, fleet=fleet, asset=asset, time=dates["retired"], event=np.full_like(arrival, events.RETIRE)
        ),
    ]
    parts[0].keep(usable)
    parts[1].keep(usable & np.isfinite(dates["retired"]))
    return parts


def _map_register(sheet: Sheet, log: LogSettings) -> Mapping:
    """Its asset and fleet may be headed as in the log."""
    shared = {"asset": log.columns.asset, "fleet": log.columns.fleet}
    as_in_log = map_columns(sheet, log.asset_columns.model_copy(update=shared), "log.columns")
    mapping = map_columns(sheet, log.asset_columns, "log.asset_columns")
    mapping |= {key: as_in_log[key] for key in shared if key in as_in_log and getattr(log.asset_columns, key) is None}
    for key, given in log.asset_columns:
        if given and key not in mapping:
            raise missing_column(sheet, given[0], f"log.asset_columns.{key}")
    if "asset" not in mapping:
        raise InputError(f"{sheet.name} has no asset column; set log.asset_columns.asset")
    return mapping


def _warn_of_unread(sheet: Sheet, mapping: Mapping, plan: Plan, audit: RowAudit) -> None:
    keys = ("fleet", "installed", "retired")
    lacking = [key for key in keys if key not in mapping and getattr(plan.log.asset_columns, key) is None]
    named = [*all_attribute_names(plan), *(name for source in plan.log.sources() for name in source.leave_out)]
    unread = [name for name in audit.account.inputs[-1]["unread"] if header_key(name) not in map(header_key, named)]
    if lacking and unread:
        audit.notice(
            1,
            f"{sheet.name} has no column known as {' or '.join(lacking)}, and {', '.join(unread[:12])} went unread; "
            "name the right ones in log.asset_columns, or set each to [] there",
        )


def _left_out(sheet: Sheet, asset: np.ndarray, log: LogSettings, names: Vocabulary, audit: RowAudit) -> np.ndarray:
    """The register's rows that `log.leave_out` lists. Their assets are noted, to be left out of the log too."""
    left_out = np.zeros(sheet.length, dtype=bool)
    for name, values in (pair for source in log.sources() for pair in source.leave_out.items()):
        if (index := find_column(sheet, name, "log.leave_out")) is None:
            continue
        if name in audit.leave_out_lacks:
            audit.leave_out_lacks[name] = None
        else:  # an empty cell that is unwanted in the log, such as a missing date, says nothing of an asset
            values = tuple(value for value in values if value.strip())
        left_out |= rows_with(sheet, index, values)
    names.unlisted_assets.update(asset[left_out].tolist())
    return left_out


def leave_out_assets(rows: Rows, register: Rows | None, names: Vocabulary, audit: RowAudit) -> None:
    """An asset that is left out of the log is left out of the register, and the other way round."""
    for error in audit.leave_out_lacks.values():
        if error:
            raise error
    if register is None:
        return
    # A name that is still listed, or still logged, belongs to another fleet's asset too.
    if names.unlisted_assets:
        unlisted = np.setdiff1d(list(names.unlisted_assets), register.asset)
        audit.ignore(rows.remove(np.isin(rows.asset, unlisted)), "its asset is left out of the register")
    if names.left_out_assets:
        register.remove(np.isin(register.asset, np.setdiff1d(list(names.left_out_assets), rows.asset)))


def assign_fleets(
    rows: Rows, register: Rows | None, names: Vocabulary, audit: RowAudit, *, partial: bool, others: Set[str] | None
) -> None:
    """Give a fleet to each row that has none, in the log from the register and in the register from the log.

    A `partial` log holds some of the fleets only, and takes from the register those, and any not among `others`.
    """
    parts = [rows] if register is None else [rows, register]
    if not any(part.fleet.any() for part in parts):
        for part in parts:
            part.fleet = np.full_like(part.fleet, names.fleets.codes([ONE_FLEET])[0])
        return
    if register is not None:
        for target, known in ((rows, register), (register, rows)):
            if (blank := target.fleet == BLANK).any():
                target.fleet = np.where(
                    blank, _fleet_by_asset(known, len(names.assets.texts()))[target.asset], target.fleet
                )
        if partial:
            spare = [code for code, name in enumerate(names.fleets.texts()) if name and others and name not in others]
            register.keep(np.isin(register.fleet, [*np.unique(rows.fleet), *spare]))
    for part in parts:
        reason = 'the asset "{asset}" has no fleet; give it one in the log or the register, or set log.fleet'
        audit.reject(part.remove(part.fleet == BLANK), "no fleet", reason)
        reason = (
            'the asset "{asset}" is in several fleets; name the fleet on this row, or if those are its parts, '
            "name their column in log.columns.component instead of log.columns.fleet"
        )
        audit.reject(part.remove(part.fleet == _SEVERAL), "no fleet", reason)


def _fleet_by_asset(rows: Rows, assets: int) -> np.ndarray:
    named = rows.fleet > BLANK
    fleets = np.zeros(assets, dtype=np.int32)
    fleets[rows.asset[named]] = rows.fleet[named]
    fleets[rows.asset[named & (fleets[rows.asset] != rows.fleet)]] = _SEVERAL
    return fleets
