"""Dates, money and chances as a reader would write them."""

import datetime as dt
import math
import unicodedata

from maintopt.config.units import figure
from maintopt.publish.tables import Row

_ADVICE = {"change": "Change", "trial": "Try", "keep": "Keep", None: "No plan"}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_NAMED = 5


def advice_word(fleet: Row) -> str:
    """For a row of the policies. One that the plan file chose to follow is no advice."""
    return "Your choice" if fleet["follows"] else _ADVICE[fleet["advice"]]


def date_words(date: dt.date) -> str:
    """As "5 Jan 2026", whatever the locale."""
    return f"{date.day} {_MONTHS[date.month - 1]} {date.year}"


def day_words(date: dt.date) -> str:
    """As "Mon 5 Jan", for a day that is near."""
    return f"{_WEEKDAYS[date.weekday()]} {date.day} {_MONTHS[date.month - 1]}"


def money(amount: float | None, currency: str = "") -> str:
    """To three significant digits, which is more than any fit supports. A sign goes before it, and a word after."""
    if amount is None:
        return "–"
    digits = figure(float(f"{abs(amount):.3g}"))
    has_sign = bool(currency) and unicodedata.category(currency[-1]) == "Sc"
    return "-" * (amount < 0) + (f"{currency}{digits}" if has_sign else f"{digits} {currency}".rstrip())


def mean_count(count: float | None) -> str:
    """Of failures or hours: whole from ten on."""
    if count is None:
        return "–"
    return "under 0.1" if 0 < count < 0.05 else f"{count:,.{0 if count >= 10 else 1}f}".removesuffix(".0")


def whole_spares(mean: float | None) -> int | None:
    """The mean use, rounded up. The simulation's noise in the hundredths adds no spare."""
    return None if mean is None else math.ceil(round(mean, 1))


def spares_words(mean: float | None) -> str:
    """As a whole number."""
    return "–" if mean is None else f"{whole_spares(mean):,}"


def listed(names: list[str]) -> str:
    """The first few, and a count of the rest."""
    return ", ".join(names[:_NAMED]) + (f" and {len(names) - _NAMED:,} more" if len(names) > _NAMED else "")


def time_words(time: float | None, unit: str) -> str:
    """To three significant digits."""
    if time is None:
        return "–"
    return "no end in sight" if math.isinf(time) else f"{figure(float(f'{time:.3g}'))} {unit}".rstrip()


def percent(share: float | None) -> str:
    """An availability, with the digits that show its shortfall."""
    return "–" if share is None else f"{share * 100:.{2 if share < 0.999 else 3 if share < 0.9999 else 4}f} %"


def chance(share: float | None) -> str:
    """A few hundred draws can't show certainty."""
    if share is None:
        return "–"
    return "over 99 %" if share > 0.99 else "under 1 %" if share < 0.01 else f"{share * 100:.0f} %"
