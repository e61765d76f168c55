"""A fleet's result as it is stored for the next run. It stays JSON until the process that needs it reads it."""

from dataclasses import dataclass
from typing import Self

from maintopt.planning.records import FleetResult
from maintopt_core import Registry
from maintopt_core.parameters import LAWS_KEY


@dataclass(frozen=True, kw_only=True)
class StoredFleet:
    """`name` and `key` are those of the result."""

    name: str
    key: str
    json: bytes

    @classmethod
    def of(cls, result: FleetResult) -> Self:
        """What `load` reads."""
        return cls(name=result.name, key=result.key, json=result.model_dump_json().encode())

    def load(self, registry: Registry) -> FleetResult | None:
        """None if it is damaged, of another version, or of a law that has gone."""
        try:
            return FleetResult.model_validate_json(self.json, context={LAWS_KEY: registry.laws})
        except ValueError:
            return None
