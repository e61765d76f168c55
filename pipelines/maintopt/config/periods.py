"""Times that a plan file writes in words, such as "6 months", and how whole months fall on the calendar."""

import re
from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Discriminator, Tag, model_validator

from maintopt.config.units import DAYS, Clock, TimeUnit
from maintopt_core import Floats, Ints, Parameters, Positive, PositiveOrNever, floats

_IN_WORDS = re.compile(r"(\d+(?:\.\d+)?)?\s*(hour|day|week|month|year)s?")
_MOST_MONTHS = 12_000  # further off, no date is needed


class Period(Parameters):
    """A length of calendar time."""

    count: Positive
    unit: TimeUnit

    @model_validator(mode="before")
    @classmethod
    def _from_words(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        words = _IN_WORDS.fullmatch(value.strip().lower())
        if not words or not float(words[1] or 1):
            raise ValueError(
                f'"{value}" is no period; write a number above 0 and hours, days, weeks, months or years, as "6 months"'
            )
        return {"count": float(words[1] or 1), "unit": f"{words[2]}s"}

    @property
    def days(self) -> float:
        """On average."""
        return self.count * DAYS[self.unit]

    def __str__(self) -> str:
        return f"{self.count:g} {self.unit.removesuffix('s') if self.count == 1 else self.unit}"


def is_in_words(value: Any) -> bool:
    """Whether a value is meant as a `Period`. A number in quotes is still a number."""
    if isinstance(value, str):
        try:
            float(value)
        except ValueError:
            return True
    return isinstance(value, Period | dict)


TimeOrPeriod: TypeAlias = Annotated[
    Annotated[PositiveOrNever, Tag("<number>")] | Annotated[Period, Tag("<words>")],
    Discriminator(lambda value: "<words>" if is_in_words(value) else "<number>"),
]


def in_units(time: float | Period, clock: Clock) -> float:
    """In a fleet's own unit; on a meter, at its average use."""
    return time.days / clock.days_per_unit if isinstance(time, Period) else time


def whole_months(days: ArrayLike) -> Ints:
    """How many average months each span is, if it is a whole number of them; or else 0."""
    months = np.clip(floats(days) / DAYS["months"], 0, _MOST_MONTHS + 0.5)
    return np.where(np.abs(months - months.round()) < 1e-6, months.round(), 0).astype(np.int64)


def add_months(day: ArrayLike, months: ArrayLike) -> Floats:
    """From day numbers to day numbers. A month's last day, or one that the new month lacks, becomes the last."""
    whole_day = np.floor(floats(day) + 1e-6)
    month = whole_day.astype(np.int64).astype("M8[D]").astype("M8[M]")

    def first_day(later: ArrayLike) -> Ints:
        return np.asarray((month + np.asarray(later).astype("m8[M]")).astype("M8[D]").astype(np.int64))

    last = first_day(np.add(months, 1)) - 1
    same_day = np.minimum(first_day(months) + whole_day - first_day(0), last)
    return floats(np.where(whole_day == first_day(1) - 1, last, same_day) + (floats(day) - whole_day))
