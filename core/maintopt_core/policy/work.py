"""The kinds of work, what each does to a grade, and which of two visits comes first."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import Annotated, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import AfterValidator

from maintopt_core.arrays import Bools, Floats, Ints

NEVER = math.inf
SAME_MOMENT = 1e-9
"""Two times that differ by less than this share are one moment, whatever rounding has done to them."""

Work: TypeAlias = Literal["none", "service", "repair", "replacement"]
WORKS: tuple[Work, ...] = ("none", "service", "repair", "replacement")
NO_WORK, SERVICE, REPAIR, REPLACEMENT = range(len(WORKS))
"""Positions in `WORKS`."""


def _whole_or_never(count: float) -> float:
    if not (count == NEVER or (count >= 0 and float(count).is_integer())):
        raise ValueError(f"{count} is no number of repairs; give a whole number, or inf for no limit")
    return count


RepairLimit: TypeAlias = Annotated[float, AfterValidator(_whole_or_never)]


class Occasion(IntEnum):
    """Why a replacement is planned. Of two that fall together, the earlier here counts."""

    BLOCK = 0
    AGE = 1
    AFTER_FINDING = 2


def grade_after(work: ArrayLike, grade: ArrayLike, gains: Sequence[int] = ()) -> Ints:
    """The grade, counted from 0, in which this work, a position in `WORKS`, leaves an asset.

    `gains` are as in `Wear.repair_gains`.
    """
    gain = np.asarray(gains)[np.asarray(grade)] if gains else 1
    gained = np.maximum(np.asarray(grade) - gain * np.equal(work, REPAIR), 0)
    return np.where(np.equal(work, REPLACEMENT), 0, gained)


def grades_through_repairs(grade: int, times: int, gains: Sequence[int] = ()) -> list[int]:
    """The grade in which each of so many repairs in a row is done, and last the one that they leave."""
    grades = [grade]
    while len(grades) <= times and grades[-1] > 0:
        grades.append(int(grade_after(REPAIR, grades[-1], gains)))
    return grades


def within_repair_limit(work: Ints, repairs: Ints, most: float) -> Ints:
    """With a replacement in place of a repair, for the assets that have had the `most` repairs in this life."""
    return np.where((work == REPAIR) & (repairs >= most), REPLACEMENT, work)


def comes_first(replacement: Floats, inspection: Floats) -> Bools:
    """Whether a planned replacement is the next visit. An inspection that falls at the same moment is skipped."""
    return np.asarray((replacement <= inspection * (1 + SAME_MOMENT)) & (replacement < NEVER))
