"""A policy against today's practice, on the same draws of the belief and over the same time."""

import math
from dataclasses import dataclass

import numpy as np

from maintopt.choose.ranking import Ranking
from maintopt.config.units import Clock
from maintopt_core import NEVER, Bools, Floats, Policy, Prices

CONVINCING = 0.8
"""The least chance of a gain for which a change is advised."""
_LIKELY, _ODDS = 0.5, 3.0
"""A trial needs less: a gain that is more likely than not, and that is expected to be this many times the loss."""
_HIGH_STAKES, _ODDS_AT_HIGH_STAKES = 0.15, 1.25
"""Where the expected gain is this share of today's loss, doing nothing is a gamble too, and shorter odds will do."""
WORTH_CHANGING = 0.01
"""The least expected gain, as a share of today's loss."""
_FEWEST_YEARS = 5


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Arrays have an entry for each draw."""

    ours: Floats
    todays: Floats
    """The losses: cost rates, or unavailabilities."""
    saving: Floats
    """In money, per asset and unit of time."""
    years: int | None
    """The coming years over which the two are compared; None for the long run."""

    @property
    def is_possible(self) -> bool:
        """False if today's practice can't be priced."""
        return bool(np.isfinite(self.todays).all())

    @property
    def chance(self) -> float:
        """That the policy is the better."""
        return float((self.ours < self.todays).mean())

    @property
    def is_convincing(self) -> bool:
        """Whether the gain is both very likely and worth having."""
        return self.chance >= CONVINCING and self.is_worth_trying

    @property
    def is_worth_trying(self) -> bool:
        """See `worth_trying`."""
        return bool(worth_trying(self.ours, self.todays))


def worth_trying(ours: Floats, todays: Floats) -> Bools:
    """From the losses on each draw, along the last axis.

    Chance alone would leave a small fleet running to failure at twice the cost, for fear of losing a tenth.
    """
    gains, losses = np.maximum(todays - ours, 0).mean(axis=-1), np.maximum(ours - todays, 0).mean(axis=-1)
    chance = (ours < todays).mean(axis=-1)
    odds = np.where(gains > _HIGH_STAKES * todays.mean(), _ODDS_AT_HIGH_STAKES, _ODDS)
    likely = (chance >= CONVINCING) | ((chance > _LIKELY) & (gains >= odds * losses))
    return np.asarray(likely & (gains - losses > WORTH_CHANGING * todays.mean()))


def compare(policy: Policy, ranking: Ranking, clock: Clock) -> Comparison:
    """In the long run, unless a failure doesn't renew and one of the two never replaces, and so has none.

    Both are then priced from the present ages, over twice the age at replacement and at least five years.
    """
    practice = ranking.fleet.practice
    assert practice is not None
    never_renews = NEVER in (practice.replacement_ages[-1][0], policy.outline().replace_at_age)
    if ranking.fleet.wear.after_failure != "renewed" and never_renews and not policy.overridden_fields:
        ages = [age for age in (policy.outline().replace_at_age, practice.replacement_ages[-1][0]) if age < NEVER]
        years = max(math.ceil(2 * max(ages, default=0) / clock.per_year), _FEWEST_YEARS)
        period = years * clock.per_year
        return _of(ranking.over_period(policy, period), ranking.over_period(practice, period), ranking, years)
    return _of(ranking.draws(policy), ranking.draws(practice), ranking, None)


def _of(ours: Prices, todays: Prices, ranking: Ranking, years: int | None) -> Comparison:
    with np.errstate(invalid="ignore"):
        saving = todays.cost_rate - ours.cost_rate
    return Comparison(ours=ranking.loss(ours), todays=ranking.loss(todays), saving=saving, years=years)
