"""A fleet's result as it is stored for the next run. It stays packed until the process that needs it reads it."""

from dataclasses import dataclass
from typing import Self

import pyarrow as pa

from maintopt.planning.records import FleetResult
from maintopt_core import Registry
from maintopt_core.parameters import LAWS_KEY


@dataclass(frozen=True, kw_only=True)
class StoredFleet:
    """`name` and `key` are those of the result."""

    name: str
    key: str
    packed: bytes
    """Its JSON, compressed to about a quarter."""

    @classmethod
    def of(cls, result: FleetResult) -> Self:
        """What `load` reads."""
        packed = pa.compress(result.model_dump_json().encode(), "zstd", asbytes=True)
        return cls(name=result.name, key=result.key, packed=packed)

    def load(self, registry: Registry) -> FleetResult | None:
        """None if it is damaged, of another version, or of a law that has gone."""
        try:
            with pa.CompressedInputStream(pa.BufferReader(self.packed), "zstd") as stream:
                return FleetResult.model_validate_json(stream.read(), context={LAWS_KEY: registry.laws})
        except (OSError, ValueError):
            return None
