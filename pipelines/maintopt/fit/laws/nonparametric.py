"""What the data say without any law: curves to hold a fit against, and a test for trend.

lifelines' curves take many times as long as a fleet's whole fit (benchmarks/libraries.py), and scipy's has no entry.
"""

import math

import numpy as np

from maintopt.fit.laws.lives import Lives
from maintopt_core import Floats

_MAX_POINTS = 60


def _hazard_steps(lives: Lives) -> tuple[Floats, Floats]:
    """Each age at which lives ended, and their number over the number at risk."""
    ages, ended = np.unique(lives.exit[lives.ended], return_counts=True)
    at_risk = np.searchsorted(np.sort(lives.entry), ages) - np.searchsorted(np.sort(lives.exit), ages)
    return ages, ended / np.maximum(at_risk, 1)


def kaplan_meier(lives: Lives) -> tuple[Floats, Floats]:
    """Ages, and the share of lives that outlast each."""
    ages, steps = _hazard_steps(lives)
    return ages, np.cumprod(1 - np.minimum(steps, 1))


def mean_cumulative(lives: Lives) -> tuple[Floats, Floats]:
    """Ages, and Nelson's mean number of failures per asset by each."""
    ages, steps = _hazard_steps(lives)
    return ages, np.cumsum(steps)


def turnbull(lives: Lives) -> tuple[Floats, Floats]:
    """The Kaplan-Meier curve's counterpart for lives that ended within an interval, on at most 60 ages."""
    assert lives.found is not None
    ages = np.unique(np.quantile(lives.found[lives.ended], np.linspace(0, 1, _MAX_POINTS), method="nearest"))
    first = np.searchsorted(ages, lives.exit, side="right")
    last = np.where(lives.ended, np.searchsorted(ages, lives.found), len(ages))
    spans, counts = np.unique(np.column_stack([first, np.maximum(first, last)]), axis=0, return_counts=True)
    cells = np.arange(len(ages) + 1)
    possible = (cells >= spans[:, :1]) & (cells <= spans[:, 1:])
    mass = np.full(len(cells), 1 / len(cells))
    for _ in range(200):
        mass = mass * ((counts / (possible @ mass)) @ possible) / counts.sum()
    return ages, 1 - np.cumsum(mass)[:-1]


def thinned(ages: Floats, values: Floats, at_zero: float) -> tuple[Floats, Floats]:
    """A step curve from age 0, with few enough points to draw."""
    kept = np.unique(np.linspace(0, len(ages) - 1, _MAX_POINTS).round().astype(int))
    return np.concatenate([[0.0], ages[kept]]), np.concatenate([[at_zero], values[kept]])


def laplace_trend(lives: Lives) -> tuple[float, float]:
    """Laplace's statistic, positive if failures come faster with age, and its two-sided p-value.

    Without a trend, failure ages are spread as the fleet's exposure is, which fixes their mean and variance.
    """
    entry, exit_ = lives.entry / lives.typical, lives.exit / lives.typical
    exposure, first, second = (float((exit_**k - entry**k).sum()) / k for k in (1, 2, 3))
    mean, variance = first / exposure, second / exposure - (first / exposure) ** 2
    statistic = (float(exit_[lives.ended].mean()) - mean) / math.sqrt(max(variance, 1e-300) / lives.events)
    return statistic, math.erfc(abs(statistic) / math.sqrt(2))
