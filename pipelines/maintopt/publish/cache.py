"""Each fleet's stored result in one Parquet file, for the next run to reuse."""

import io
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from maintopt.planning.stored import StoredFleet
from maintopt.publish.swap import Swap
from maintopt.publish.tables import table_of, versioned

CACHE = "cache.parquet"
_SCHEMA = pa.schema({"name": pa.string(), "key": pa.string(), "packed": pa.large_binary()})


def cache_file(fleets: Sequence[StoredFleet]) -> bytes:
    """What `read_cache` reads. The results are compressed already, and no two are alike."""
    table, buffer = versioned(table_of([vars(fleet) for fleet in fleets], _SCHEMA)), io.BytesIO()
    pq.write_table(table, buffer, compression="none", use_dictionary=False, write_page_checksum=True)
    return buffer.getvalue()


def read_cache(folder: Path) -> dict[str, StoredFleet]:
    """By name. A file that is damaged or of another version holds nothing."""
    try:
        with pq.ParquetFile(Swap(folder).standing() / CACHE, page_checksum_verification=True) as file:
            rows = file.read().select(_SCHEMA.names).to_pylist()
    except (OSError, ValueError, KeyError, pa.ArrowException):
        return {}
    return {row["name"]: StoredFleet(**row) for row in rows}
