"""The budget of all fleets together, by year."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import pyarrow as pa

from maintopt.publish.digest.words import mean_count, money
from maintopt.publish.tables import Row

_KEYS, _BOUNDS = ("fleet", "component", "scenario", "year"), ("cost_lower", "cost_upper")
_AMOUNTS, _COUNTS = ("cost", "crew_hours"), ("failures", "inspections")
"""Spares have no total, since each fleet's are different parts."""


@dataclass(frozen=True)
class Total:
    """A sum over the fleets for which the figure is known."""

    amount: float | None
    is_partial: bool
    """Whether some fleet lacks it, so that the true sum is at least this."""

    @classmethod
    def of(cls, amounts: Sequence[float | None]) -> Self:
        """Its amount is None if no fleet has the figure."""
        known = [amount for amount in amounts if amount is not None]
        return cls(sum(known) if known else None, 0 < len(known) < len(amounts))


@dataclass(frozen=True)
class BudgetYear:
    """`plan` and `today` have totals by the names of the budget's columns."""

    number: int
    start: dt.date
    plan: dict[str, Total]
    today: dict[str, Total]
    cost_lower: float | None
    cost_upper: float | None
    saving: float | None
    """Over the fleets whose cost is known both ways."""


def budget_years(budget: pa.Table, as_of: dt.date) -> list[BudgetYear]:
    """In order."""
    rows: dict[tuple[int, str], list[Row]] = defaultdict(list)
    for row in budget.select([*_KEYS, *_AMOUNTS, *_COUNTS, *_BOUNDS]).to_pylist():
        rows[row["year"], row["scenario"]].append(row)
    years = []
    for number in sorted({number for number, _ in rows}):
        plan, today = rows[number, "policy"], rows[number, "current-practice"]
        lower, upper = _cost_range(plan)
        years.append(
            BudgetYear(
                number=number,
                start=year_start(as_of, number),
                plan=_totals(plan),
                today=_totals(today),
                cost_lower=lower,
                cost_upper=upper,
                saving=_saving(plan, today),
            )
        )
    return years


def total_words(total: Total, currency: str | None = None) -> str:
    """As money if a currency is given, even an empty one, and otherwise as a count."""
    words = mean_count(total.amount) if currency is None else money(total.amount, currency)
    return f"at least {words}" if total.is_partial else words


def year_start(as_of: dt.date, number: int) -> dt.date:
    """The anniversary of the plan's date on which a year of the budget begins."""
    leap_day = (as_of.month, as_of.day) == (2, 29) and number > 1
    return as_of.replace(year=as_of.year + number - 1, day=as_of.day - leap_day)


def _totals(rows: Sequence[Row]) -> dict[str, Total]:
    """A row without a count leaves no gap: a system's failures are those of its fleets."""
    amounts = {name: Total.of([row[name] for row in rows]) for name in _AMOUNTS}
    return amounts | {name: Total.of([row[name] for row in rows if row[name] is not None]) for name in _COUNTS}


def _cost_range(rows: Sequence[Row]) -> tuple[float | None, float | None]:
    """Fleets are taken as independent, so the distances from their means to their bounds add in squares."""
    bounded = [row for row in rows if row["cost"] is not None and row["cost_lower"] is not None]
    if not bounded:
        return None, None
    mean = sum(row["cost"] or 0 for row in rows)
    below, above = (math.hypot(*(row[end] - row["cost"] for row in bounded)) for end in _BOUNDS)
    return mean - below, mean + above


def _saving(plan: Sequence[Row], today: Sequence[Row]) -> float | None:
    ours, theirs = _costs(plan), _costs(today)
    savings = [theirs[fleet] - ours[fleet] for fleet in ours if fleet in theirs]
    return sum(savings) if savings else None


def _costs(rows: Sequence[Row]) -> dict[tuple[str, str | None], float]:
    return {(row["fleet"], row["component"]): row["cost"] for row in rows if row["cost"] is not None}
