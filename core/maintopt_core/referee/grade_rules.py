"""A policy or a practice as `by_stays.py` reads it: what follows a finding of each grade."""

from dataclasses import dataclass

from maintopt_core.arrays import floats
from maintopt_core.policy import NEVER, REPAIR, REPLACEMENT, SERVICE, Policy, Practice, grades_through_repairs
from maintopt_core.referee.timetable import GradeTimetable


@dataclass(frozen=True, kw_only=True)
class GradeRules:
    """A finding *resets* the asset, as `stay.py` says, or else it is *idle*."""

    grade: int
    timetable: GradeTimetable
    reset_chance: float
    repair_share: float
    """Of the resets."""
    service_share: float
    """Of the idle findings."""
    repair_path: tuple[int, ...]
    """The grade in which each of the repairs in a row is done, and last that which they leave."""
    max_repairs: float
    """An asset that has had so many is replaced instead."""


def rules_by_grade(
    policy: Policy | Practice, practice: Practice, repair_gains: tuple[int, ...], *, longest_wait: float
) -> list[GradeRules]:
    """`practice` is the part of the policy that has fixed waits."""
    rules = []
    for grade, mix in enumerate(practice.work_mix):
        reset_chance = mix[REPAIR] + mix[REPLACEMENT]
        repairs = practice.repairs_on(grade) if mix[REPAIR] else 0
        rules.append(
            GradeRules(
                grade=grade,
                timetable=_timetable(policy, grade, longest_wait),
                reset_chance=reset_chance,
                repair_share=mix[REPAIR] / max(reset_chance, 1e-300),
                service_share=mix[SERVICE] / max(1 - reset_chance, 1e-300),
                repair_path=tuple(grades_through_repairs(grade, repairs, repair_gains)),
                max_repairs=practice.max_repairs,
            )
        )
    return rules


def _timetable(policy: Policy | Practice, grade: int, longest_wait: float) -> GradeTimetable:
    wait = min(policy.inspect_every[grade], longest_wait)
    if isinstance(policy, Practice):
        return GradeTimetable(listed=floats([0.0]), wait=wait, replace_after=NEVER)
    listed = floats([0.0, *policy.listed_inspections(grade)])
    return GradeTimetable(listed=listed, wait=wait, replace_after=policy.replacement_delay(grade))
