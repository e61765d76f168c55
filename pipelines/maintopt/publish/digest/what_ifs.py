"""Each of the plan file's own policies, over all the fleets."""

from collections import defaultdict
from dataclasses import dataclass

import pyarrow as pa

from maintopt.config.units import counted
from maintopt.publish.components import labelled
from maintopt.publish.digest.words import listed, money
from maintopt.publish.tables import Row

_FEW_REASONS = 3


@dataclass(frozen=True)
class WhatIf:
    """One `[policies.NAME]`."""

    name: str
    rows: list[Row]
    """Its candidates, one for each fleet."""

    @property
    def applied(self) -> list[Row]:
        """Those of the fleets to which it applies."""
        return [row for row in self.rows if row["status"] != "not-applicable"]

    def in_all(self, currency: str) -> list[str]:
        """What it costs over the advice in all, and then, once for each reason, where it doesn't apply."""
        return [*self._total(currency), *self._exceptions()]

    def _total(self, currency: str) -> list[str]:
        priced = [row for row in self.applied if row["extra_yearly_cost"] is not None]
        if not priced:
            return []
        extra = sum(row["extra_yearly_cost"] for row in priced)
        where = priced[0]["fleet"] if len(priced) == 1 else f"{counted(len(priced), 'fleet')} together"
        way = "less" if extra < 0 else "more"
        lines = [f"For {where}, it costs {money(abs(extra), currency)} a year {way} than the advice."]
        if doubtful := [row["fleet"] for row in priced if row["reason"]]:
            lines.append(f"It breaks a limit, or goes past what the log has seen, for {listed(doubtful)}.")
        return lines

    def _exceptions(self) -> list[str]:
        fleets = defaultdict(list)
        for row in self.rows:
            if row["status"] == "not-applicable":
                fleets[row["reason"]].append(row["fleet"])
        lines = [f"It doesn't apply to {listed(names)}, as {reason}." for reason, names in fleets.items()]
        if len(lines) > _FEW_REASONS:
            return [*lines[:_FEW_REASONS], "candidates.parquet has the other fleets to which it doesn't apply."]
        return lines


def what_ifs_of(candidates: pa.Table) -> list[WhatIf]:
    """In the plan file's order."""
    rows = defaultdict(list)
    for row in labelled(candidates.filter(candidates["what_if"])).to_pylist():
        rows[row["model"]].append(row)
    return [WhatIf(name, own) for name, own in rows.items()]
