"""Parcels: small shares of a fleet that have one history, and the even cuts by which a flow is divided into them."""

import math
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from maintopt_core import Floats, floats

Rows: TypeAlias = NDArray[np.intp]

# Multiples of a square root fill the unit interval evenly, and those of different roots are unrelated.
_STRIDES = [(math.sqrt(5) - 1) / 2, *(math.sqrt(root) % 1 for root in (2, 3, 7, 13, 11, 19, 29, 23, 31, 41, 6, 10))]
_JITTERS = [math.sqrt(root) % 1 for root in (21, 14, 33, 53, 22, 43, 58)]
"""Cuts at one fixed place in each part would keep step with the pattern of an earlier cut, and be biased."""


@dataclass(frozen=True, kw_only=True)
class Parcels:
    """Shares of the fleet in one grade. Times count from the start of the run."""

    share: Floats
    start: Floats
    elapsed: Floats
    """The time already spent in the grade at `start`."""
    visit: Floats
    """When the next inspection falls."""
    deadline: Floats
    """When the age limit falls."""
    seen: Floats
    """1 if the crew knows the grade, and otherwise 0."""

    @classmethod
    def fresh(cls, visit: float, deadline: float) -> Self:
        """One whole asset that work has just put into a grade."""
        one, zero = np.ones(1), np.zeros(1)
        return cls(share=one, start=zero, elapsed=zero, visit=one * visit, deadline=one * deadline, seen=one)

    def __add__(self, other: "Parcels") -> "Parcels":
        return Parcels(**{name: np.concatenate([values, getattr(other, name)]) for name, values in vars(self).items()})

    def take(self, rows: Rows, share: Floats) -> "Parcels":
        """These rows, with new shares."""
        return Parcels(**{name: values[rows] for name, values in vars(self).items()} | {"share": share})


class Cutter:
    """Cuts any flow into the same number of equal parcels, so that a rare flow is followed as finely as a large one."""

    def __init__(self, count: int) -> None:
        self._places = np.arange(count) + 0.5
        self._cuts = 0

    def __call__(self, flows: Floats) -> tuple[Rows, Floats, Floats]:
        """Each new parcel's row in `flows`, its share, and a number in (0, 1) that places it within that row's flow."""
        self._cuts += 1
        running = flows.cumsum()
        if not len(flows) or running[-1] < 1e-280:
            return np.zeros(0, np.intp), np.zeros(0), np.zeros(0)
        share = running[-1] / len(self._places)
        rows = np.searchsorted(running, (self._places - 0.5 + self._evenly(_JITTERS)) * share)
        return rows, np.full(len(rows), share), self._evenly(_STRIDES)

    def _evenly(self, strides: list[float]) -> Floats:
        turns = self._places * strides[(self._cuts - 1) % len(strides)]
        return floats(turns - np.floor(turns))
