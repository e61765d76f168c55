"""The referee, with a fleet's goal and limits."""

import math
from collections.abc import Sequence

import numpy as np

from maintopt_core import NEVER, FittedFleet, Policy, Practice, Prices, Referee
from maintopt_core.costs import JOBS, Job

_ROUNDING = 1e-12
_NUDGES = (0.995, 0.985, 0.97, 0.94, 0.88, 0.8)
_NEAR_MISS = 0.3  # of the downtime allowed


class Ranking:
    """Prices policies on one fleet, each once, and ranks them."""

    def __init__(self, fleet: FittedFleet, seed: int, horizon: float) -> None:
        self.fleet, self.goal = fleet, fleet.goal
        ages = fleet.assets.age if len(fleet.assets.age) else np.zeros(1)
        self.referee = Referee(
            fleet.wear, fleet.costs, fleet.durations, seed=seed, goal=fleet.goal, present_ages=ages, horizon=horizon
        )
        self._long_run = Referee(fleet.wear, fleet.costs, fleet.durations, seed=seed)
        self._ranks: dict[Policy, tuple[float, float]] = {}
        self._priced: dict[Policy | Practice, Prices] = {}

    def prices(self, policy: Policy | Practice) -> Prices:
        """The figures to publish."""
        if policy not in self._priced:
            self._priced[policy] = self.referee.price([policy])
        return self._priced[policy]

    def curve(self, policies: Sequence[Policy]) -> Prices:
        """Rougher figures for many policies."""
        return self.referee.price(policies, precision=0.01)

    def rank(self, policy: Policy) -> tuple[float, float]:
        """How far it is from feasible, then its loss. Lower is better."""
        if policy not in self._ranks:
            self._ranks[policy] = self._rank(policy)
        return self._ranks[policy]

    def _rank(self, policy: Policy) -> tuple[float, float]:
        # What is published for never renewing a minimally repaired asset is the coming horizon's; ranks are long-run.
        endless = self.fleet.wear.after_failure == "minimal" and policy.outline().replace_at_age == NEVER
        loss = self.goal.loss(self._long_run.price([policy]) if endless else self.prices(policy), 1)[0]
        shortfall = self.goal.shortfall(self.prices(policy), 1)[0]
        return math.inf if self.breach(policy) or loss == math.inf else shortfall * (shortfall > _ROUNDING), loss

    def breach(self, policy: Policy) -> str:
        """The rule, other than on availability, that the policy breaks; empty if none."""
        policy = policy.outline()
        if unpriced := [job for job in jobs_of(policy) if not self.fleet.allows(job)]:
            return f"it calls for {unpriced[0]}, for which neither the plan file nor the log gives a figure"
        if self.fleet.wear.failure == "hidden" and policy.longest_wait() == NEVER:
            return "a failure would never be found"
        limit = self.goal.breach(policy, inspectable=self.is_inspectable)
        return limit and f"it breaks optimize.{limit}"

    @property
    def is_inspectable(self) -> bool:
        """Whether an inspection can tell anything."""
        return self.fleet.wear.grades > 1 or self.fleet.wear.failure == "hidden"

    def admitted(self, policy: Policy) -> Policy:
        """A proposal in its plainest form, and brought within the limits if it only just misses them."""
        if not policy.follows_fields:
            return policy
        age = min(policy.replace_at_age, self.goal.max_age)
        if policy.inspects:
            # An interval that the policy never uses still serves an asset that today's work has left in that grade.
            resting = policy.resting_grades()
            shortest = min(policy.inspect_every[grade] for grade in resting)
            waits = [wait if grade in resting else shortest for grade, wait in enumerate(policy.inspect_every)]
            waits = [min(wait, self.goal.max_interval) for wait in waits]
            policy = Policy(inspect_every=tuple(waits), on_finding=policy.on_finding, replace_at_age=age)
        else:
            policy = Policy.without_inspection(policy.grades, age)
        shortfall = self.rank(policy)[0]
        if 0 < shortfall <= _NEAR_MISS * (1 - self.goal.min_availability):
            for factor in (*_NUDGES, *(1 / nudge for nudge in _NUDGES)):
                if self.rank(nudged := stretched(policy, factor))[0] == 0:
                    return nudged
        return policy


def jobs_of(policy: Policy) -> list[Job]:
    """The planned jobs that a policy calls for."""
    used = {"inspection", *policy.on_finding} if policy.inspects else set()
    return [job for job in JOBS if job in used or (job == "age_replacement" and policy.replace_at_age < NEVER)]


def main_interval(policy: Policy) -> float:
    """The first wait for an inspection or, if there are none, the age at replacement."""
    return policy.inspect_every[0] if policy.inspects else policy.replace_at_age


def stretched(policy: Policy, factor: float) -> Policy:
    """With the main interval, and the other waits with it, multiplied by `factor`."""
    if policy.inspects:
        return policy.model_copy(update={"inspect_every": tuple(wait * factor for wait in policy.inspect_every)})
    return policy.model_copy(update={"replace_at_age": policy.replace_at_age * factor})
