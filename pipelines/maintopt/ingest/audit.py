"""Follows each row from its file to its fate, and writes the log's `Account`."""

import json
from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.ingest.account import REJECTED_VALUES, Account
from maintopt.ingest.read.sheet import Sheet


class RowAudit:
    """Knows each row by a number that runs through all the sheets, and records what becomes of it."""

    def __init__(self) -> None:
        self.account = Account()
        self._sheets: list[tuple[Sheet, dict[str, tuple[int, ...]]]] = []
        self._firsts = [0]
        self._failures: dict[int, NDArray[np.bool_]] = {}
        self._register_from = np.inf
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

    def mark_failures(self, which: NDArray[np.bool_]) -> None:
        """These rows of the latest sheet are failures."""
        self._failures[len(self._sheets) - 1] = which
        self.account.failures += int(which.sum())

    def place(self, row: int) -> str:
        """Where a user finds a row."""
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
        if len(rows):
            self._rejections.append((rows, kind, reason))

    def notice(self, count: int, message: str) -> None:
        """Warn of something, if it happened."""
        if count:
            self.account.notices[message] += int(count)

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
        if count := int(self.is_logged(rows).sum()):
            counter[reason] += count


def _as_json(header: list[str], cells: tuple[str, ...]) -> str:
    values: dict[str, str] = {}
    for position, (name, cell) in enumerate(zip(header, cells, strict=True), start=1):
        values[f"{name} (column {position})" if name in values else name] = cell
    return json.dumps(values, ensure_ascii=False)
