"""What a crew is asked to do."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator, model_validator

from maintopt_core.arrays import Floats, Ints, floats
from maintopt_core.parameters import Parameters, Positive, PositiveOrNever
from maintopt_core.policy.record import AssetRecord
from maintopt_core.policy.timing import age_at_block, age_at_overhaul, wait_in_grade
from maintopt_core.policy.work import (
    NEVER,
    REPAIR,
    REPLACEMENT,
    SAME_MOMENT,
    WORKS,
    Occasion,
    RepairLimit,
    Work,
    comes_first,
    grades_through_repairs,
    within_repair_limit,
)

_OUTLINED_VISITS = 300


class Policy(Parameters):
    """When to inspect, what to do on each finding, and when to replace. Infinity, or `NEVER`, means never.

    The referee, the forecast and the schedule all ask a policy three things: `inspection_due`, `replacement_due` and
    `work_on`. The fields give the usual answers. For a new kind of policy, subclass this, override any of the three,
    and write `describe`. Each is asked after every visit and renewal, about many assets at once.

    An inspection that falls at the moment of a planned replacement is skipped.

    Parameters
    ----------
    inspect_every : sequence of float
        The wait after the asset was last known, after any work, to be in each grade.
    on_finding : sequence of {"none", "service", "repair", "replacement"}
        The work done at once on finding each grade.
    replace_at_age : float
        Counted from the last renewal, which a repair is not.
    inspect_at : sequence of sequence of float
        For each grade, its first inspections, counted from when it was first known. `inspect_every` follows them.
    replace_after : sequence of float
        For each grade, a planned replacement, counted likewise. It lapses when another grade becomes known.
    replace_every : float
        Block replacement: all assets together, on a calendar that failures don't restart.
    overhaul_every : float
        For an asset without grades, a planned repair so long after the last one, or after its renewal.
    max_repairs : float
        Once so many were done in a life, a finding that calls for a repair gets a replacement.
    repair_times : sequence of int
        For each grade, how many repairs in a row a finding of it gets, if it calls for any; by default one.

    Examples
    --------
    >>> from maintopt_core import Policy
    >>> policy = Policy(inspect_every=[180, 30, 30], on_finding=["none", "none", "replacement"])
    >>> policy.next_inspection(grade=[0, 1], age=360).tolist()
    [540.0, 390.0]
    """

    inspect_every: tuple[PositiveOrNever, ...] = Field(min_length=1)
    on_finding: tuple[Work, ...]
    replace_at_age: PositiveOrNever = NEVER
    inspect_at: tuple[tuple[Positive, ...], ...] = ()
    replace_after: tuple[PositiveOrNever, ...] = ()
    replace_every: PositiveOrNever = NEVER
    overhaul_every: PositiveOrNever = NEVER
    max_repairs: RepairLimit = NEVER
    repair_times: tuple[Annotated[int, Field(ge=1)], ...] = ()

    @field_validator("repair_times")
    @classmethod
    def _empty_if_single(cls, times: tuple[int, ...]) -> tuple[int, ...]:
        return times if max(times, default=1) > 1 else ()

    @field_validator("inspect_at", "replace_after")
    @classmethod
    def _empty_if_unused(cls, by_grade: tuple[Any, ...]) -> tuple[Any, ...]:
        """So that two ways of writing one policy are equal."""
        return by_grade if any(entry not in ((), NEVER) for entry in by_grade) else ()

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.on_finding) != len(self.inspect_every):
            raise ValueError("inspect_every and on_finding must each have one entry per grade")
        if self.on_finding[0] == "repair":
            raise ValueError('on_finding starts with "repair", but the best grade has none to gain; use "none"')
        for name in ("inspect_at", "replace_after", "repair_times"):
            if len(by_grade := getattr(self, name)) not in (0, self.grades):
                raise ValueError(f"{name} has {len(by_grade)} entries; give one for each of {self.grades} grades")
        if self.overhaul_every < NEVER and (self.inspect_every != (NEVER,) or self.inspect_at or self.replace_after):
            raise ValueError("overhaul_every is for an asset of one grade that isn't inspected; repair on a finding")
        if self.overhaul_every < NEVER and self.max_repairs < NEVER:
            raise ValueError("max_repairs counts repairs on a finding; limit the overhauls with replace_at_age")
        for times in self.inspect_at:
            if list(times) != sorted(set(times)):
                raise ValueError(f"inspect_at has {list(times)}; each grade's times count from one start, so must rise")
        return self

    @staticmethod
    def validated(given: Any) -> "Policy":
        """What a model returned, checked again, since `model_copy` checks nothing. It keeps its class."""
        return (type(given) if isinstance(given, Policy) else Policy).model_validate(dict(given))

    @classmethod
    def without_inspection(cls, grades: int = 1, replace_at_age: float = NEVER) -> Self:
        """Make a policy of age replacement, or of running to failure.

        Parameters
        ----------
        grades : int
            The number of working grades of the wear that it is for.
        replace_at_age : float
            By default never.

        Returns
        -------
        Policy

        Examples
        --------
        >>> from maintopt_core import Policy
        >>> Policy.without_inspection(replace_at_age=730)
        Policy(inspect_every=[inf], on_finding=['none'], replace_at_age=730)
        """
        return cls(inspect_every=(NEVER,) * grades, on_finding=("none",) * grades, replace_at_age=replace_at_age)

    @property
    def grades(self) -> int:
        """The number of working grades that the policy covers."""
        return len(self.inspect_every)

    @property
    def inspects(self) -> bool:
        """Whether a new asset is ever inspected."""
        if self.overridden_fields:
            return self.outline().inspects
        first_inspection = (*self.listed_inspections(0), self.inspect_every[0])[0]
        first_replacement = min(self.replace_at_age, self.replace_every, self.replacement_delay(0))
        return first_inspection < first_replacement * (1 - SAME_MOMENT)

    def inspection_due(self, record: AssetRecord) -> Floats:
        """The age at each asset's next inspection."""
        due = self.next_inspection(record.grade, record.known_at)
        for grade, listed in enumerate(self.inspect_at):
            if listed:
                wait = wait_in_grade(listed, self.inspect_every[grade], record.known_at - record.grade_since)
                due = np.where(record.grade == grade, record.known_at + wait, due)
        return due

    def replacement_due(self, record: AssetRecord) -> Floats:
        """The age at which each asset is replaced, unless a finding or a failure comes first."""
        return floats(self._replacement_ages(record).min(axis=0))

    def overhaul_due(self, record: AssetRecord) -> Floats:
        """The age at each asset's next overhaul; never, if its replacement comes first."""
        return age_at_overhaul(self.overhaul_every, record, self.replacement_due(record))

    def replacement_occasion(self, record: AssetRecord) -> Ints:
        """The `Occasion` of each replacement that is due, which sets its price. A subclass's own rule is by age."""
        if self.replace_after or self.replace_every < NEVER:
            ages = self._replacement_ages(record)
            is_due = np.isclose(ages, self.replacement_due(record), rtol=SAME_MOMENT, atol=0) & (ages < NEVER)
            return np.where(is_due.any(axis=0), is_due.argmax(axis=0), Occasion.AGE.value)
        return np.full(len(record.grade), Occasion.AGE.value)

    def _replacement_ages(self, record: AssetRecord) -> Floats:
        """A row for each `Occasion`."""
        ages = np.full((len(Occasion), len(record.grade)), NEVER)
        ages[Occasion.AGE] = self.replace_at_age
        if self.replace_after:
            ages[Occasion.AFTER_FINDING] = record.grade_since + floats(self.replace_after)[record.grade]
        if self.replace_every < NEVER:
            ages[Occasion.BLOCK] = age_at_block(self.replace_every, record)
        return ages

    def work_on(self, record: AssetRecord) -> Ints:
        """The work done at once on each asset, just found in `record.grade`, as a position in `WORKS`."""
        work = np.array([WORKS.index(work) for work in self.on_finding])[record.grade]
        return within_repair_limit(work, record.repairs, self.max_repairs)

    def describe(self, time_words: Callable[[float], str], grade_names: Sequence[str]) -> str | None:
        """A new kind of policy in a sentence for a crew. `time_words` spells a time, as in "6 months"."""
        return None

    def next_inspection(self, grade: ArrayLike, age: ArrayLike) -> Floats:
        """The age at the next inspection of assets last known, at `age`, to be in `grade` (from 0).

        It applies once any that `inspect_at` lists are done.
        """
        return floats(floats(age) + floats(self.inspect_every)[np.asarray(grade)])

    @property
    def overridden_fields(self) -> frozenset[str]:
        """The fields that a subclass's own methods overrule, and that therefore don't say what is done."""
        if (kind := type(self)) is Policy:
            return frozenset()
        overridden = [method for method in _FIELDS_OF if getattr(kind, method) != getattr(Policy, method)]
        return frozenset(field for method in overridden for field in _FIELDS_OF[method])

    @property
    def follows_fields(self) -> bool:
        """Whether `inspect_every`, `on_finding`, `replace_at_age` and the fields on repairs are the whole policy."""
        periodic = min(self.replace_every, self.overhaul_every) < NEVER
        return not (self.overridden_fields or self.inspect_at or self.replace_after or periodic)

    def listed_inspections(self, grade: int) -> tuple[float, ...]:
        """The grade's entry of `inspect_at`, which may be left out altogether."""
        return self.inspect_at[grade] if self.inspect_at else ()

    def replacement_delay(self, grade: int) -> float:
        """The grade's entry of `replace_after`, likewise."""
        return self.replace_after[grade] if self.replace_after else NEVER

    def with_fixed_waits(self) -> Self:
        """Without `inspect_at` and `replace_after`."""
        return self.model_copy(update={"inspect_at": (), "replace_after": ()})

    def up_to_grade(self, last: int) -> Self:
        """The same policy for a wear that has no grades after this one."""
        by_grade = ("inspect_every", "on_finding", "inspect_at", "replace_after", "repair_times")
        return self.model_validate(dict(self) | {name: getattr(self, name)[: last + 1] for name in by_grade})

    def outline(self) -> "Policy":
        """The fixed policy that bounds this one, by which limits are checked: itself, if it follows its fields.

        It has the longest wait for a visit in each grade, the most thorough work on it, and the latest replacement.
        """
        if self.follows_fields:
            return self
        return self._outline_of_own_rules() if self.overridden_fields else self._outline_of_fields()

    def _outline_of_fields(self) -> "Policy":
        age = min(self.replace_at_age, self.replace_every)
        if not self.inspects:
            return Policy.without_inspection(self.grades, min(age, self.replacement_delay(0)))
        waits = []
        for grade, wait in enumerate(self.inspect_every):
            listed, delay = self.listed_inspections(grade), self.replacement_delay(grade)
            visits = np.minimum([0.0, *listed, max(listed, default=0.0) + wait], delay)
            waits.append(float(np.diff(visits).max()))
        if waits[0] >= age:  # it is inspected at first, and so must its outline be
            waits[0] = age * (1 - 2 * SAME_MOMENT)
        return Policy(
            inspect_every=tuple(waits),
            on_finding=self.on_finding,
            replace_at_age=age,
            max_repairs=self.max_repairs,
            repair_times=self.repair_times,
        )

    def _outline_of_own_rules(self) -> "Policy":
        """One asset per grade is followed through a life in which every inspection finds that grade."""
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

    def repairs_on(self, grade: int) -> int:
        """The grade's entry of `repair_times`, which may be left out altogether."""
        return self.repair_times[grade] if self.repair_times else 1

    def resting_grades(self, gains: Sequence[int] = ()) -> list[int]:
        """Those in which a crew can leave an asset, given `Wear.repair_gains`. The others' intervals are never used."""
        resting = {0}
        for grade, work in enumerate(self.on_finding):
            if work != "replacement":
                resting.add(grades_through_repairs(grade, self.repairs_on(grade) * (work == "repair"), gains)[-1])
        return sorted(resting)

    def longest_wait(self) -> float:
        """The longest that an asset goes without a visit."""
        if not self.follows_fields:
            return self.outline().longest_wait()
        return min(max(self.inspect_every[grade] for grade in self.resting_grades()), self.replace_at_age)

    def scaled(self, factor: float) -> Self:
        """The same policy with every time multiplied by `factor`."""
        times = {
            "inspect_every": tuple(wait * factor for wait in self.inspect_every),
            "replace_at_age": self.replace_at_age * factor,
            "inspect_at": tuple(tuple(time * factor for time in listed) for listed in self.inspect_at),
            "replace_after": tuple(delay * factor for delay in self.replace_after),
            "replace_every": self.replace_every * factor,
            "overhaul_every": self.overhaul_every * factor,
        }
        return self.model_copy(update=times)


_FIELDS_OF = {
    "inspection_due": ("inspect_every", "inspect_at"),
    "next_inspection": ("inspect_every",),
    "work_on": ("on_finding", "max_repairs"),
    "replacement_due": ("replace_at_age", "replace_after", "replace_every"),
}
