"""Follows each row from its file to its fate, and writes the log's `Account`."""

import json
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.ingest.account import REJECTED_VALUES, Account
from maintopt.ingest.read.sheet import Sheet
from maintopt.ingest.rows import NO_ROW, firsts
from maintopt_core import InputError


@dataclass(frozen=True)
class OpenedSheet:
    """A sheet whose rows are numbered from `first`."""

    sheet: Sheet
    mapping: dict[str, tuple[int, ...]]
    first: int
    is_register: bool


class RowAudit:
    """Knows each row by a number that runs through all the sheets, and records what becomes of it.

    A row that stands for several units or components has copies under its number, and is counted once.
    """

    def __init__(self) -> None:
        self.account = Account()
        self.leave_out_lacks: dict[str, InputError | None] = {}
        """The columns of `log.leave_out` that a sheet lacks, with the error to raise unless the register has them."""
        self.meters_checked: set[tuple[str, str]] = set()
        """The fleet and name of each machine whose meter has been remarked on."""
        self._sheets: list[tuple[Sheet, dict[str, tuple[int, ...]]]] = []
        self._firsts = [0]
        self._failures: dict[int, NDArray[np.bool_]] = {}
        self._register_from = NO_ROW
        self._counted = np.zeros(0, dtype=bool)
        self._rejections: list[tuple[NDArray[Any], str, str]] = []

    def open(self, sheet: Sheet, mapping: dict[str, tuple[int, ...]], *, register: bool = False) -> int:
        """Enter a sheet, the register's last of all. Returns the number of its first row."""
        self._sheets.append((sheet, mapping))
        self._firsts.append(self._firsts[-1] + sheet.length)
        if register:
            self._register_from = min(self._register_from, self._firsts[-2])
        else:
            self.account.rows_in += sheet.length + len(sheet.broken)
            self.account.rejected += Counter({"columns shifted": len(sheet.broken)})
        for line, reason, text in sheet.broken:
            row = {"source": sheet.name, "row": line, "kind": "columns shifted", "reason": reason, "values": text}
            self.account.rejected_rows.append(row)
        return self._firsts[-2]

    def sheets(self) -> list[OpenedSheet]:
        """All that have been entered."""
        return [
            OpenedSheet(sheet, mapping, first, first >= self._register_from)
            for (sheet, mapping), first in zip(self._sheets, self._firsts, strict=False)
        ]

    def mark_failures(self, which: NDArray[np.bool_]) -> None:
        """These rows of the latest sheet are failures."""
        self._failures[len(self._sheets) - 1] = which
        self.account.failures += int(which.sum())

    def place(self, row: int) -> str:
        """Where a user finds a row."""
        if row == NO_ROW:
            return "the log"
        position = int(self.sheet_of(np.array(row)))
        return self._sheets[position][0].place(row - self._firsts[position])

    def merge(self, rows: NDArray[Any], reason: str) -> None:
        """These rows repeat, or are part of, another."""
        self._count(self.account.merged, rows, reason)

    def ignore(self, rows: NDArray[Any], reason: str) -> None:
        """These rows are sound, and not wanted."""
        self._count(self.account.ignored, rows, reason)

    def reject(self, rows: NDArray[Any], kind: str, reason: str) -> None:
        """These rows can't be used. In `reason`, a field in braces stands for the row's own value."""
        self._count(self.account.rejected, rows, kind)
        if len(rows := rows[rows != NO_ROW]):
            self._rejections.append((rows, kind, reason))

    def notice(self, count: int, message: str) -> None:
        """Warn of something, if it happened."""
        if count:
            self.account.notices[message] += int(count)

    def notice_about(self, asset: str | None, message: str) -> None:
        """Warn of something that happened to an asset, if to any. The warning names the first few."""
        if asset is not None:
            self.notice(1, message)
            self.account.notices_about.append((message, asset))

    def is_logged(self, rows: NDArray[Any]) -> NDArray[np.bool_]:
        """Which rows come from the log rather than the register."""
        return np.asarray(rows < self._register_from)

    def sheet_of(self, rows: NDArray[Any]) -> NDArray[np.int64]:
        """The position of each row's sheet."""
        return np.searchsorted(self._firsts, rows, side="right") - 1

    def other_cells(self, rows: NDArray[Any]) -> list[tuple[str, ...]]:
        """The text of each row's cells that no field uses."""
        cells: list[tuple[str, ...]] = [()] * len(rows)
        sheets = self.sheet_of(rows)
        for position in np.unique(sheets):
            sheet, mapping = self._sheets[position]
            others = sorted(set(range(len(sheet.header))) - {i for indices in mapping.values() for i in indices})
            here = np.flatnonzero(sheets == position)
            for i, row in zip(
                here, zip(*sheet.cells(rows[here] - self._firsts[position], others), strict=True), strict=False
            ):
                cells[i] = row
        return cells

    def close(self) -> Account:
        """The account, with each rejected row's values as they were."""
        causes = {int(row): (kind, reason) for rows, kind, reason in self._rejections for row in rows}
        rows = np.array(sorted(causes), dtype=np.int64)
        sheets = self.sheet_of(rows)
        for position in np.unique(sheets):
            sheet, mapping = self._sheets[position]
            here = rows[sheets == position]
            local = here - self._firsts[position]
            if position in self._failures:
                self.account.rejected_failures += int(self._failures[position][local].sum())
            columns = sheet.cells(local, range(len(sheet.header)))
            for row, index, cells in zip(here.tolist(), local.tolist(), zip(*columns, strict=True), strict=True):
                values = {name: " ".join(cells[i] for i in indices) for name, indices in mapping.items()}
                kind, reason = causes[row]
                for name, value in values.items():
                    reason = reason.replace(f"{{{name}}}", value.strip()[:60])
                self.account.rejected_rows.append(
                    {name: values.get(name) for name in REJECTED_VALUES}
                    | {"source": sheet.name, "row": sheet.line(index), "kind": kind, "reason": reason}
                    | {"values": _as_json(sheet.header, cells)}
                )
        self.account.tidy()
        return self.account

    def _count(self, counter: Counter[str], rows: NDArray[Any], reason: str) -> None:
        if not len(rows := rows[self.is_logged(rows)]):
            return
        if len(self._counted) < self._firsts[-1]:
            self._counted = np.pad(self._counted, (0, 2 * self._firsts[-1] - len(self._counted)))
        rows = rows[~self._counted[rows]]
        self._counted[rows] = True
        if len(rows):
            counter[reason] += int(firsts(np.sort(rows)).sum())


def _as_json(header: list[str], cells: tuple[str, ...]) -> str:
    values: dict[str, str] = {}
    for position, (name, cell) in enumerate(zip(header, cells, strict=True), start=1):
        values[f"{name} (column {position})" if name in values else name] = cell
    return json.dumps(values, ensure_ascii=False)
