"""What both clocks share: policies as arrays, the embedded chain, and the accounting of work."""

from dataclasses import dataclass

from maintopt_core import Floats, Ints, Tally, floats, stationary_distribution
from maintopt_smp_cbm.stays import TINY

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
class LifeAmounts:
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

    A state's row of P is its `moves` to each state, as shares of those and its `renewals` together. With renewals
    leading back to state 0 the chain has stationary shares π, and n = π / Σ πᵢ rᵢ for the chances r of renewal.
    """
    renewals = renewals + _LEAK * (moves.sum(axis=-1) + renewals) + TINY
    total = moves.sum(axis=-1) + renewals
    chain, renewing = moves / total[..., None], renewals / total
    chain[..., 0] += renewing
    shares = stationary_distribution(chain)
    return floats(shares / (shares * renewing).sum(axis=-1, keepdims=True))
