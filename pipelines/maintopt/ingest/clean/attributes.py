"""What the register and the log say of each asset besides its events, such as its make or its place."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.settings import Plan, covariate_column
from maintopt.ingest.audit import OpenedSheet, RowAudit
from maintopt.ingest.clean.ordering import ranks
from maintopt.ingest.layouts.life_tables import COMPONENT_HEADERS, COUNT_HEADERS, ENTRY_HEADERS
from maintopt.ingest.layouts.surveys import survey_date
from maintopt.ingest.parse.numbers import EMPTY, Conventions, read_numbers
from maintopt.ingest.read.headers import find_column, header_key
from maintopt.ingest.read.sheet import labels
from maintopt.ingest.rows import BLANK, NO_ROW, Names, Rows, firsts
from maintopt_core import Floats, InputError
from maintopt_core.errors import suggestion

MAX_UNUSED = 20
_MAX_SCREENED_ROWS = 100_000
"""Reading every column of a longer log would take longer than all the rest; its register is still screened."""
_MAX_SCREENED_COLUMNS = 60
_MAX_LEVELS = 20
_CODE = re.compile(r"0[0-9]")
"""A leading zero makes a code, such as 007, and not a number."""


@dataclass(frozen=True)
class AssetColumn:
    """One column's value for each machine."""

    text: NDArray[Any]
    """None where it is missing."""
    number: Floats
    varies: NDArray[np.bool_]
    """Whether the machine's rows disagree."""

    def of(self, machines: NDArray[Any]) -> NDArray[Any]:
        """Floats if all that these machines have are numbers, or else text."""
        text, number = self.text[machines], self.number[machines]
        return np.asarray(number if (np.isnan(number) == ~text.astype(bool)).all() else text)


@dataclass(frozen=True)
class AssetColumns:
    """The columns that the plan file names, and the others."""

    named: dict[str, AssetColumn]
    others: dict[str, AssetColumn]

    def attributes(self, names: list[str], machines: NDArray[Any]) -> dict[str, NDArray[Any]]:
        """These named columns, for some machines."""
        return {name: self.named[name].of(machines) for name in names}

    def unused(self, names: list[str], machines: NDArray[Any]) -> dict[str, NDArray[Any]]:
        """The columns besides these that are constant within each machine, and sort the machines into groups."""
        found: dict[str, NDArray[Any]] = {}
        taken = {header_key(name) for name in names}
        for name, column in self.others.items():
            if len(found) == MAX_UNUSED or header_key(name) in taken or column.varies[machines].any():
                continue
            levels, values = len(set(column.text[machines].tolist()) - {None}), column.of(machines)
            if levels > 1 and (values.dtype != object or levels <= min(_MAX_LEVELS, len(machines) - 1)):
                found[name] = values
        return found


def attribute_names(plan: Plan, covariates: tuple[str, ...]) -> list[str]:
    """The columns that a fleet with these covariates carries."""
    return list(dict.fromkeys([*plan.log.attributes, *map(covariate_column, covariates)]))


def all_attribute_names(plan: Plan) -> list[str]:
    """The columns that any fleet carries."""
    fits = [plan.fit, *(table.fit for table in plan.override_tables().values())]
    return attribute_names(plan, tuple(name for fit in fits for name in fit.covariates))


def read_asset_columns(parts: list[Rows], plan: Plan, audit: RowAudit, *, whole: bool) -> AssetColumns | None:
    """Each machine's value is the register's, or else that of its latest row that has one. Sets `machine` on the rows.

    A log that is not `whole` is one partition, which may lack a column that the others have.
    """
    sheets = audit.sheets()
    named = {name: _find(name, sheets, plan, required=whole) for name in all_attribute_names(plan)}
    others = _unread(sheets)
    if not (named or others) or not any(map(len, parts)):
        return None
    assets = max(int(part.asset.max(initial=0)) for part in parts) + 1
    machine, keys = ranks(np.concatenate([part.fleet.astype(np.int64) * assets + part.asset for part in parts]))
    for part, own in zip(parts, np.split(machine, np.cumsum([len(part) for part in parts])[:-1]), strict=True):
        part.machine = own
    number, time = np.concatenate([part.number for part in parts]), np.concatenate([part.time for part in parts])
    in_log = audit.is_logged(number)
    from_log = any(not sheets[i].is_register for places in (*named.values(), *others.values()) for i in places)
    at = np.flatnonzero((number != NO_ROW) & (from_log | ~in_log))
    at = at[np.lexsort((number[at], time[at], ~in_log[at], machine[at]))]

    def read(places: dict[int, int]) -> AssetColumn:
        return _column(places, sheets, number[at], machine[at], len(keys), plan.log.decimal)

    screened = {}
    for name, places in others.items():
        try:
            screened[name] = read(places)
        except InputError:  # nobody asked for this column, so it may hold anything
            continue
    return AssetColumns({name: read(places) for name, places in named.items()}, screened)


