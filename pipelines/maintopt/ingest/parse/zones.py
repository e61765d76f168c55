"""Local time through `zoneinfo`, which falls back on `tzdata`; pyarrow's own needs the system's zone files."""

import datetime as dt
import zoneinfo

import numpy as np

from maintopt_core import Floats

_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_FIRST_DAY, _LAST_DAY = -200_000, 200_000  # well outside the dates that count
_MINUTES = 1440


def utc_offset(day: float, zone: str) -> float:
    """How far, in days, the zone's clocks are ahead of UTC at this day number."""
    moment = (_EPOCH + dt.timedelta(days=day)).astimezone(zoneinfo.ZoneInfo(zone))
    return (moment.utcoffset() or dt.timedelta()) / dt.timedelta(days=1)


def utc_offsets(days: Floats, zone: str) -> Floats:
    """The same for many: once for each date, and for each minute only on the dates when the clocks change."""
    days = np.clip(np.nan_to_num(days), _FIRST_DAY, _LAST_DAY)
    dates, position = np.unique(np.floor(days), return_inverse=True)
    at_start, at_end = (np.array([utc_offset(date + shift, zone) for date in dates]) for shift in (0, 1))
    offsets: Floats = at_start[position]
    changing = (at_start != at_end)[position]
    minutes, position = np.unique(np.floor(days[changing] * _MINUTES + 1e-5), return_inverse=True)
    offsets[changing] = np.array([utc_offset((minute + 0.5) / _MINUTES, zone) for minute in minutes])[position]
    return offsets
