"""One asset's cumulative use at any time, from meter readings with gaps, typos, placeholders and resets."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.config.units import DAYS
from maintopt_core import Floats

_YEAR = DAYS["years"]
_RECENT_DAYS = 180
_IMPLAUSIBLE = 3
"""Times the heaviest use seen. Beyond it, a reading with a neighbour on one side only is taken for a mistake."""
_NOT_FROM_ZERO = 2
"""Times the asset's own heaviest use. If it took more to reach the first reading, the meter didn't start at 0."""
_SEASONAL = 0.1
"""The share by which recent use must differ from the year's before seasons are looked for."""


@dataclass(frozen=True)
class FleetUse:
    """Use per day between successive readings, over a fleet."""

    typical: float
    heavy: float

    @classmethod
    def of(cls, asset: NDArray[Any], days: Floats, readings: Floats) -> "FleetUse | None":
        """None if no meter ever rises."""
        rates = _rising_rates(days, readings, np.diff(asset) == 0)
        if not len(rates):
            return None
        # The ninth decile; but among few readings, the two highest may be the very mistakes that are looked for.
        heavy = max(min(int(0.9 * len(rates)), len(rates) - 3), (len(rates) - 1) // 2)
        return cls(float(np.median(rates)), float(np.partition(rates, heavy)[heavy]))


@dataclass(frozen=True)
class Usage:
    """One asset's cumulative use."""

    days: Floats
    use: Floats
    recent: float
    """The use per day to expect from now on."""
    seasonal: bool = False
    resets: int = 0
    typos: int = 0
    zeros: int = 0
    doubted_ends: int = 0
    not_from_zero: bool = False

    def at(self, days: Floats) -> Floats:
        """Straight lines between readings. After them the recent rate, or each season as it was in the last year."""
        beyond = np.maximum(days - self.days[-1], 0)
        years = np.ceil(beyond / _YEAR) if self.seasonal else 0.0
        later = self.recent * (years * _YEAR if self.seasonal else beyond)
        earlier = self._early_rate() * np.minimum(days - self.days[0], 0) if self.days[0] > 0 else 0.0
        return np.asarray(np.interp(days - years * _YEAR, self.days, self.use) + later + earlier)

    def rate(self, begin: float, end: float) -> float:
        """The use per day between two times within the readings."""
        before, after = np.interp([begin, end], self.days, self.use)
        return float((after - before) / (end - begin))

    def _early_rate(self) -> float:
        first, last = self.days[0], self.days[-1]
        return self.rate(first, min(first + _YEAR, last)) if last > first else self.recent


def _rising_rates(days: Floats, readings: Floats, comparable: NDArray[np.bool_] | bool = True) -> Floats:
    waits, used = np.diff(days), np.diff(readings)
    rising = comparable & (waits > 0) & (used > 0)
    return np.asarray(used[rising] / waits[rising])


def highest_each_time(days: Floats, readings: Floats) -> tuple[Floats, Floats]:
    """One asset's readings in order, one for each time."""
    order = np.lexsort((-readings, days))
    days, first = np.unique(days[order], return_index=True)
    return days, readings[order][first]


def read_usage(days: Floats, readings: Floats, fleet: FleetUse, *, age_known: bool) -> Usage:
    """From one asset's readings, if it has any. `days` count from installation where the age is known."""
    days, readings = highest_each_time(days, readings)
    assumed_zero = age_known and not (days == 0).any()
    if assumed_zero or not len(days):
        days, readings = np.append(0.0, days), np.append(0.0, readings)
    real = (readings > 0) | (days == 0)
    own = _rising_rates(days[real], readings[real]) if real.sum() > 3 else np.zeros(0)
    rate = float(np.median(own)) if len(own) else fleet.typical

    zeros = _placeholder_zeros(days, readings, rate)
    days, readings = days[~zeros], readings[~zeros]
    typos = _out_of_line(days, readings, rate)
    days, readings = days[~typos], readings[~typos]
    not_from_zero = assumed_zero and _started_elsewhere(days, readings, fleet)
    days, readings = days[int(not_from_zero) :], readings[int(not_from_zero) :]
    sound = _sound_stretch(days, readings, rate, fleet, first_assumed=assumed_zero and not not_from_zero)
    doubted_ends = len(days) - len(days[sound])
    days, readings = days[sound], readings[sound]

    used, usual, since = np.diff(readings), rate * np.diff(days), readings[1:]
    reset = used < 0
    # A meter that starts again from 0 shows the use since. One that doesn't, or was reset late, gives no measure.
    used = np.where(reset, np.where((since > usual / 2) & (since < usual * 2), since, usual), used)
    usage = Usage(
        days,
        readings[0] + np.concatenate([[0.0], np.cumsum(used)]),
        recent=rate,
        resets=int(reset.sum()),
        typos=int(typos.sum()),
        zeros=int(zeros.sum()),
        doubted_ends=doubted_ends,
        not_from_zero=not_from_zero,
    )
    return _projected(usage) if len(days) > 1 else usage


def _placeholder_zeros(days: Floats, readings: Floats, rate: float) -> NDArray[np.bool_]:
    """The zeros that stand for an empty cell: the meter goes on after them from where it was, or is never read."""
    zeros = np.zeros(len(days), dtype=bool)
    read = np.flatnonzero(readings > 0)
    if not len(read) or readings[1:].all():
        return zeros
    zeros[read[-1] + 1 :] = True
    for before, after in zip(read[:-1][np.diff(read) > 1], read[1:][np.diff(read) > 1], strict=True):
        expected, goes_on = rate * (days[after] - days[before]), readings[after] - readings[before]
        is_reset = goes_on < 0 or abs(readings[after] - expected) < abs(goes_on - expected)
        zeros[before + 1 + is_reset : after] = True
    # Before the first real reading, zeros are true only if the asset could have reached that reading since.
    first = read[0]
    if first and readings[first] > _IMPLAUSIBLE * rate * (days[first] - days[first - 1]):
        zeros[:first] = days[:first] > 0
    return zeros


def _out_of_line(days: Floats, readings: Floats, rate: float) -> NDArray[np.bool_]:
    """A reading out of line with both neighbours is a typo, unless a reset explains the asset's use better."""
    before, middle, after = readings[:-2], readings[1:-1], readings[2:]
    expected = rate * (days[2:] - days[:-2])
    if_reset = np.where(middle < before, after, middle - before + after)
    typos = np.zeros(len(days), dtype=bool)
    typos[1:-1] = (before <= after) & ((middle < before) | (middle > after))
    typos[1:-1] &= np.abs(after - before - expected) < np.abs(if_reset - expected)
    return typos


def _started_elsewhere(days: Floats, readings: Floats, fleet: FleetUse) -> bool:
    """Whether the use from an assumed 0 to the first reading is unlike any since: a used meter, or one fitted later."""
    if len(days) < 2:
        return False
    implied, later = readings[1] / days[1], _rising_rates(days[1:], readings[1:])
    if len(later) < 3:
        return bool(implied > _IMPLAUSIBLE * max(fleet.heavy, later.max(initial=0)))
    mean = np.maximum(np.diff(readings[1:]), 0).sum() / (days[-1] - days[1])
    too_low = days[1] > _YEAR and implied < min(mean, np.median(later)) / _IMPLAUSIBLE
    return bool(too_low or implied > _NOT_FROM_ZERO * np.quantile(later, 0.9))


def _sound_stretch(days: Floats, readings: Floats, rate: float, fleet: FleetUse, *, first_assumed: bool) -> slice:
    """The readings without a first, or a last one or two, that the rest make implausible."""
    first, last = 0, len(days)
    used = np.diff(readings)
    if ((used >= 0) & (used <= _IMPLAUSIBLE * fleet.heavy * np.diff(days))).all():
        return slice(first, last)
    usual_wait = np.median(np.diff(days))

    def leaps(step: int, others: slice) -> bool:
        heaviest = max(fleet.heavy, _rising_rates(days[others], readings[others]).max(initial=0))
        wait = max(days[step + 1] - days[step], usual_wait)
        return bool(readings[step + 1] - readings[step] > _IMPLAUSIBLE * heaviest * wait)

    if last > 4 and leaps(last - 3, slice(1, last - 2)) and leaps(last - 2, slice(1, last - 2)):
        last -= 2
    elif leaps(last - 2, slice(int(last > 3), last - 1)) and (last > 2 or first_assumed):
        last -= 1
    if last > 2 and not first_assumed:
        too_high = readings[0] > readings[1] > 2 * rate * (days[1] - days[0]) and readings[2] >= readings[1]
        first += too_high or leaps(0, slice(1, last))
    return slice(first, last)


def _projected(usage: Usage) -> Usage:
    """With the use to expect: that of the last half year, or of the last whole year where it is seasonal."""
    days, last = usage.days, usage.days[-1]
    lately = days[max(int(np.searchsorted(days, last - _RECENT_DAYS, side="right")) - 1, 0)]
    recent = usage.rate(lately, last)
    if last - days[0] < _YEAR or last - lately >= _YEAR:
        return replace(usage, recent=recent)
    yearly = usage.rate(last - _YEAR, last)
    if abs(recent - yearly) <= _SEASONAL * yearly:
        return replace(usage, recent=recent)
    # A season repeats: the same weeks a year earlier were off the year's mean too. A change of duty doesn't.
    begin = max(lately, days[0] + _YEAR)
    if last - begin < DAYS["months"]:
        seasonal = recent < yearly / _IMPLAUSIBLE
    else:
        now, then = usage.rate(begin, last), usage.rate(begin - _YEAR, last - _YEAR)
        between = usage.rate(last - _YEAR, lately)
        seasonal = abs(then - now) < abs(then - between)
    return replace(usage, recent=yearly if seasonal else recent, seasonal=seasonal)
