"""Doubts about what a failure log covers: too short a time, or assets that seem to have gone."""

from collections.abc import Iterator

import numpy as np

from maintopt.config.units import counted
from maintopt.fit.lifetimes.ages import Ages
from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt.ingest.histories import FleetLog
from maintopt_core import Floats

_FEWEST_FAILURES = 10
_MOST_OF_A_YEAR = 0.8
_FEWEST_LIVES = 30
_FEWEST_SILENT, _SILENT_SHARE = 3, 0.05


def coverage_doubts(log: FleetLog, intervals: FailureIntervals, ages: Ages, *, renews: bool) -> Iterator[str]:
    """`renews` is whether a failure ends a life."""
    if intervals.ago is not None and np.count_nonzero(intervals.failures) >= _FEWEST_FAILURES:
        span = float((intervals.ago + intervals.until - intervals.begin).max())
        if span < _MOST_OF_A_YEAR * log.clock.per_year:
            yield (
                f"the log covers only {log.clock.rough_words(span)}, so its yearly figures hold only if failures "
                "don't change with the season; add earlier records, or plan again when it covers a year"
            )
    if renews and (silent := _outliving_all(intervals, ages)):
        yield (
            f"{counted(silent, 'asset')} have gone without a failure or replacement for longer than almost any life "
            "has lasted, and are budgeted as in service; log the retirement of any that have gone"
        )


def _outliving_all(intervals: FailureIntervals, ages: Ages) -> int:
    """How many assets in service are far older than nearly all lives that ended; 0 unless they are many."""
    ended = ((intervals.failures > 0) | intervals.replaced) & ages.known
    if np.count_nonzero(ended) < max(_FEWEST_LIVES, len(ages.present)):  # or the long lives may not have ended yet
        return 0
    lives, failed = intervals.until - ages.origin, ended & (intervals.failures > 0)
    out_of_reach = max(_seldom_reached(lives[each]) for each in (ended, failed) if each.any())
    silent = int(np.count_nonzero(ages.present > out_of_reach))
    return silent if silent >= max(_FEWEST_SILENT, _SILENT_SHARE * len(ages.present)) else 0


def _seldom_reached(lives: Floats) -> float:
    """An age past their 98 % point, and the further the more they scatter: by a quarter for a Weibull shape of 2.5."""
    median, long = np.quantile(lives, [0.5, 0.98]).tolist()
    return float(long * (long / max(median, 1e-9 * long, 1e-300)) ** (1 / 3))
