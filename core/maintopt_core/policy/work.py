"""The kinds of work, what each does to a grade, and which of two visits comes first."""

import math
from enum import IntEnum
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from maintopt_core.arrays import Bools, Floats, Ints

NEVER = math.inf
SAME_MOMENT = 1e-9
"""Two times that differ by less than this share are one moment, whatever rounding has done to them."""

Work: TypeAlias = Literal["none", "service", "repair", "replacement"]
WORKS: tuple[Work, ...] = ("none", "service", "repair", "replacement")
NO_WORK, SERVICE, REPAIR, REPLACEMENT = range(len(WORKS))
"""Positions in `WORKS`."""


class Occasion(IntEnum):
    """Why a replacement is planned. Of two that fall together, the earlier here counts."""

    BLOCK = 0
    AGE = 1
    AFTER_FINDING = 2


def grade_after(work: ArrayLike, grade: ArrayLike) -> Ints:
    """The grade, counted from 0, in which this work, a position in `WORKS`, leaves an asset."""
    gained = np.maximum(np.asarray(grade) - np.equal(work, REPAIR), 0)
    return np.where(np.equal(work, REPLACEMENT), 0, gained)


def comes_first(replacement: Floats, inspection: Floats) -> Bools:
    """Whether a planned replacement is the next visit. An inspection that falls at the same moment is skipped."""
    return np.asarray((replacement <= inspection * (1 + SAME_MOMENT)) & (replacement < NEVER))
