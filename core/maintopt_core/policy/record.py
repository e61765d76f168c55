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
    """What a crew knows about some assets, which is all that a policy may go by. Ages count from the last renewal.

    Attributes
    ----------
    grade : ndarray of int
        The grade last known, from 0.
    known_at : ndarray
        The age at which an inspection last showed that grade, or work left the asset in it.
    grade_since : ndarray
        The age at which that grade was first known.
    repairs : ndarray of int
        The number since the last renewal.
    renewed_at : ndarray
        The time of the last renewal. The plan starts at time 0, so this is negative for the lives then under way.
    life_factor : ndarray
        How many times as long as a typical asset it lasts.
    calendar_start : ndarray
        The time from which block replacements count: the last one, or else the oldest asset's renewal.
    calendar_begun : ndarray of bool
        Whether there has been a block replacement.
    life_draw : ndarray
        A uniform random number that stays the same through a life, for a practice that varies by chance.
    visit_draw : ndarray
        Another, drawn anew at each inspection.

    Examples
    --------
    >>> from maintopt_core import AssetRecord, Policy
    >>> policy = Policy(inspect_every=[180, 30], on_finding=["none", "replacement"])
    >>> policy.inspection_due(AssetRecord.new(2)).tolist()
    [180.0, 180.0]
    """

    grade: Ints
    known_at: Floats
    grade_since: Floats
    repairs: Ints
    renewed_at: Floats
    life_factor: Floats
    calendar_start: Floats
    calendar_begun: Bools
    life_draw: Floats
    visit_draw: Floats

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
