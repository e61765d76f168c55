"""The ages at which crews replace today, read from lives that `ended` by a planned replacement.

A life that failed first hides the age that was planned for it, so the ages come from a Kaplan-Meier curve in which
failures are censoring.
"""

import math
from typing import TypeAlias

import numpy as np

from maintopt.fit.evidence import furthest_seen
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.nonparametric import kaplan_meier, mean_cumulative
from maintopt_core import NEVER, Floats

AgeShares: TypeAlias = tuple[tuple[float, float], ...]
"""Pairs of an age limit and the share of lives to which it applies."""

_AGES = 16
_CHANGE = 4.0  # standard errors
_RECENT_YEARS = (1.0, 2.0, 4.0)
_SHORTEST, _STARTS = 0.25, 19  # the shares of those years at which a tighter practice may have begun


def replacement_ages(lives: Lives, *, renewed_by_failure: bool = True) -> AgeShares:
    """Over the whole log."""
    lives = lives.take(lives.exit > lives.entry)
    pairs, left = _planned_ages(lives)
    if left < 1e-9:
        return pairs
    # Lives that were cut short while the curve was ending are no sign that any is left to run for ever.
    left_to_run = left > 0.5 or furthest_seen(lives.exit[~lives.ended]) > 1.25 * pairs[-1][0]
    if renewed_by_failure and left_to_run:
        return (*pairs, (NEVER, left))
    # Without renewal by failure, one asset that is never replaced would decide the whole long run.
    return ((NEVER, 1.0),) if left > 0.5 else (*pairs, (float(lives.exit.max()), left))


def todays_replacement_ages(
    lives: Lives, ago: Floats | None, year: float, *, renewed_by_failure: bool = True
) -> AgeShares:
    """Those of the last few years, if they clearly differ from the rest. Each life's exit came `ago` before the end."""
    whole = replacement_ages(lives, renewed_by_failure=renewed_by_failure)
    if ago is None or not lives.events:
        return whole

    def change_within(years: float) -> float:
        return _change(lives, lives.recent(ago, years * year))

    # Only whole years can show a change, since crews may do all their replacements in one season.
    years = max(_RECENT_YEARS, key=lambda each: abs(change_within(each)))
    if abs(change := change_within(years)) < _CHANGE:
        return whole
    if change > 0:  # lives that passed the new age before it was brought in would make it look scattered
        years = max(np.linspace(_SHORTEST * years, years, _STARTS).tolist(), key=change_within)
    recent = lives.recent(ago, years * year)
    ages = replacement_ages(recent, renewed_by_failure=renewed_by_failure)
    if ages[-1][0] == NEVER and whole[-1][0] < NEVER and recent.exit.max() < 2 * whole[-1][0]:
        # The age has been raised, and the assets haven't yet reached the new one. It is at least what they have.
        return (*ages[:-1], (furthest_seen(recent.exit), ages[-1][1]))
    return ages


def _planned_ages(lives: Lives) -> tuple[AgeShares, float]:
    """The mean age within each of some equal shares of the replacements, and the share that the curve leaves."""
    if not lives.events:
        return (), 1.0
    ages, outlasting = kaplan_meier(lives)
    left = float(outlasting[-1])
    edges = np.linspace(0, 1 - left, _AGES + 1)
    mass = np.concatenate([[0.0], 1 - outlasting])
    moment = np.concatenate([[0.0], np.cumsum(ages * np.diff(mass))])
    means = np.diff(np.interp(edges, mass, moment)) / np.diff(edges)
    return tuple((float(age), (1 - left) / _AGES) for age in means), left


def _change(lives: Lives, recent: Lives) -> float:
    """The log-rank statistic of the recent replacements against those that the whole log's rates would give."""
    ages, so_far = mean_cumulative(lives.take(lives.exit > lives.entry))
    steps = np.concatenate([[0.0], so_far])
    before, after = (steps[np.searchsorted(ages, each, side="right")] for each in (recent.entry, recent.exit))
    expected = float((after - before).sum())
    return (recent.events - expected) / math.sqrt(max(expected * (1 - expected / lives.events), 1.0))
