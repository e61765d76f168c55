"""Ageing by running hours or distance: each asset's cumulative use at any time, through gaps, typos and resets."""

from dataclasses import dataclass

import numpy as np

from maintopt_core import Floats

_RECENT_DAYS = 180


@dataclass(frozen=True)
class Usage:
    """One asset's cumulative use."""

    days: Floats
    use: Floats
    recent: float
    """Use per day lately."""
    resets: int = 0
    typos: int = 0

    def at(self, days: Floats) -> Floats:
        """Straight lines between readings, and the recent rate beyond them."""
        beyond = np.maximum(days - self.days[-1], 0) + np.minimum(days - self.days[0], 0)
        return np.asarray(np.interp(days, self.days, self.use) + self.recent * beyond)


def typical_rate(asset: np.ndarray, days: Floats, readings: Floats) -> float:
    """The median use per day between successive readings of a fleet; NaN if no meter ever rises."""
    gaps, used = np.diff(days), np.diff(readings)
    rising = (np.diff(asset) == 0) & (gaps > 0) & (used > 0)
    return float(np.median(used[rising] / gaps[rising])) if rising.any() else np.nan


def read_usage(days: Floats, readings: Floats, fleet_rate: float) -> Usage:
    """From one asset's readings, in order of time. It needs at least one."""
    order = np.lexsort((-readings, days))
    days, first = np.unique(days[order], return_index=True)
    readings = readings[order][first]
    rate = typical_rate(np.zeros(len(days)), days, readings) if len(days) > 3 else np.nan
    rate = fleet_rate if np.isnan(rate) else rate

    # A reading out of line with both neighbours is a typo, unless a reset explains the asset's use better.
    before, middle, after = readings[:-2], readings[1:-1], readings[2:]
    expected = rate * (days[2:] - days[:-2])
    if_reset = np.where(middle < before, after, middle - before + after)
    typo = (before <= after) & ((middle < before) | (middle > after))
    typo &= np.abs(after - before - expected) < np.abs(if_reset - expected)
    sound = np.ones(len(days), dtype=bool)
    sound[1:-1] = ~typo
    days, readings = days[sound], readings[sound]

    used, usual = np.diff(readings), rate * np.diff(days)
    reset = used < 0
    # A meter that starts again from 0 shows the use since. One that doesn't, or was reset late, gives no measure.
    since = readings[1:]
    used = np.where(reset, np.where((since > usual / 2) & (since < usual * 2), since, usual), used)
    use = readings[0] + np.concatenate([[0.0], np.cumsum(used)])
    lately = max(int(np.searchsorted(days, days[-1] - _RECENT_DAYS, side="right")) - 1, 0)
    recent = (use[-1] - use[lately]) / (days[-1] - days[lately]) if len(days) > 1 else rate
    return Usage(days, use, float(recent), int(reset.sum()), int(typo.sum()))
