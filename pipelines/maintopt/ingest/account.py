"""Accounts for every row: rows in = used + merged + ignored + rejected."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from maintopt.config.units import counted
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
    notices_about: list[tuple[str, str]] = field(default_factory=list)
    """A notice, and an asset that it is about."""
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
        warnings = [
            notice.replace("{n}", f"{count:,}") + self._assets(notice) for notice, count in sorted(self.notices.items())
        ]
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

    def _assets(self, notice: str) -> str:
        names = sorted(f'"{asset[:40]}"' for about, asset in self.notices_about if about == notice)
        return f" ({', '.join(names[:5])}{' and more' * (len(names) > 5)})" if names else ""

    def _codes(self) -> str:
        codes = sorted(self.unmapped.items(), key=lambda pair: (-pair[1], pair[0]))
        return ", ".join(f'"{code}" ({count:,})' for code, count in codes[:30]) + (" and more" * (len(codes) > 30))

    def __repr__(self) -> str:
        return f"Account({', '.join(f'{count:,} {fate}' for fate, count in self.counts().items())})"
