"""A kind of log, and what its plans must achieve."""

from dataclasses import dataclass, field
from typing import Protocol
from zlib import crc32

import numpy as np

from benchmarks.harm.practice import Practice


class TrueFleet(Protocol):
    """The truth behind a log. Cost rates are per asset and day, in the long run."""

    costs: dict
    today: Practice

    def write_log(self, rng): ...

    def cost_rate(self, practice): ...

    def best_cost_rate(self): ...


@dataclass(frozen=True)
class Kind:
    name: str
    fleet: TrueFleet
    keys: dict = field(default_factory=dict)
    """The plan file's tables, but for the costs."""
    max_excess: float | None = None
    """The target for the mean cost above the best policy's, in per cent."""
    min_gain: float | None = None
    """The target for the mean saving on today's cost, in per cent."""

    def generators(self, logs, seed):
        """One for each log, by fleet name. A log is the same whichever others are run."""
        return {f"log{n:03}": np.random.default_rng([seed, crc32(self.name.encode()), n]) for n in range(logs)}
