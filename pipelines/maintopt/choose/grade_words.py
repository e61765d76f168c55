"""Grades in a sentence: by their labels, or by the readings that they stand for."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

from maintopt_core import ReadingBands


@dataclass(frozen=True)
class GradeWords:
    """Of one fleet. Grades are counted from 0, the best."""

    labels: tuple[str, ...]
    bands: ReadingBands | None

    def named(self, *grades: int) -> str:
        """Such as "grade Fair or Poor", or "a reading under 8"."""
        if bands := self._unnamed_bands():
            runs = [[grade for _, grade in run] for _, run in groupby(enumerate(grades), lambda at: at[1] - at[0])]
            return f"a reading {_either([_readings(bands, run[0], run[-1]) for run in runs])}"
        return f"grade {_either([self.labels[grade] for grade in grades])}"

    def within(self, *grades: int) -> str:
        """Such as "in grade Fair", or "at a reading of 10 or more"."""
        return f"{'at' if self._unnamed_bands() else 'in'} {self.named(*grades)}"

    def _unnamed_bands(self) -> ReadingBands | None:
        """None if the grades aren't measured, or the plan file has given them names of its own."""
        numbers = tuple(str(grade + 1) for grade in range(len(self.labels)))
        return self.bands if self.bands and self.labels in (self.bands.names(), numbers) else None


def _readings(bands: ReadingBands, best: int, worst: int) -> str:
    """Of the bands from `best` to `worst`. A reading exactly on a limit belongs to the better band."""
    limits = bands.grade_limits
    if worst == len(limits):
        return bands.past(limits[best - 1]) if best else "of any value"
    if best == 0:
        return f"of {limits[worst]:g} or {'less' if bands.rising else 'more'}"
    if bands.rising:
        return f"over {limits[best - 1]:g} and up to {limits[worst]:g}"
    return f"from {limits[worst]:g} to under {limits[best - 1]:g}"


def _either(words: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(words[:-1]), words[-1]]))
