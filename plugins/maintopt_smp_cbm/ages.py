"""The ages at which things happen, as lumps of probability.

Inspections fall on sums of intervals, and one that falls on the age limit is skipped, so a fixed grid of ages would
blur the very thing that decides a good limit. A lump keeps its own mean and spread instead. It stays an exact
point until it has to share a bin with another.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maintopt_core import SAME_MOMENT, Floats, Ints, floats
from maintopt_smp_cbm.stays import TINY


@dataclass(frozen=True)
class Lumps:
    """Each `mass` is spread evenly over `mean` ± `half`. The first axis runs along `owner`."""

    owner: Ints
    mass: Floats
    mean: Floats
    half: Floats

    def __getitem__(self, rows: Ints) -> "Lumps":
        return Lumps(self.owner[rows], self.mass[rows], self.mean[rows], self.half[rows])

    def weighted(self, factor: Floats | float, owner: Ints | None = None) -> "Lumps":
        """The same ages with other masses, and perhaps other owners."""
        return Lumps(self.owner if owner is None else owner, self.mass * factor, self.mean, self.half)

    def flat(self) -> "Lumps":
        """One row per lump."""
        owner = np.repeat(self.owner, self.mass.size // max(len(self.owner), 1))
        return Lumps(owner, self.mass.ravel(), self.mean.ravel(), self.half.ravel())

    def share_before(self, limit: Floats) -> Floats:
        """How much of each lump comes before its limit. A point on the limit doesn't."""
        room = limit * (1 - SAME_MOMENT) - self.mean + self.half
        width = 2 * self.half + TINY
        return np.minimum(np.maximum(room, 0), width) / width

    def before(self, limit: Floats) -> "Lumps":
        """The part of each lump that comes before its limit."""
        share = self.share_before(limit)
        return Lumps(self.owner, self.mass * share, self.mean - self.half * (1 - share), self.half * share)


def joined(parts: Sequence[Lumps]) -> Lumps:
    """The lumps of several, one row each."""
    flat = [part.flat() for part in parts]
    return Lumps(*(np.concatenate([getattr(part, name) for part in flat]) for name in vars(flat[0])))


def merged(lumps: Lumps, limit: Floats, overrun: Floats | float, bins: int) -> tuple[Lumps, Ints]:
    """Flat lumps as one row per owner, in order, and the place of each in the result.

    Lumps that share one of the `bins` from 0 to `limit + overrun` become one, with their mean and variance. A bin
    ends at the limit. Empty bins are left out.
    """
    present = np.bincount(lumps.owner) > 0
    owners, place = np.flatnonzero(present), (np.cumsum(present) - 1)[lumps.owner]
    columns = 1
    if bins > 1 and len(owners):
        per_time = bins / (limit + overrun)
        column = np.floor((lumps.mean - limit * (1 - SAME_MOMENT)) * per_time) + np.ceil(limit * per_time - 1e-6)
        cell = place * (bins + 1) + np.minimum(np.maximum(column, 0), bins).astype(np.int64)
        filled = np.bincount(cell, lumps.mass, len(owners) * (bins + 1)).reshape(-1, bins + 1) > 0
        rank = np.maximum(np.cumsum(filled, axis=1) - 1, 0)
        columns = int(rank.max()) + 1
        place = place * columns + rank.take(cell)
    size = len(owners) * columns
    mass = floats(np.bincount(place, lumps.mass, size))
    mean = np.bincount(place, lumps.mass * lumps.mean, size) / (mass + TINY)
    spread = np.bincount(place, lumps.mass * (lumps.half**2 + 3 * (lumps.mean - mean[place]) ** 2), size)
    half = np.sqrt(spread / (mass + TINY))
    return Lumps(owners, *(values.reshape(-1, columns) for values in (mass, mean, half))), place


def summed(place: Ints, values: Floats, into: Lumps) -> Floats:
    """Rows of values, one per lump that went into `merged`, added up for each lump that came out."""
    width = values.shape[-1]
    cells = (place * width)[:, None] + np.arange(width)
    return floats(np.bincount(cells.ravel(), values.ravel(), into.mass.size * width)).reshape(*into.mass.shape, width)


def delayed(start: Lumps, mass: Floats, chance: Floats, first: Floats, offset: Floats, half: Floats) -> Lumps:
    """Lumps (row, start, group) of something that follows each start.

    A start's `mass` is split over states on its last axis. From each state, the thing happens in each group with
    this `chance`, after a delay of `first + offset ± half`.
    """
    total = mass @ chance
    if not offset.any():
        mean, spread = np.zeros_like(total), np.zeros_like(total)
    else:
        mean = mass @ (chance * offset) / (total + TINY)
        spread = np.maximum(mass @ (chance * (half**2 + 3 * offset**2)) / (total + TINY) - 3 * mean**2, 0)
    return Lumps(start.owner, total, start.mean[..., None] + first + mean, np.sqrt(start.half[..., None] ** 2 + spread))
