"""Which fleets' advice has changed since the last run."""

import math
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from maintopt.publish.components import labelled
from maintopt.publish.swap import Swap
from maintopt.publish.tables import Row, migrated

_TIMES = ("inspect_every", "replace_at_age", "inspect_at", "replace_after", "replace_every", "overhaul_every")
_WORK = ("on_finding", "max_repairs", "repair_times")
_MOVED = 0.01
"""An interval that moves by less than this share is the same recommendation."""


def changed_advice(folder: Path, policies: pa.Table) -> list[dict[str, str | None]] | None:
    """The fleets whose recommendation differs from the folder's; None if it holds no earlier one."""
    try:
        with pq.ParquetFile(Swap(folder).standing() / "policies.parquet") as file:
            before = _by_fleet(labelled(migrated("policies", file.read())))
    except (OSError, ValueError, KeyError, pa.ArrowException):
        return None
    after = _by_fleet(policies)
    return [
        {"fleet": name, "before": _words(before.get(name)), "after": _words(after.get(name))}
        for name in sorted({*before, *after})
        if not (name in before and name in after and _same(before[name], after[name]))
    ]


def _by_fleet(policies: pa.Table) -> dict[str, Row]:
    rows = policies.select(["fleet", "status", "recommendation", *_WORK, *_TIMES]).to_pylist()
    return {row["fleet"]: row for row in rows}


def _words(row: Row | None) -> str | None:
    return str(row["recommendation"] or row["status"]) if row else None


def _same(one: Row, other: Row) -> bool:
    """In words, or else in their work and nearly in their times. A plugin's own rule, or no plan, has only words."""
    if _words(one) == _words(other):
        return True
    fields = [row[name] for row in (one, other) for name in ("inspect_every", "on_finding", "replace_at_age")]
    if None in fields or _work(one) != _work(other):
        return False
    ours, theirs = _times(one), _times(other)
    return ours.keys() == theirs.keys() and all(math.isclose(ours[at], theirs[at], rel_tol=_MOVED) for at in ours)


def _work(row: Row) -> tuple[Any, ...]:
    """A folder of an earlier version has nulls for the fields on repairs."""
    most = math.inf if row["max_repairs"] is None else row["max_repairs"]
    return row["on_finding"], most, row["repair_times"] or [1] * len(row["on_finding"])


def _times(row: Row) -> dict[str, float]:
    """The policy's finite times, by their place in it."""

    def within(place: str, value: float | list[Any] | None) -> dict[str, float]:
        if isinstance(value, list):
            return {at: time for i, entry in enumerate(value) for at, time in within(f"{place}[{i}]", entry).items()}
        return {} if value is None or math.isinf(value) else {place: value}

    return {place: time for name in _TIMES for place, time in within(name, row[name]).items()}
