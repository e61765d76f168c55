"""How a measured reading becomes a grade."""

from itertools import pairwise
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from maintopt_core.arrays import Ints, floats
from maintopt_core.parameters import Parameters
from maintopt_core.wear import MAX_GRADES

_Limit = Annotated[float, Field(allow_inf_nan=False)]


class ReadingBands(Parameters):
    """The limits that turn a measured reading, such as a wall thickness, into a grade.

    Grade g, from 0, holds the readings that are past g of the limits. One exactly on a limit is not past it.

    Parameters
    ----------
    grade_limits : sequence of float
        From best to worst.
    failed_limit : float, optional
        A reading past it finds the asset failed.
    rising : bool
        Whether wear raises the reading, as it does a crack's length, or lowers it, as it does a wall's thickness.

    Examples
    --------
    >>> from maintopt_core import ReadingBands
    >>> wall = ReadingBands(grade_limits=[10, 8], failed_limit=6, rising=False)
    >>> wall.grade_of([11.2, 10, 7.5, 5.9]).tolist()
    [0, 0, 2, 3]
    """

    grade_limits: tuple[_Limit, ...] = Field(max_length=MAX_GRADES - 1)
    failed_limit: _Limit | None = None
    rising: bool

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if any(self._sign * (worse - better) <= 0 for better, worse in pairwise(self.limits)):
            way = "rise" if self.rising else "fall"
            raise ValueError(f"the limits {list(self.limits)} must {way} from best to failed, as the readings do")
        return self

    @property
    def _sign(self) -> int:
        return 1 if self.rising else -1

    @property
    def limits(self) -> tuple[float, ...]:
        """Those of the grades, and then that of failure, if there is one."""
        return self.grade_limits if self.failed_limit is None else (*self.grade_limits, self.failed_limit)

    @property
    def grades(self) -> int:
        """The number of working grades."""
        return len(self.grade_limits) + 1

    def grade_of(self, readings: ArrayLike) -> Ints:
        """From 0; `grades` for a failed asset, and -1 for NaN."""
        values = floats(readings)
        return np.where(np.isnan(values), -1, np.searchsorted(self._sign * floats(self.limits), self._sign * values))

    def names(self) -> tuple[str, ...]:
        """Each working grade by its readings, as in "9.5 and over" and "9.5 to 9"."""
        if not self.limits:
            return ("any reading",)
        first = f"{self.limits[0]:g} and {'under' if self.rising else 'over'}"
        middle = [f"{better:g} to {worse:g}" for better, worse in pairwise(self.limits)]
        return (first, *middle, self.past(self.limits[-1]))[: self.grades]

    def past(self, limit: float) -> str:
        """Such as "under 8"."""
        return f"{'over' if self.rising else 'under'} {limit:g}"
