"""What the log shows without any law, with 95 % bounds."""

from dataclasses import dataclass

import numpy as np

from maintopt.fit.estimates import Z95
from maintopt.fit.laws.lives import Lives
from maintopt.fit.life.bounds import Band
from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt_core import Floats, Ints, floats

_MOST_STEPS = 200
_FAILURES_PER_BIN, _MOST_BINS = 8, 10


@dataclass(frozen=True)
class Steps:
    """A curve that takes each value from its age on."""

    ages: Floats
    values: Band


def kaplan_meier_steps(lives: Lives) -> Steps:
    """Greenwood's variance of ln S is Σ d / (r (r - d)). The bounds are taken on ln(-ln S), as lifelines takes them."""
    ages, failures = np.unique(lives.exit[lives.ended], return_counts=True)
    at_risk = np.maximum(_at_risk(lives.entry, lives.exit, ages), failures)
    with np.errstate(divide="ignore", invalid="ignore"):
        hazard = -np.cumsum(np.log1p(-failures / at_risk))
        margin = np.exp(Z95 * np.sqrt(np.cumsum(failures / (at_risk * (at_risk - failures)))) / hazard)
    kept = _some_of(len(ages))
    return Steps(ages[kept], Band(hazard, hazard / margin, hazard * margin).map(lambda each: np.exp(-each[kept])))


def mean_cumulative_steps(intervals: FailureIntervals) -> Steps:
    """Nelson's mean count of failures by age since installation, M = Σ d / r, with bounds taken on ln M.

    Lawless and Nadeau's variance lets assets differ. It is the sum over assets of (Σ (own failures - d / r) / r)²,
    where each asset's sum runs over the ages at which it was watched.
    """
    failed = intervals.failures > 0
    ages, position = np.unique(intervals.until[failed], return_inverse=True)
    at_risk = np.maximum(_at_risk(intervals.begin, intervals.until, ages), 1)
    rises = np.bincount(position, intervals.failures[failed]) / at_risk
    owed = np.concatenate([[0.0], np.cumsum(rises / at_risk)])
    first, last = (np.searchsorted(ages, each, side="right") for each in (intervals.begin, intervals.until))
    own, kept, variances = intervals.failures / at_risk[last - 1], _some_of(len(ages)), []
    for passed in (kept + 1).tolist():
        excess = own * (last <= passed) - (owed[np.minimum(last, passed)] - owed[np.minimum(first, passed)])
        variances.append((np.bincount(intervals.asset, excess) ** 2).sum())
    counts = np.cumsum(rises)[kept]
    margin = np.exp(Z95 * np.sqrt(variances) / counts)
    return Steps(ages[kept], Band(counts, counts / margin, counts * margin))


def binned_hazard(lives: Lives) -> tuple[Floats, Floats]:
    """In bins of age with about as many failures each: the mean age watched, and the failures per time watched."""
    failures = np.sort(lives.exit[lives.ended])
    bins = int(np.clip(len(failures) // _FAILURES_PER_BIN, 1, _MOST_BINS))
    inner = np.quantile(failures, np.arange(1, bins) / bins)
    edges = np.unique([0, *inner, lives.exit.max()])
    entered, left = (np.clip(each[:, None], edges[:-1], edges[1:]) for each in (lives.entry, lives.exit))
    watched = (left - entered).sum(axis=0)
    counts = np.diff(np.searchsorted(failures, edges, side="right"))[watched > 0]
    ages = (left**2 - entered**2).sum(axis=0)[watched > 0] / (2 * watched[watched > 0])
    return floats(ages), floats(counts / watched[watched > 0])


def _at_risk(entry: Floats, exit_: Floats, ages: Floats) -> Ints:
    return np.searchsorted(np.sort(entry), ages) - np.searchsorted(np.sort(exit_), ages)


def _some_of(count: int) -> Ints:
    return np.unique(np.linspace(0, count - 1, _MOST_STEPS).round().astype(np.int64))
