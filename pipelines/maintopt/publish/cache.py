"""Each fleet's result as JSON in one Parquet file, for the next run to reuse."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from maintopt.planning.records import FleetResult
from maintopt.publish.swap import Swap
from maintopt.publish.tables import versioned
from maintopt_core import Registry
from maintopt_core.parameters import LAWS_KEY

CACHE = "cache.parquet"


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
    # One that a fault has marked matches no fleet's key, but its advice may still stand.
    return {result.key or f"marked {result.name}": result for result in results if result.key or result.kept}
