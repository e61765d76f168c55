"""Crews who give some assets longer intervals than others usually know something: that their duty is lighter.

The old ages that only those assets reach are then no evidence for the rest. So each asset's own interval, over the
fleet's typical one, is taken as its life factor, as far as the failures don't say otherwise.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from maintopt.fit.unlike.design import Design, Term
from maintopt_core import Floats, Ints, floats

_LEAST_SPREAD = 0.15  # of ln(interval), between assets
_BY_CHANCE = 1e-3
_FEWEST_REPEATS = 5
_FEWEST_WITHOUT_REPEATS = 10  # assets
_TINY = 1e-9  # keeps the variance of intervals that never vary above 0
_DOUBT = 0.5  # beforehand, as a standard deviation, that lives follow the intervals in proportion
_EXPLAINED = 0.7
"""Factors explain the intervals if dividing by them leaves less than this share of their spread."""


@dataclass(frozen=True)
class TodaysIntervals:
    """Today's ages at planned replacement, or waits between inspections, with the asset that had each."""

    asset: Ints
    length: Floats
    usual_spread: float | None = None
    """The variance of ln(length) within an asset, for a log too short to show it by repeats."""

    def follow(self, factors: Floats) -> bool:
        """Whether crews already give the assets with greater factors longer intervals."""
        logs = np.log(self.length)
        return len(logs) > 2 and bool((logs - np.log(factors[self.asset])).std() < _EXPLAINED * logs.std())

    def own_factors(self, count: int) -> Floats | None:
        """Each asset's mean interval over the typical one, if an analysis of variance shows that they differ.

        The mean of an asset's n intervals is drawn towards the fleet's, by the weight n between / (n between + within).
        """
        numbers = np.bincount(self.asset, minlength=count)
        assets = int(np.count_nonzero(numbers))
        if assets < 2:
            return None
        logs = np.log(self.length) - np.log(self.length).mean()
        means = np.bincount(self.asset, logs, count) / np.maximum(numbers, 1)
        if (repeats := len(logs) - assets) >= _FEWEST_REPEATS:
            within, freedom = float(((logs - means[self.asset]) ** 2).sum()) / repeats + _TINY, repeats
        elif self.usual_spread is not None and assets >= _FEWEST_WITHOUT_REPEATS:
            within, freedom = self.usual_spread + _TINY, assets // 2
        else:
            return None
        mean_square = float(numbers @ means**2) / (assets - 1)
        between = (mean_square - within) * assets / len(logs)
        by_chance = scipy.special.fdtrc(assets - 1, freedom, mean_square / within)
        if between < max(_LEAST_SPREAD**2, within) or by_chance > _BY_CHANCE:
            return None
        centred = np.where(numbers > 0, means - means[numbers > 0].mean(), 0)
        return floats(np.exp(centred * numbers * between / (numbers * between + within)))


def as_design(factors: Floats) -> Design:
    """Its one effect is 1 if lives are in proportion to the factors, and 0 if they have nothing to do with them."""
    return Design((Term("today's interval", None),), np.log(factors)[:, None], np.zeros(1, dtype=bool))


def power_of(effect: float, variance: float) -> float:
    """The power of the factors that lives are taken to follow: 1, unless that effect says otherwise; 0 for none."""
    error = math.sqrt(variance)
    if effect + 2 * error < 0.5:  # clearly nearer to 0 than to 1
        return 0.0
    if effect + error < 1:  # the posterior's mean, from a normal prior about 1
        return max(float(1 + (effect - 1) * _DOUBT**2 / (_DOUBT**2 + variance)), 0.0)
    return 1.0


def habit_warning(factors: Floats, what: str) -> str:
    """`what` names the intervals."""
    low, high = np.quantile(factors, [0.05, 0.95]).tolist()
    return (
        f"today's {what} differ between assets by a factor of about {high / low:.1f}, which is taken to reflect their "
        "duty, so each keeps one of its own; if a column tells them apart, name it in fit.covariates"
    )
