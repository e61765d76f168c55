"""Censored and truncated lives, the data of every single-law fit."""

from dataclasses import dataclass, replace

import numpy as np

from maintopt_core import Bools, Floats, Ints, floats


@dataclass(frozen=True, kw_only=True)
class Lives:
    """Each life was watched from the age `entry`, and was last known to be going at `exit`."""

    entry: Floats
    exit: Floats
    ended: Bools
    """Whether it ended, rather than being censored."""
    found: Floats | None = None
    """If given, the lives that ended did so some time between `exit` and this."""

    @classmethod
    def complete(cls, times: Floats) -> "Lives":
        """Times that were all seen from start to end."""
        return cls(entry=np.zeros(len(times)), exit=times, ended=np.ones(len(times), dtype=bool))

    @property
    def with_length(self) -> int:
        """How many of them lasted for some time, as a second failure at one moment didn't."""
        return int(np.count_nonzero(self.exit > self.entry))

    @property
    def events(self) -> int:
        """How many ended."""
        return int(np.count_nonzero(self.ended))

    @property
    def exact_times(self) -> int:
        """How many ended at a known time, and so enter a likelihood as densities."""
        return self.events if self.found is None else 0

    @property
    def typical(self) -> float:
        """A time on the data's own scale. Every fit works in this unit, so the user's unit can't matter."""
        return float((self.exit if self.found is None else self.found)[self.ended].sum()) / self.events

    def take(self, which: Bools) -> "Lives":
        """Some of the lives."""
        found = None if self.found is None else self.found[which]
        return Lives(entry=self.entry[which], exit=self.exit[which], ended=self.ended[which], found=found)

    @property
    def ties(self) -> Floats:
        """The ages of the failures that came at the same moment as another, each as a life of no length."""
        return floats(self.exit[self.ended & (self.exit == self.entry)])

    def recent(self, ago: Floats, window: float) -> "Lives":
        """Their parts within the last `window` of the log, given how long before its end each came to its exit."""
        return replace(self, entry=np.maximum(self.entry, self.exit - (window - ago))).take(ago < window)

    def in_unit(self, unit: float) -> "Lives":
        """The same lives, with every time divided by `unit`."""
        found = None if self.found is None else self.found / unit
        return Lives(entry=self.entry / unit, exit=self.exit / unit, ended=self.ended, found=found)


@dataclass(frozen=True)
class AssetLives:
    """Lives, with the asset that had each."""

    lives: Lives
    asset: Ints
