"""What a policy is told about the assets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from maintopt_core.arrays import Bools, Floats, Ints
from maintopt_core.policy.work import REPAIR, grade_after
from maintopt_core.showing import short_repr


@dataclass(frozen=True, kw_only=True)
class AssetRecord:
    """What a crew knows of some assets, which is all that a policy may go by. Ages count from the last renewal."""

    grade: Ints
    """The grade last known, from 0."""
    known_at: Floats
    """The age at which an inspection last showed that grade, or work left the asset in it."""
    grade_since: Floats
    """The age at which that grade was first known."""
    repairs: Ints
    """Since the last renewal."""
    renewed_at: Floats
    """The time of the last renewal. The plan starts at time 0, so this is negative for the lives then under way."""
    life_factor: Floats
    """How many times as long as a typical asset it lasts."""
    calendar_start: Floats
    """The time from which a calendar of block replacements counts: the last one, or else the oldest asset's renewal."""
    calendar_begun: Bools
    """Whether there has been a block replacement."""
    life_draw: Floats
    """A uniform random number that stays the same through a life, for a practice that varies by chance."""
    visit_draw: Floats
    """Another, drawn anew at each inspection."""

    @classmethod
    def new(cls, count: int = 1) -> Self:
        """Assets that are installed as the plan starts, with middling draws."""
        return cls(
            grade=np.zeros(count, dtype=np.int64),
            known_at=np.zeros(count),
            grade_since=np.zeros(count),
            repairs=np.zeros(count, dtype=np.int64),
            renewed_at=np.zeros(count),
            life_factor=np.ones(count),
            calendar_start=np.zeros(count),
            calendar_begun=np.zeros(count, dtype=bool),
            life_draw=np.full(count, 0.5),
            visit_draw=np.full(count, 0.5),
        )

    def note_inspection(self, which: Ints, age: Floats, grade: Ints) -> None:
        """These assets were found, at this age, in this grade."""
        self.grade_since[which] = np.where(grade == self.grade[which], self.grade_since[which], age)
        self.grade[which], self.known_at[which] = grade, age

    def note_repair(self, which: Ints, age: Floats, gains: Sequence[int] = ()) -> None:
        """These assets were repaired at this age. `gains` are as in `Wear.repair_gains`."""
        self.grade[which] = grade_after(REPAIR, self.grade[which], gains)
        self.known_at[which] = self.grade_since[which] = age
        self.repairs[which] += 1

    def note_renewal(self, which: Ints, time: Floats) -> None:
        """These assets were renewed at this time."""
        self.grade[which] = self.repairs[which] = 0
        self.known_at[which] = self.grade_since[which] = 0.0
        self.renewed_at[which] = time

    def in_typical_time(self) -> Self:
        """With every time divided by the life factor, as if these were typical assets."""
        names = ("known_at", "grade_since", "renewed_at", "calendar_start")
        times = {name: getattr(self, name) / self.life_factor for name in names}
        return replace(self, life_factor=np.ones(len(self.grade)), **times)

    def take(self, which: Ints | Bools) -> "AssetRecord":
        """Some of the assets."""
        return AssetRecord(**{name: values[which] for name, values in vars(self).items()})

    def __repr__(self) -> str:
        return short_repr(self)
