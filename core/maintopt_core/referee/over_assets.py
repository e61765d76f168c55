"""Prices policies on a fleet whose assets have different life factors: the mean over groups of like assets."""

from collections.abc import Callable, Sequence

import numpy as np

from maintopt_core.arrays import Floats, Ints, floats
from maintopt_core.belief import Belief
from maintopt_core.fleet import FittedFleet
from maintopt_core.policy import PerAssetPolicy, Policy, Practice
from maintopt_core.policy.per_asset import IMMUNE
from maintopt_core.referee.over_belief import BeliefReferee
from maintopt_core.referee.prices import Prices

_MOST_GROUPS, _MOST_SIMULATED_GROUPS = 8, 3


class FleetReferee:
    """A `BeliefReferee` for each group, with the same methods. Like assets make one group."""

    def __init__(self, fleet: FittedFleet, belief: Belief, horizon: float, seed: int) -> None:
        assets, factors = fleet.assets, fleet.assets.life_factor
        groups = [(1.0, 1.0, assets)]
        if factors is not None and len(factors):
            group = _groups(factors, _MOST_GROUPS if fleet.wear.grades == 1 else _MOST_SIMULATED_GROUPS)
            # Rates go as 1 / factor, so the harmonic mean stands for a group.
            members = [group == each for each in np.unique(group)]
            groups = [(float(1 / (1 / factors[at]).mean()), float(at.mean()), assets.take(at)) for at in members]
        self._factors, self._shares = [factor for factor, _, _ in groups], floats([share for _, share, _ in groups])
        self._referees = [
            BeliefReferee(
                belief if factor == 1 else belief.scaled(factor),
                fleet.costs,
                fleet.durations,
                present=own,
                horizon=horizon,
                seed=seed,
            )
            for factor, _, own in groups
        ]

    def price(self, policies: Sequence[Policy | Practice], runs: int) -> Prices:
        """A row for each policy, and a column for each draw."""
        return self._mean(lambda referee, factor: referee.price([_for(each, factor) for each in policies], runs))

    def price_period(self, policy: Policy | Practice, period: float, runs: int) -> Prices:
        """As `price`, but where a failure doesn't renew the figures are those of the coming `period`."""
        return self._mean(lambda referee, factor: referee.price_period(_for(policy, factor), period, runs))

    def _mean(self, price: Callable[[BeliefReferee, float], Prices]) -> Prices:
        parts = [price(referee, factor) for referee, factor in zip(self._referees, self._factors, strict=True)]
        if len(parts) == 1:
            return parts[0]
        stacked = Prices.joined([part.map(lambda figures: figures[None]) for part in parts])
        return stacked.map(lambda figures: floats(np.tensordot(self._shares, figures, axes=1)))


def _for(policy: Policy | Practice, factor: float) -> Policy | Practice:
    return policy.for_factor(factor) if isinstance(policy, PerAssetPolicy | Practice) else policy


def _groups(factors: Floats, most: int) -> Ints:
    """Each distinct factor if there are few; or else bands of equal width in ln(factor), about its bulk."""
    distinct, group = np.unique(factors, return_inverse=True)
    if len(distinct) <= most:
        return group
    low, high = np.quantile(factors[factors != IMMUNE], [0.01, 0.99]).tolist()
    edges = np.geomspace(low, high, most + 1)[1:-1]
    return np.where(factors == IMMUNE, most, np.searchsorted(edges, factors))
