"""The runs that enter one grade together, and their sums by replicate.

Here and in `stay.py`, a value that all runs share is a single number, an array with no axis. Most policies leave most
values so, and they then cost nothing to carry.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt_core.arrays import Bools, Floats, Ints, floats
from maintopt_core.laws.law import Law

ZERO, ONE = floats(0.0), floats(1.0)
NO, YES = np.array(False), np.array(True)


def is_shared(values: NDArray[Any], value: float) -> bool:
    """Whether a single number stands for all runs, and is this one."""
    return values.ndim == 0 and values.item() == value


def among(one: Bools, other: Bools) -> Bools:
    """As `one & other`, which is slow if either is shared."""
    if one.ndim == 0:
        return other if one else NO
    if other.ndim == 0:
        return one if other else NO
    return one & other


def of_runs(values: NDArray[Any], places: Ints) -> NDArray[Any]:
    """The values of some runs."""
    return values.take(places) if values.ndim else values


@dataclass(frozen=True, kw_only=True)
class Entrants:
    """The runs that are entering one grade."""

    run: Ints
    """In rising order, and so replicate by replicate."""
    age: Floats
    inspection_at: Floats
    """The age at its next inspection."""
    position: Floats
    """Of that inspection, in the timetable of the grade last known."""
    replacement_at: Floats
    """The age at the replacement that the grade last known has set."""
    age_limit: Floats
    write_off_at: Floats
    """The age at which discounting ends the run."""
    known: Bools
    """Whether the crew knows that it is in this grade, having repaired it into it."""
    repairs: Floats
    """Since the run began."""

    def those(self, which: Bools) -> "Entrants | None":
        """None if there are none."""
        if which.ndim == 0:
            return self if which else None
        places = which.nonzero()[0]
        if len(places) == len(self.run):
            return self
        return Entrants(**{name: of_runs(own, places) for name, own in vars(self).items()}) if len(places) else None


def together(one: Entrants | None, other: Entrants | None) -> Entrants | None:
    """Both as one."""
    if one is None or other is None:
        return one or other
    order = np.concatenate([one.run, other.run]).argsort(kind="stable")

    def merged(ours: NDArray[Any], theirs: NDArray[Any]) -> NDArray[Any]:
        if theirs.ndim == 0 and is_shared(ours, theirs.item()):
            return ours
        both = np.empty(len(order), ours.dtype)
        both[: len(one.run)], both[len(one.run) :] = ours, theirs
        return both.take(order)

    return Entrants(**{name: merged(own, getattr(other, name)) for name, own in vars(one).items()})


class Replicates:
    """Which of some entrants belong to each replicate."""

    def __init__(self, entrants: Entrants, first_runs: Ints) -> None:
        """`first_runs` has that of each replicate, and last the number of runs."""
        bounds = self._bounds = entrants.run.searchsorted(first_runs)
        self._counts = bounds[1:] - bounds[:-1]
        self._present = self._counts.nonzero()[0]
        self._starts = bounds[self._present]

    def sum(self, amounts: Floats | Bools) -> Floats:
        """One for each replicate."""
        if amounts.ndim == 0:
            return floats(self._counts * amounts)
        of_present = floats(np.add.reduceat(amounts, self._starts, dtype=np.float64))
        if len(of_present) == len(self._counts):
            return of_present
        sums = np.zeros(len(self._counts))
        sums[self._present] = of_present
        return sums

    def each(self, parameter: float | Floats) -> Floats:
        """Each run's value of a parameter that may have an entry per replicate."""
        values = floats(parameter)
        return values.repeat(self._counts) if values.ndim else values

    def cumulative_hazard(self, laws: Sequence[tuple[Law, int]], times: Floats) -> Floats:
        """Each run's at its time. The `laws` hold in turn, each for so many replicates."""
        times, hazards, first = np.broadcast_to(times, self._bounds[-1]), [], 0
        for law, count in laws:
            own = law.take(np.arange(count).repeat(self._counts[first : first + count])) if law.is_many else law
            hazards.append(own.cumulative_hazard(times[self._bounds[first] : self._bounds[first + count]]))
            first += count
        return np.concatenate(hazards)
