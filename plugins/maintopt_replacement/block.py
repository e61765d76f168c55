"""Block replacement (Barlow and Proschan, 1965)."""

from typing import ClassVar, Literal, Self

import numpy as np
import scipy
from pydantic import model_validator

from maintopt_core import (
    NEVER,
    Decision,
    Decisions,
    Distribution,
    FittedFleet,
    Floats,
    Goal,
    Model,
    NotApplicable,
    Outcomes,
    Policy,
    Real,
    Referee,
    SearchSpace,
    Wear,
    floats,
)

_GRID = 64
_LONGEST = {"renewed": 10.0, "minimal": 1000.0}
"""The cumulative hazard at the longest period searched. Past it, a block replacement prevents next to nothing."""


class BlockReplacement(Model):
    """Replace all assets together at a fixed period, whatever their age, and deal with failures in between.

    Cost rate = (block_replacement + failure · M(T)) / T, where M is the renewal function. The referee solves for M.
    """

    name: ClassVar[str] = "block-replacement"
    discounts: ClassVar[bool] = True

    lifetime: Distribution
    """The law of the time from new to the first failure."""
    after_failure: Literal["renewed", "minimal"] = "renewed"
    """Whether a failed asset is replaced, or repaired to as it was."""

    @model_validator(mode="after")
    def _has_a_life(self) -> Self:
        if self.lifetime.family == "fixed":
            raise ValueError("lifetime is a fixed time, which has no failure rate; give a law such as a Weibull")
        self.costs.check_grades(1)
        self.durations.check_grades(1)
        return self

    @classmethod
    def is_asked_for(cls, fleet: FittedFleet) -> bool:
        return fleet.costs.block_replacement is not None

    @classmethod
    def for_fleet(cls, fleet: FittedFleet) -> Self:
        if not cls.is_asked_for(fleet):
            raise NotApplicable("it needs costs.block_replacement, and ages by the calendar")
        lifetime = fleet.wear.lifetime
        if fleet.wear.imperfect:
            raise NotApplicable("the log shows imperfect work, and this model takes all planned work to renew")
        if fleet.wear.failure == "hidden":
            raise NotApplicable("failures stay hidden until inspected, and this model has no inspections")
        fleet.require("block_replacement", "failure")
        return cls(
            lifetime=lifetime, after_failure=fleet.wear.after_failure, costs=fleet.costs, durations=fleet.durations
        )

    def search_space(self) -> SearchSpace:
        median = float(self.lifetime.quantile(0.5))
        longest = min(float(self.lifetime.age_at_hazard(_LONGEST[self.after_failure])), 100 * median)
        return {"replace_every": Real(median / 1000, longest, limit="max_age")}

    def evaluate(self, decisions: Decisions) -> Outcomes:
        policies = [self.policy({"replace_every": period}) for period in decisions["replace_every"].tolist()]
        prices = Referee(self.referee_wear(), self.costs, self.durations).price(policies)
        return Outcomes(cost_rate=prices.cost_rate, availability=prices.availability)

    def policy(self, decision: Decision) -> Policy:
        return Policy(inspect_every=(NEVER,), on_finding=("none",), replace_every=decision["replace_every"])

    def exact_optimum(self, goal: Goal, space: SearchSpace) -> Decision | None:
        """The best period on a grid, and then between its neighbours. The cost has a valley for each life it spans."""
        variable = space["replace_every"]
        if not isinstance(variable, Real) or variable.low == variable.high or goal.min_availability:
            return None

        def loss(periods: Floats) -> Floats:
            return goal.loss(self.evaluate({"replace_every": periods}), len(periods))

        grid = np.geomspace(variable.low, variable.high, _GRID)
        losses = loss(grid)
        if not np.isfinite(losses[best := int(losses.argmin())]):
            return None
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, _GRID - 1)]
        found = scipy.optimize.minimize_scalar(
            lambda period: loss(floats([period]))[0], bounds=(low, high), options={"xatol": 1e-6 * low}
        )
        return {"replace_every": float(found.x if found.fun < losses[best] else grid[best])}

    def details(self, decision: Decision) -> dict[str, float]:
        prices = Referee(self.referee_wear(), durations=self.durations).price([self.policy(decision)])
        return {"failures_per_cycle": float(prices.failures[0] * decision["replace_every"])}

    def referee_wear(self) -> Wear:
        return Wear(stages=(self.lifetime,), after_failure=self.after_failure)
