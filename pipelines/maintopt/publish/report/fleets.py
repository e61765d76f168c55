"""All that the report says of each fleet."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from maintopt.publish.components import labelled
from maintopt.publish.digest.advice import by_saving
from maintopt.publish.digest.shared_warnings import WarningGroup
from maintopt.publish.report.fitted import LifeRatio, life_ratios
from maintopt.publish.tables import Row

_OF_CANDIDATES = (
    *("fleet", "model", "status", "reason", "yearly_cost", "availability", "failures_per_year", "inspections_per_year"),
    *("what_if", "recommendation", "extra_yearly_cost"),
)
_OF_FITS = ("fleet", "quantity", "family", "parameter", "estimate", "lower", "upper", "weight")


@dataclass(frozen=True)
class FleetSection:
    """`row` is that of the policies, with "fleet/component" for its name."""

    number: int
    row: Row
    candidates: list[Row]
    fits: list[Row]
    life_ratios: list[LifeRatio]
    shared_warnings: dict[int, WarningGroup]
    """By their number in the report's list."""

    @property
    def own_warnings(self) -> list[str]:
        """Those that aren't in that list."""
        shared = {group.texts[self.row["fleet"]] for group in self.shared_warnings.values()}
        return [warning for warning in self.row["warnings"] if warning not in shared]

    @property
    def mtbf(self) -> float | None:
        """The long-run mean time between an asset's failures, under the policy."""
        return self._time_between(self.row["failures_per_year"])

    @property
    def current_mtbf(self) -> float | None:
        """Likewise under today's practice."""
        todays = (row["failures_per_year"] for row in self.candidates if row["model"] == "current-practice")
        return self._time_between(next(todays, None))

    @property
    def what_ifs(self) -> list[Row]:
        """The plan file's own policies that apply to it."""
        return [row for row in self.candidates if row["what_if"] and row["status"] != "not-applicable"]

    def _time_between(self, failures_per_year: float | None) -> float | None:
        return self.row["units_per_year"] / failures_per_year if failures_per_year else None


def fleet_sections(tables: Mapping[str, pa.Table], shared: Sequence[WarningGroup]) -> list[FleetSection]:
    """By yearly saving."""
    fits = labelled(tables["fits"])
    fitted = _by_fleet(fits.filter(pc.or_(fits["chosen"], fits["weight"].is_valid())).select(_OF_FITS))
    candidates = _by_fleet(labelled(tables["candidates"]).select(_OF_CANDIDATES))
    return [
        FleetSection(
            number=number,
            row=row,
            candidates=candidates[row["fleet"]],
            fits=fitted[row["fleet"]],
            life_ratios=life_ratios(fitted[row["fleet"]]),
            shared_warnings={at: group for at, group in enumerate(shared, start=1) if row["fleet"] in group.texts},
        )
        for number, row in enumerate(by_saving(tables["policies"]), start=1)
    ]


def _by_fleet(table: pa.Table) -> dict[str, list[Row]]:
    rows = defaultdict(list)
    for row in table.to_pylist():
        rows[row["fleet"]].append(row)
    return rows
