"""What a crew is asked to do."""

from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from maintopt_core.arrays import Floats, Ints, floats
from maintopt_core.parameters import Parameters, PositiveOrNever
from maintopt_core.policy.record import AssetRecord
from maintopt_core.policy.work import NEVER, REPAIR, REPLACEMENT, SAME_MOMENT, WORKS, Work, comes_first, grade_after

_OUTLINED_VISITS = 300


class Policy(Parameters):
    """When to inspect, what to do on each finding, and when to replace. Infinity means never.

    The referee, the forecast and the schedule all ask a policy three things: `inspection_due`, `replacement_due` and
    `work_on`. The fields give the usual answers. For a new kind of policy, subclass this, override any of the three,
    and write `describe`. Each is asked after every visit and renewal, about many assets at once.

    An inspection that falls at the moment of a planned replacement is skipped.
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

    @staticmethod
    def validated(given: Any) -> "Policy":
        """What a model returned, checked again, since `model_copy` checks nothing. It keeps its class."""
        return (type(given) if isinstance(given, Policy) else Policy).model_validate(dict(given))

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
        if not self.follows_fields:
            return self.outline().inspects
        return self.inspect_every[0] < self.replace_at_age * (1 - SAME_MOMENT)

    def inspection_due(self, record: AssetRecord) -> Floats:
        """The age at each asset's next inspection."""
        return self.next_inspection(record.grade, record.known_at)

    def replacement_due(self, record: AssetRecord) -> Floats:
        """The age at which each asset is replaced, unless a finding or a failure comes first."""
        return np.full(len(record.grade), self.replace_at_age)

    def work_on(self, record: AssetRecord) -> Ints:
        """The work done at once on each asset, just found in `record.grade`, as a position in `WORKS`."""
        return np.array([WORKS.index(work) for work in self.on_finding])[record.grade]

    def describe(self, time_words: Callable[[float], str], grade_names: Sequence[str]) -> str | None:
        """A new kind of policy in a sentence for a crew. `time_words` spells a time, as in "6 months"."""
        return None

    def next_inspection(self, grade: ArrayLike, age: ArrayLike) -> Floats:
        """The age at the next inspection of assets last known, at `age`, to be in `grade` (from 0)."""
        return floats(floats(age) + floats(self.inspect_every)[np.asarray(grade)])

    @property
    def overridden_fields(self) -> frozenset[str]:
        """The fields that a subclass's own methods overrule, and that therefore don't say what is done."""
        kind = type(self)
        return frozenset(
            field for method, field in _FIELD_OF.items() if getattr(kind, method) != getattr(Policy, method)
        )

    @property
    def follows_fields(self) -> bool:
        """Whether `inspect_every`, `on_finding` and `replace_at_age` are the whole policy. Fast solvers need that."""
        return not self.overridden_fields

    def outline(self) -> "Policy":
        """The fixed policy that bounds this one, by which limits are checked: itself, if it follows its fields.

        One asset per grade is followed through a life in which every inspection finds that grade. The outline has the
        longest wait in each grade, the most thorough work on it, and the latest replacement.
        """
        if self.follows_fields:
            return self
        record, alive = AssetRecord.new(self.grades), np.arange(self.grades)
        waits, works, latest = np.zeros(self.grades), np.zeros(self.grades, dtype=np.int64), 0.0
        for _ in range(_OUTLINED_VISITS):
            own = record.take(alive)
            inspection, replacement = self.inspection_due(own), self.replacement_due(own)
            np.maximum.at(waits, own.grade, inspection - own.known_at)
            latest = float(replacement.max(initial=latest))
            inspected = (inspection < NEVER) & ~comes_first(replacement, inspection)
            alive, age = alive[inspected], inspection[inspected]
            record.note_inspection(alive, age, alive)
            work = self.work_on(record.take(alive))
            works[alive] = np.maximum(works[alive], work)
            record.note_repair(alive[work == REPAIR], age[work == REPAIR])
            if not len(alive := alive[work != REPLACEMENT]):
                break
        return Policy(
            inspect_every=tuple(np.where(waits > 0, waits, waits.max() or NEVER).tolist()),
            on_finding=tuple(WORKS[work] for work in works.tolist()),
            replace_at_age=latest or NEVER,
        )

    def resting_grades(self) -> list[int]:
        """The grades in which a crew can leave an asset. The other grades' intervals are never used."""
        works = [WORKS.index(work) for work in self.on_finding]
        return sorted({0, *grade_after(works, np.arange(self.grades)).tolist()})

    def longest_wait(self) -> float:
        """The longest that an asset goes without a visit."""
        return min(max(self.inspect_every[grade] for grade in self.resting_grades()), self.replace_at_age)

    def scaled(self, factor: float) -> Self:
        """The same policy with every time multiplied by `factor`."""
        waits = tuple(wait * factor for wait in self.inspect_every)
        return self.model_copy(update={"inspect_every": waits, "replace_at_age": self.replace_at_age * factor})


_FIELD_OF = {
    "inspection_due": "inspect_every",
    "next_inspection": "inspect_every",
    "work_on": "on_finding",
    "replacement_due": "replace_at_age",
}