def _find(name: str, sheets: list[OpenedSheet], plan: Plan, *, required: bool) -> dict[int, int]:
    """The column's index in each sheet that has it."""
    key = "log.attributes" if name in plan.log.attributes else "fit.covariates"
    places = {i: at for i, opened in enumerate(sheets) if (at := find_column(opened.sheet, name, key)) is not None}
    if required and not places:
        headers = list(dict.fromkeys(header for opened in sheets for header in opened.sheet.header))
        raise InputError(
            f'neither the log nor the register has a column "{name}", which {key} names; '
            f"{suggestion(name, headers[:60])}"
        )
    return places


def _unread(sheets: list[OpenedSheet]) -> dict[str, dict[int, int]]:
    """The same for the columns that no field uses, the register's first."""
    is_long = sum(opened.sheet.length for opened in sheets if not opened.is_register) > _MAX_SCREENED_ROWS
    outcomes = COUNT_HEADERS - {"weight"} | COMPONENT_HEADERS | ENTRY_HEADERS | {""}
    columns: dict[str, dict[int, int]] = {}
    spelling: dict[str, str] = {}
    for i, opened in sorted(enumerate(sheets), key=lambda pair: not pair[1].is_register):
        used = {index for indices in opened.mapping.values() for index in indices}
        for index, header in enumerate(opened.sheet.header if opened.is_register or not is_long else ()):
            if index not in used and header_key(header) not in outcomes and not survey_date(header):
                name = spelling.setdefault(header_key(header), " ".join(header.split()))
                columns.setdefault(name, {})[i] = index
    return dict(list(columns.items())[:_MAX_SCREENED_COLUMNS])


def _column(
    places: dict[int, int],
    sheets: list[OpenedSheet],
    number: NDArray[Any],
    machine: NDArray[Any],
    machines: int,
    decimal: str | None,
) -> AssetColumn:
    """From rows that are sorted by machine, each machine's most trusted last."""
    total = sheets[-1].first + sheets[-1].sheet.length
    names, code, value = Names(), np.zeros(total, dtype=np.int32), np.full(total, np.nan)
    for position, index in places.items():
        sheet, first = sheets[position].sheet, sheets[position].first
        cells, texts = labels(sheet, sheet.column(index))
        texts = ["" if text.casefold() in EMPTY - {"none"} else text for text in texts]
        code[first : first + sheet.length] = names.codes(texts)[cells]
        is_number = np.array([not _CODE.match(text) and not text[:1].isalpha() for text in texts])[cells]
        try:
            numbers = read_numbers(sheet, index, decimal, Conventions())
        except InputError:
            continue
        value[first : first + sheet.length] = np.where(np.isfinite(numbers) & is_number, numbers, np.nan)
    given = code[number] != BLANK
    number, machine = number[given], machine[given]
    last = np.roll(firsts(machine), -1)
    own_code, own_value = np.zeros(machines, dtype=np.int32), np.full(machines, np.nan)
    own_code[machine[last]], own_value[machine[last]] = code[number[last]], value[number[last]]
    varies = np.zeros(machines, dtype=bool)
    varies[machine[(code[number] != own_code[machine]) & (value[number] != own_value[machine])]] = True
    return AssetColumn(np.array([None, *names.texts()[1:]], dtype=object)[own_code], own_value, varies)
