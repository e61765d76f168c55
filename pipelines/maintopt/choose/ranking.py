"""The referee's figures over a fleet's belief, ranked by the fleet's goal and limits."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from maintopt.choose.overhauls import longest_run, overhauls_in_a_life
from maintopt.choose.shapes import jobs_of, stretched, with_age, with_repairs_in_a_row, with_waits
from maintopt.choose.steps import StepLimits
from maintopt_core import NEVER, FittedFleet, Floats, Goal, PerAssetPolicy, Policy, Practice, Prices
from maintopt_core.referee.over_assets import FleetReferee

_FINE_RUNS, _ROUGH_RUNS = 1024, 128  # simulated lives for each draw of the belief
_ROUNDING = 1e-12
_NUDGES = (0.995, 0.985, 0.97, 0.94, 0.88, 0.8)
_NEAR_MISS = 0.3  # of the downtime allowed
_FAR_OFF = 20
"""Of the oldest age seen: the time over which never overhauling is ranked, which stands in for its long run."""


class Ranking:
    """Prices policies on one fleet, each once. Figures are means over the belief."""

    def __init__(
        self,
        fleet: FittedFleet,
        steps: StepLimits,
        referee: FleetReferee,
        runs: int = _FINE_RUNS,
        *,
        per_asset: bool = True,
    ) -> None:
        self.fleet, self.goal, self.steps, self._referee, self._runs = fleet, fleet.goal, steps, referee, runs
        self._per_asset = per_asset and fleet.assets.life_factor is not None
        self._prices: dict[Policy | Practice, tuple[Prices, Prices]] = {}
        self._ranks: dict[Policy, tuple[float, float]] = {}

    def rough(self) -> "Ranking":
        """For searching: quicker, and with the same random numbers for every policy, so that differences are good."""
        if not self.is_inspectable:
            return self
        return Ranking(self.fleet, self.steps, self._referee, _ROUGH_RUNS, per_asset=self._per_asset)

    def with_goal(self, goal: Goal) -> "Ranking":
        """The same fleet with another goal."""
        return Ranking(replace(self.fleet, goal=goal), self.steps, self._referee, self._runs)

    def as_crews_work_today(self) -> "Ranking":
        """In which a policy's times are the same for every asset, unless today's ages already follow the assets."""
        return self if self.fleet.practice and self.fleet.practice.per_asset else self.for_all_alike()

    def for_all_alike(self) -> "Ranking":
        """In which a policy's times are the same for every asset."""
        return Ranking(self.fleet, self.steps, self._referee, self._runs, per_asset=False) if self._per_asset else self

    def applied(self, policy: Policy) -> Policy:
        """A typical asset's policy as the fleet would follow it: stretched to each asset, unless it is a calendar."""
        if not self._per_asset or policy.replace_every < NEVER:
            return policy
        max_interval = self.goal.max_interval if policy.inspects else NEVER
        return PerAssetPolicy.of(policy, self.goal.max_age, max_interval, self.steps.oldest_allowed)

    def _followed(self, policy: Policy | Practice) -> Policy | Practice:
        return self.applied(policy) if isinstance(policy, Policy) else policy

    def draws(self, policy: Policy | Practice) -> Prices:
        """One entry for each draw of the belief."""
        return self._priced(policy)[0]

    def prices(self, policy: Policy | Practice) -> Prices:
        """The figures to publish."""
        return self._priced(policy)[1]

    def _priced(self, policy: Policy | Practice) -> tuple[Prices, Prices]:
        if (known := self._prices.get(policy)) is None:
            row = self._referee.price([self._followed(policy)], self._runs)
            known = self._prices[policy] = row.map(np.ravel), row.mean_of_draws()
        return known

    def many(self, policies: Sequence[Policy]) -> Prices:
        """A row for each policy and a column for each draw, priced together where that is quicker."""
        return self._referee.price([self.applied(policy) for policy in policies], self._runs)

    def over_period(self, policy: Policy | Practice, period: float) -> Prices:
        """As `draws`, for the coming `period` wherever a failure doesn't renew."""
        return self._referee.price_period(self._followed(policy), period, self._runs).map(np.ravel)

    def loss(self, prices: Prices) -> Floats:
        """The cost rate or the unavailability."""
        return self.goal.loss(prices, prices.cost_rate.size)

    def rank(self, policy: Policy) -> tuple[float, float]:
        """How far it is from feasible, then its loss. Lower is better."""
        if policy not in self._ranks:
            prices = self.prices(policy)
            endless = self.fleet.wear.after_failure != "renewed" and policy.outline().replace_at_age == NEVER
            lasting = self.over_period(policy, _FAR_OFF * self.steps.oldest) if endless else prices
            loss, shortfall = float(self.loss(lasting).mean()), float(self.goal.shortfall(prices, 1)[0])
            possible = loss < math.inf and not self.breach(policy)
            self._ranks[policy] = (shortfall if shortfall > _ROUNDING else 0.0) if possible else math.inf, loss
        return self._ranks[policy]

    def breach(self, policy: Policy) -> str:
        """The rule, other than on availability, that the policy breaks; empty if none."""
        outline = policy.outline()
        if unpriced := [job for job in jobs_of(policy) if not self.fleet.allows(job)]:
            return f"it calls for {unpriced[0]}, for which neither the plan file nor the log gives a figure"
        if self.fleet.wear.failure == "hidden" and outline.longest_wait() == NEVER:
            return "a failure would never be found"
        if limit := self.goal.breach(outline, inspectable=self.is_inspectable):
            return f"it breaks optimize.{limit}"
        return self.steps.breach(policy)

    @property
    def is_inspectable(self) -> bool:
        """Whether an inspection can tell anything."""
        return self.fleet.wear.grades > 1 or self.fleet.wear.failure == "hidden"

    def admitted(self, policy: Policy) -> Policy:
        """A proposal in its plainest form, within a step of the evidence, and within the plan file's limits."""
        if policy.overridden_fields:
            return policy
        if self.steps.overhauls.run < NEVER and policy.replace_every == NEVER and not policy.inspects:
            return self.nudged(self.overhauling(longest_run(policy), overhauls_in_a_life(policy)))
        if not policy.follows_fields:
            shorter = (stretched(policy, factor) for factor in (1.0, *_NUDGES))
            return self.nudged(next((each for each in shorter if not self.breach(each)), policy))
        return self.nudged(self.steps.within(self.capped(policy)))

    def overhauling(self, interval: float, count: float) -> Policy:
        """The nearest to so many overhauls at this interval that keeps every limit on time."""
        return self.steps.overhauls.within(interval, count, self.steps.step, min(self.goal.max_age, self.steps.age))

    def capped(self, policy: Policy) -> Policy:
        """At `max_age` and `max_interval`, and without the inspections that only join two repairs."""
        age = min(policy.replace_at_age, self.goal.max_age)
        if not policy.inspects:
            return Policy.without_inspection(policy.grades, age)
        # An interval that the policy never uses still serves an asset that today's work has left in that grade.
        policy = with_repairs_in_a_row(policy, self.fleet.wear)
        resting = policy.resting_grades(self.fleet.wear.repair_gains)
        shortest = min(policy.inspect_every[grade] for grade in resting)
        waits = [wait if grade in resting else shortest for grade, wait in enumerate(policy.inspect_every)]
        waits = [min(wait, self.goal.max_interval) for wait in waits]
        return with_age(with_waits(policy, waits), age)

    def nudged(self, policy: Policy) -> Policy:
        """Brought up to `min_availability`, if it only just misses it."""
        if self.goal.min_availability and 0 < self.rank(policy)[0] <= _NEAR_MISS * (1 - self.goal.min_availability):
            for factor in (*_NUDGES, *(1 / nudge for nudge in _NUDGES)):
                if self.rank(nearby := stretched(policy, factor))[0] == 0:
                    return nearby
        return policy
