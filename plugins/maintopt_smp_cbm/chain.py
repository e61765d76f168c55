"""What both clocks share: policies as arrays, the embedded chain, and the accounting of work."""

from dataclasses import dataclass

import numpy as np

from maintopt_core import Floats, Ints, Tally, floats
from maintopt_smp_cbm.sojourn import TINY

NONE, SERVICE, REPAIR, REPLACEMENT = range(4)
_LEAK = 1e-13
"""A trace of renewal, which ends the life of an asset that would be repaired for ever."""


@dataclass(frozen=True)
class Policies:
    """A population of policies, a row each."""

    every: Floats
    """The interval, by grade."""
    mix: Floats
    """The chance of each kind of work, by grade."""
    limit: Floats
    """The age at replacement."""

    def __getitem__(self, rows: Ints) -> "Policies":
        return Policies(self.every[rows], self.mix[rows], self.limit[rows])


@dataclass(frozen=True)
class Life:
    """Expected amounts from one renewal to the next, one entry per policy."""

    uptime: Floats
    readings: Floats
    """Inspections of a working asset, by the grade read."""
    failures: Floats
    age_replacements: Floats
    discoveries: Floats
    """Inspections that find a hidden failure."""
    hidden_downtime: Floats

    def tally(self, mix: Floats, *, hidden: bool) -> Tally:
        """The amounts by job. An inspection that finds a failure is priced as one of the last grade."""
        inspections = self.readings.copy()
        inspections[:, -1] += self.discoveries
        return Tally(
            uptime=self.uptime,
            hidden_downtime=self.hidden_downtime if hidden else None,
            failures=self.failures,
            age_replacements=self.age_replacements,
            inspections=inspections,
            services=self.readings * mix[..., SERVICE],
            repairs=self.readings * mix[..., REPAIR],
            replacements=self.readings * mix[..., REPLACEMENT],
        )


def entries_per_life(moves: Floats, renewals: Floats) -> Floats:
    """How often a life enters each state, from state 0: the solution of n = e₀ + n P.

    A state's row of P is its `moves` to each state, as shares of those and its `renewals` together.
    """
    size = moves.shape[-1]
    chain = moves / ((moves.sum(axis=-1) + renewals) * (1 + _LEAK) + TINY)[..., None]
    entries = np.linalg.solve(np.eye(size) - chain.transpose(0, 2, 1), np.eye(size)[:, :1])[..., 0]
    reached = np.zeros(entries.shape, dtype=bool)
    reached[:, 0] = True
    for _ in range(size - 1):  # rounding must not charge for work in a state that is never reached
        reached |= (reached[..., None] & (moves > 0)).any(axis=1)
    return floats(np.maximum(entries, 0) * reached)
