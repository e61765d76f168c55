"""Accounts for every row: rows in = used + merged + ignored + rejected."""

import json
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.units import counted
from maintopt.ingest.read.sheet import Sheet
from maintopt_core import InputError

_FEW = 2
REJECTED_VALUES = ("asset", "fleet", "time", "event", "grade", "downtime", "cost", "meter", "order")


@dataclass(kw_only=True)
class Account:
    """What became of a log's rows, and what was understood of its files."""

    rows_in: int = 0
    merged: Counter[str] = field(default_factory=Counter)
    """Rows by reason, as are `ignored` and `rejected`."""
    ignored: Counter[str] = field(default_factory=Counter)
    rejected: Counter[str] = field(default_factory=Counter)
    rejected_rows: list[dict[str, Any]] = field(default_factory=list)
    """The register's too, which the counts leave out."""
    failures: int = 0
    rejected_failures: int = 0
    unmapped: Counter[str] = field(default_factory=Counter)
    """Rows by work code that the plan file doesn't map."""
    notices: Counter[str] = field(default_factory=Counter)
    """Warnings, in which `{n}` stands for the count."""
    inputs: list[dict[str, Any]] = field(default_factory=list)
    """For each file: its name, fingerprint, form and columns."""

    def counts(self) -> dict[str, int]:
        """Rows in, used, merged, ignored and rejected."""
        unused = {"merged": self.merged.total(), "ignored": self.ignored.total(), "rejected": self.rejected.total()}
        return {"in": self.rows_in, "used": self.rows_in - sum(unused.values()), **unused}

    def add(self, other: "Account") -> None:
        """Take in the account of another part of the log."""
        for name, value in vars(other).items():
            vars(self)[name] += value

    def tidy(self) -> None:
        """Put the rejected rows in order, and each once: every part of a log reads the whole register."""
        rows = {(row["source"], row["row"], row["values"]): row for row in self.rejected_rows}
        self.rejected_rows = [rows[key] for key in sorted(rows)]

    def warnings(self) -> list[str]:
        """What a user should know of how the log was read."""
        warnings = [notice.replace("{n}", f"{count:,}") for notice, count in sorted(self.notices.items())]
        if self.unmapped:
            warnings.append(f"work codes that aren't mapped: {self._codes()}; add them to log.events")
        if self.rejected_rows:
            first = self.rejected_rows[0]
            lost = (
                f", among them {self.rejected_failures:,} of {self.failures:,} failures"
                if self.rejected_failures
                else ""
            )
            warnings.append(
                f"{counted(len(self.rejected_rows), 'row')} can't be used (see rejected.parquet){lost}; "
                f"the first is {first['source']} row {first['row']}: {first['reason']}"
            )
        return warnings

    def refuse_if_unusable(self, max_rejected: float) -> None:
        """Raise an `InputError` rather than let a plan be made from the remains of a log."""
        counts = self.counts()
        lost = f"{counts['rejected']:,} of the log's {counts['in']:,} rows"
        # Among many sound inspections, the loss of most failures would be a small share of the rows.
        if few := self.rejected_failures > max(max_rejected * self.failures, _FEW):
            lost = f"{self.rejected_failures:,} of the log's {self.failures:,} failures"
        if few or counts["rejected"] > max_rejected * (counts["in"] - counts["ignored"]):
            reason = self.rejected.most_common(1)[0][0]
            first = next(row for row in self.rejected_rows if row["kind"] == reason)
            codes = f" (unmapped codes: {self._codes()})" if self.unmapped else ""
            raise InputError(
                f"{lost} can't be used, which is more than "
                f"log.max_rejected ({max_rejected:g}) allows{codes}; most are like {first['source']} row "
                f"{first['row']}: {first['reason']}"
            )
        if not counts["used"]:
            cause = f" (left out: {', '.join(self.ignored + self.rejected)})" if counts["in"] else ""
            raise InputError(f"the log has no rows to use{cause}; check log.path and the export")

    def _codes(self) -> str:
        codes = sorted(self.unmapped.items(), key=lambda pair: (-pair[1], pair[0]))
        return ", ".join(f'"{code}" ({count:,})' for code, count in codes[:30]) + (" and more" * (len(codes) > 30))


class Ledger:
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
