"""Each fleet's result as JSON in one Parquet file, for the next run to reuse and compare with."""

import math
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from maintopt.planning.records import FleetResult
from maintopt.publish.swap import Swap
from maintopt.publish.tables import Row, versioned
from maintopt_core import Registry
from maintopt_core.parameters import LAWS_KEY

CACHE = "cache.parquet"
_MOVED = 0.01
"""An interval that moves by less than this share is the same recommendation."""


def cache_table(fleets: Iterable[FleetResult]) -> pa.Table:
    """What `read_cache` reads."""
    return versioned(pa.table({"result": pa.array([fleet.model_dump_json() for fleet in fleets], pa.large_string())}))


def read_cache(folder: Path, registry: Registry) -> dict[str, FleetResult]:
    """Results by key. One that is damaged, of another version or of a law that has gone is simply not there."""
    try:
        with pq.ParquetFile(Swap(folder).standing() / CACHE, page_checksum_verification=True) as file:
            texts = file.read()["result"].to_pylist()
    except (OSError, ValueError, KeyError, pa.ArrowException):
        return {}
    results = []
    for text in texts:
        with suppress(ValueError):
            results.append(FleetResult.model_validate_json(text, context={LAWS_KEY: registry.laws}))
    return {result.key: result for result in results if result.key}


def changes(folder: Path, policies: pa.Table) -> list[dict[str, str | None]] | None:
    """The fleets whose recommendation differs from the folder's; None if it holds no earlier one."""
    columns = ["fleet", "status", "recommendation", "inspect_every", "on_finding", "replace_at_age"]
    try:
        with pq.ParquetFile(Swap(folder).standing() / "policies.parquet") as file:
            before = {row["fleet"]: row for row in file.read().select(columns).to_pylist()}
    except (OSError, ValueError, KeyError, pa.ArrowException):
        return None
    after = {row["fleet"]: row for row in policies.select(columns).to_pylist()}
    return [
        {"fleet": name, "before": _words(before.get(name)), "after": _words(after.get(name))}
        for name in sorted({*before, *after})
        if not (name in before and name in after and _same(before[name], after[name]))
    ]


def _words(row: Row | None) -> str | None:
    return str(row["recommendation"] or row["status"]) if row else None


def _same(one: Row, other: Row) -> bool:
    if _words(one) == _words(other):
        return True
    fields = [row[name] for row in (one, other) for name in ("inspect_every", "on_finding", "replace_at_age")]
    if None in fields or one["on_finding"] != other["on_finding"]:
        return False
    times = [[*row["inspect_every"], row["replace_at_age"]] for row in (one, other)]
    return all(math.isclose(a, b, rel_tol=_MOVED) for a, b in zip(*times, strict=True))
