"""What a crew does: a policy that can be written down, or the looser practice that a log shows."""

import math
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from maintopt_core.arrays import Floats, floats
from maintopt_core.parameters import Parameters, PositiveOrNever, Probability

NEVER = math.inf
SAME_MOMENT = 1e-9
"""Two times that differ by less than this share are one moment, whatever rounding has done to them."""

Work: TypeAlias = Literal["none", "service", "repair", "replacement"]
WORKS: tuple[Work, ...] = ("none", "service", "repair", "replacement")


def grade_after(work: Work, grade: int) -> int:
    """The grade, counted from 0, in which this work leaves an asset."""
    return 0 if work == "replacement" else max(grade - 1, 0) if work == "repair" else grade


class Policy(Parameters):
    """When to inspect, what to do on each finding, and when to replace. Infinity means never.

    An inspection that falls at the moment of the age replacement is skipped.
    """

    inspect_every: tuple[PositiveOrNever, ...] = Field(min_length=1)
    """The wait after the asset was last known, after any work, to be in each grade."""
    on_finding: tuple[Work, ...]
    """The work done at once on finding each grade."""
    replace_at_age: PositiveOrNever = NEVER
    """Counted from the last renewal, which a repair is not."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.on_finding) != len(self.inspect_every):
            raise ValueError("inspect_every and on_finding must each have one entry per grade")
        if self.on_finding[0] == "repair":
            raise ValueError('on_finding starts with "repair", but the best grade has none to gain; use "none"')
        return self

    @classmethod
    def without_inspection(cls, grades: int = 1, replace_at_age: float = NEVER) -> Self:
        """Replace at an age; by default, run to failure."""
        return cls(inspect_every=(NEVER,) * grades, on_finding=("none",) * grades, replace_at_age=replace_at_age)

    @property
    def grades(self) -> int:
        """The number of working grades that the policy covers."""
        return len(self.inspect_every)

    @property
    def inspects(self) -> bool:
        """Whether a new asset is ever inspected."""
        return self.inspect_every[0] < self.replace_at_age * (1 - 1e-9)

    def next_inspection(self, grade: ArrayLike, age: ArrayLike) -> Floats:
        """The age at the next inspection of assets last known, at `age`, to be in `grade` (from 0)."""
        return floats(floats(age) + floats(self.inspect_every)[np.asarray(grade)])

    def resting_grades(self) -> list[int]:
        """The grades in which a crew can leave an asset. The other grades' intervals are never used."""
        return sorted({0, *(grade_after(work, grade) for grade, work in enumerate(self.on_finding))})

    def longest_wait(self) -> float:
        """The longest that an asset goes without a visit."""
        return min(max(self.inspect_every[grade] for grade in self.resting_grades()), self.replace_at_age)

    def scaled(self, factor: float) -> Self:
        """The same policy with every time multiplied by `factor`."""
        waits = tuple(wait * factor for wait in self.inspect_every)
        return self.model_copy(update={"inspect_every": waits, "replace_at_age": self.replace_at_age * factor})


class Practice(Parameters):
    """A policy in which the work and the replacement age vary by chance, as they do in a log."""

    inspect_every: tuple[PositiveOrNever, ...] = Field(min_length=1)
    work_mix: tuple[tuple[Probability, Probability, Probability, Probability], ...]
    """For each grade found, the chances of no work, a service, a repair and a replacement."""
    replacement_ages: tuple[tuple[PositiveOrNever, Probability], ...] = ((NEVER, 1.0),)
    """Pairs of an age limit and the share of lives to which it applies."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.work_mix) != len(self.inspect_every):
            raise ValueError("inspect_every and work_mix must each have one entry per grade")
        if any(abs(sum(mix) - 1) > 1e-9 for mix in self.work_mix):
            raise ValueError("each entry of work_mix must sum to 1")
        if self.work_mix[0][WORKS.index("repair")]:
            raise ValueError("work_mix repairs the best grade, which has none to gain; count that as a service")
        if abs(sum(share for _, share in self.replacement_ages) - 1) > 1e-9:
            raise ValueError("the shares in replacement_ages must sum to 1")
        return self

    @classmethod
    def of(cls, policy: "Policy | Practice") -> "Practice":
        """The practice of following a policy to the letter."""
        if isinstance(policy, Practice):
            return policy
        mix = [[float(work == kind) for kind in WORKS] for work in policy.on_finding]
        ages = [(policy.replace_at_age, 1.0)]
        return cls.model_validate({"inspect_every": policy.inspect_every, "work_mix": mix, "replacement_ages": ages})

    def scaled(self, factor: float) -> Self:
        """The same practice with every time multiplied by `factor`."""
        waits = tuple(wait * factor for wait in self.inspect_every)
        ages = tuple((age * factor, share) for age, share in self.replacement_ages)
        return self.model_copy(update={"inspect_every": waits, "replacement_ages": ages})
