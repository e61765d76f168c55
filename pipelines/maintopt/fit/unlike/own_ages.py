"""The life factors that a failure log's own ages at replacement suggest; see `habits`."""

import numpy as np

from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt.fit.lifetimes.repair_effect import RepairEffects
from maintopt.fit.unlike.habits import TodaysIntervals, as_design, habit_warning, power_of
from maintopt.fit.unlike.regression import regress
from maintopt.fit.wearfit import Notes
from maintopt.ingest.histories import FleetLog
from maintopt_core import NEVER, Bools, Floats, Weibull, floats
from maintopt_core.policy.per_asset import IMMUNE

_RECENT_YEARS = (2, 1)
_SPARED = 1.4
"""An asset that has grown this many times as old as the usual planned age, and was never replaced, is being spared."""
_FEWEST_AGES, _FEWEST_FAILURES = 3, 5
_BY_DATE = 0.4  # a correlation of ages with their dates that marks a change of practice for all


def with_own_ages(
    factors: Floats | None, log: FleetLog, intervals: FailureIntervals, effects: RepairEffects, notes: Notes
) -> Floats | None:
    """Times each asset's own, where those differ in a way that the `factors` don't explain."""
    if not intervals.planned.any():
        return factors
    recent = [] if intervals.ago is None else [years * log.clock.per_year for years in _RECENT_YEARS]
    for span in [NEVER, *recent]:  # the whole log, or else its last years, in which crews may have begun it
        ages = _ages_within(span, intervals, effects, len(log.assets))
        if ages is None or (own := ages.own_factors(len(log.assets))) is None:
            continue
        if factors is not None and ages.follow(factors):
            return factors
        power = _power(own, factors, intervals, effects)
        if not power:
            return factors
        # Today's cost is right only if each asset's age has always been known, and is its factor times a common one.
        is_exact = power == 1 and span == NEVER and len(ages.length) <= (intervals.planned & effects.usable).sum()
        (notes.warnings if is_exact else notes.doubts).append(habit_warning(own, "ages at replacement"))
        return own**power if factors is None else floats(np.where(factors == IMMUNE, IMMUNE, own**power * factors))
    return factors


def _ages_within(
    span: float, intervals: FailureIntervals, effects: RepairEffects, count: int
) -> TodaysIntervals | None:
    """The planned ones of the log's last `span`. A spared asset's is at least the greatest age that it has reached."""
    ages = intervals.until - np.where(effects.usable, intervals.renewals(effects.chosen)[0], intervals.begin)
    ago = np.zeros(len(ages)) if intervals.ago is None else intervals.ago
    recent = (ages > 0) & (ago < span)
    planned = recent & effects.usable & intervals.planned
    if planned.sum() < _FEWEST_AGES or (span < NEVER and _go_by_date(ages, ago, planned)):
        return None
    oldest = np.zeros(count)
    np.maximum.at(oldest, intervals.asset[recent], ages[recent])
    replaced = np.bincount(intervals.asset[planned], minlength=count) > 0
    spared = np.flatnonzero(~replaced & (oldest > _SPARED * np.median(ages[planned])))
    asset, length = np.append(intervals.asset[planned], spared), np.append(ages[planned], oldest[spared])
    scatter = 1.4826 * np.median(np.abs(np.log(ages[planned] / np.median(ages[planned]))))  # a robust deviation
    return TodaysIntervals(asset, length, usual_spread=float(scatter**2))


def _go_by_date(ages: Floats, ago: Floats, planned: Bools) -> bool:
    varies = np.ptp(ages[planned]) > 0 and np.ptp(ago[planned]) > 0
    return bool(varies and abs(np.corrcoef(np.log(ages[planned]), ago[planned])[0, 1]) > _BY_DATE)


def _power(own: Floats, factors: Floats | None, intervals: FailureIntervals, effects: RepairEffects) -> float:
    lives = intervals.with_factors(factors).asset_lives(effects.chosen, effects.usable)
    if lives.lives.events < _FEWEST_FAILURES:
        return 1.0
    fit = regress(lives.lives, as_design(own).matrix[lives.asset], Weibull, np.zeros(1))
    return power_of(fit.effects[0], fit.effect_variances[0]) if fit else 1.0
