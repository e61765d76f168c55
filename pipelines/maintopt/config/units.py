"""Time units, and times and money in a planner's words."""

import datetime as dt
import math
from typing import Literal, TypeAlias

from maintopt_core.parameters import Parameters

TimeUnit: TypeAlias = Literal["hours", "days", "weeks", "months", "years"]
DAYS: dict[TimeUnit, float] = {"hours": 1 / 24, "days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
_LONG_UNITS: tuple[TimeUnit, ...] = ("years", "months", "weeks")
EPOCH = dt.date(1970, 1, 1)


def day_number(date: dt.date) -> int:
    """Days since 1970, the scale on which dates are held."""
    return (date - EPOCH).days


def date_of(day: float) -> dt.date:
    """The date on which a day number falls."""
    return EPOCH + dt.timedelta(days=math.floor(day))


class Clock(Parameters):
    """What a fleet's ages are counted in: the plan's time unit, or a meter's unit at the fleet's average use."""

    unit: str
    days_per_unit: float
    metered: bool = False

    @property
    def per_year(self) -> float:
        """Units in a year."""
        return DAYS["years"] / self.days_per_unit

    @property
    def per_hour(self) -> float:
        """Units in an hour."""
        return DAYS["hours"] / self.days_per_unit

    def words(self, time: float) -> str:
        """A time as "6 months" if it is a whole number of those, or else in the clock's own unit."""
        if math.isinf(time):
            return "never"
        if not self.metered and self.unit != "hours":
            short: tuple[TimeUnit, ...] = ("days", "hours") if time * self.days_per_unit < 60 else ()
            for unit in (*_LONG_UNITS, *short):
                count = time * self.days_per_unit / DAYS[unit]
                if count >= 0.5 and abs(count - round(count)) < 1e-6:
                    return counted(round(count), unit[:-1])
        return f"{figure(time)} {self.unit}"

    def rough_words(self, time: float) -> str:
        """As `words`, after rounding to whole years, months or days, or on a meter to two digits."""
        days = time * self.days_per_unit
        if self.metered or self.unit == "hours" or not 1 <= days < math.inf:
            return self.words(float(f"{time:.2g}"))
        step = DAYS["years" if days > 3 * DAYS["years"] else "months" if days > 3 * DAYS["months"] else "days"]
        return self.words(round(days / step) * step / self.days_per_unit)


def figure(number: float) -> str:
    """A number with separators, and three significant digits where it is small."""
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"


def counted(count: int, noun: str) -> str:
    """Such as "1 row" and "3 rows"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
