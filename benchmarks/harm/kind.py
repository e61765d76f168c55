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
class Part:
    """What one row of the policies table plans: a log's only fleet, one of its fleets, or a component."""

    truth: TrueFleet
    suffix: str = ""
    """What its fleet's name adds to the log's."""
    component: str | None = None


@dataclass(frozen=True)
class Kind:
    name: str
    fleet: TrueFleet
    """Or several together, which have `costs`, `write_log` and `parts`."""
    keys: dict = field(default_factory=dict)
    """The plan file's tables, but for the costs."""
    max_excess: float | None = None
    """The target for the mean cost above the best policy's, in per cent."""
    min_gain: float | None = None
    """The target for the mean saving on today's cost, in per cent."""
    pooled: bool = False
    """Whether the fleets of each log have a `fit.pool` of their own."""
    bad_actors: frozenset[str] | None = None
    """The assets that should be named as such, where the naming is judged."""

    @property
    def parts(self):
        return getattr(self.fleet, "parts", None) or (Part(self.fleet),)

    def generators(self, logs, seed):
        """One for each log, by fleet name. A log is the same whichever others are run."""
        return {f"log{n:03}": np.random.default_rng([seed, crc32(self.name.encode()), n]) for n in range(logs)}
