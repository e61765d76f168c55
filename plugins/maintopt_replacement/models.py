"""Age replacement and periodic overhaul (Barlow and Hunter, 1960)."""

from abc import abstractmethod
from dataclasses import replace
from typing import ClassVar, Self

import numpy as np
from pydantic import model_validator

from maintopt_core import (
    NEVER,
    Decision,
    Decisions,
    Distribution,
    FittedFleet,
    Floats,
    Goal,
    Ints,
    Model,
    NotApplicable,
    Outcomes,
    Policy,
    Real,
    SearchSpace,
    Tally,
    Wear,
    discounted_life,
    hazard_tail,
)

_GRID = 96
_SHARES = np.arange(1, 32) / 32
"""Quantiles that join the grid, so that it resolves a narrow mode of the lifetime."""
_ZOOMS = 2  # each into 64 parts, after which a straight line finds the root to about 1e-9
_WORTH_IT = 1e-9
"""The least relative gain for which a finite age is preferred to never."""


def _turns(slope: Floats) -> Ints:
    """The cells of a grid in which a slope turns from falling to rising."""
    return np.flatnonzero((slope[:-1] <= 0) & (slope[1:] > 0))


class _RenewalAtAge(Model):
    """Renew at one age. Subclasses say what happens until then."""

    discounts: ClassVar[bool] = True

    lifetime: Distribution
    """The law of the time from new to the first failure."""

    @model_validator(mode="after")
    def _has_a_life(self) -> Self:
        if not 0 < self.lifetime.mean() < np.inf:
            raise ValueError("lifetime needs a finite mean above 0; give another law")
        self.costs.check_grades(1)
        self.durations.check_grades(1)
        return self

    @abstractmethod
    def _cycle(self, age: Floats) -> Tally:
        """What one cycle holds."""

    @abstractmethod
    def _growth(self, age: Floats) -> tuple[Floats, float]:
        """With a later age, the further failures per unit of further uptime, and the renewals that each one saves."""

    @classmethod
    def _of(cls, fleet: FittedFleet) -> Self:
        lifetime = fleet.wear.lifetime
        if fleet.wear.imperfect:
            raise NotApplicable("the log shows imperfect work, and this model takes all planned work to renew")
        if fleet.wear.failure == "hidden":
            raise NotApplicable("failures stay hidden until inspected, and this model has no inspections")
        fleet.require("age_replacement", "failure")
        return cls(lifetime=lifetime, costs=fleet.costs, durations=fleet.durations)

    def evaluate(self, decisions: Decisions) -> Outcomes:
        outcomes = self._cycle(ages := decisions["replace_at_age"]).outcomes(self.costs, self.durations)
        if not self.costs.discount_rate:
            return outcomes
        return replace(outcomes, cost_rate=self._discounted_cycle(ages).outcomes(self.costs, self.durations).cost_rate)

    def _discounted_cycle(self, age: Floats) -> Tally:
        wear = self.referee_wear()
        assert wear is not None
        return discounted_life(self.lifetime, age, self.costs.discount_rate, minimal=wear.after_failure == "minimal")

    def policy(self, decision: Decision) -> Policy:
        return Policy.without_inspection(replace_at_age=decision["replace_at_age"])

    def exact_optimum(self, goal: Goal, space: SearchSpace) -> Decision | None:
        """The best of the bounds, never, and each age at which the loss stops falling. A mixture may have several."""
        variable = space["replace_at_age"]
        if not isinstance(variable, Real) or variable.low == variable.high or self.lifetime.family == "fixed":
            return None
        quantiles = np.clip(self.lifetime.quantile(_SHARES), variable.low, variable.high)
        grid = np.union1d(np.geomspace(variable.low, variable.high, _GRID), quantiles)
        valleys = [self._valley(grid[turn], grid[turn + 1], goal) for turn in _turns(self._slope(grid, goal))]
        ages = [variable.low, variable.high, *valleys]
        trial = np.array([*ages, NEVER] if variable.never else ages)
        outcomes = self.evaluate({"replace_at_age": trial})
        best = np.argmin(goal.loss(outcomes, len(trial)) * np.where(trial == NEVER, 1 - _WORTH_IT, 1))
        return None if goal.shortfall(outcomes, len(trial))[best] else {"replace_at_age": float(trial[best])}

    def _valley(self, low: float, high: float, goal: Goal) -> float:
        """The age between these two at which the loss stops falling."""
        age = low
        for _ in range(_ZOOMS):
            grid = np.linspace(low, high, 65)
            slope = self._slope(grid, goal)
            if not len(turns := _turns(slope)):
                break
            cell = slice(turns[0], turns[0] + 2)
            age, (low, high) = float(np.interp(0, slope[cell], grid[cell])), grid[cell]
        return age

    def _slope(self, age: Floats, goal: Goal) -> Floats:
        """Has the sign of the loss's derivative: for a loss N / D, that of N' D - N D'."""
        rate = self.costs.discount_rate if goal.objective == "cost" else 0.0
        cycle, (hazard, saved) = self._discounted_cycle(age) if rate else self._cycle(age), self._growth(age)
        fewer = saved * hazard + rate  # planned renewals, per unit of further uptime: a later one counts for less
        assert cycle.failures is not None and cycle.age_replacements is not None
        down = np.concatenate([self.durations.of("failure"), self.durations.of("age_replacement")])
        each = down
        if goal.objective == "cost":
            each = np.concatenate([self.costs.of("failure"), self.costs.of("age_replacement")])
            each = each + self.costs.downtime_rate * down
        loss = each[0] * cycle.failures + each[1] * cycle.age_replacements
        span = cycle.uptime + down[0] * cycle.failures + down[1] * cycle.age_replacements
        slope: Floats = (hazard * each[0] - fewer * each[1]) * span - loss * (1 + hazard * down[0] - fewer * down[1])
        return slope


class AgeReplacement(_RenewalAtAge):
    """Replace at a fixed age, or at failure if that comes first."""

    name: ClassVar[str] = "age-replacement"

    @classmethod
    def for_fleet(cls, fleet: FittedFleet) -> Self:
        if fleet.wear.after_failure != "renewed":
            raise NotApplicable("failed assets are repaired, not renewed")
        return cls._of(fleet)

    def search_space(self) -> SearchSpace:
        oldest = float(self.lifetime.quantile(1 - 1e-6))
        youngest = float(self.lifetime.quantile(0.5)) / 1e4
        return {"replace_at_age": Real(youngest, oldest, never=True, limit="max_age")}

    def _cycle(self, age: Floats) -> Tally:
        # Cost rate = (failure · F(T) + replacement · S(T)) / ∫₀ᵀ S.
        law = self.lifetime
        return Tally(uptime=law.restricted_mean(age), failures=law.cdf(age), age_replacements=law.sf(age))

    def _growth(self, age: Floats) -> tuple[Floats, float]:
        return self.lifetime.hazard(age), 1.0

    def details(self, decision: Decision) -> dict[str, float]:
        age = decision["replace_at_age"]
        return {"failure_chance": float(self.lifetime.cdf(age)), "mean_life": float(self.lifetime.restricted_mean(age))}

    def referee_wear(self) -> Wear:
        return Wear(stages=(self.lifetime,))


class PeriodicOverhaul(_RenewalAtAge):
    """Overhaul at a fixed age, and repair each failure minimally until then.

    `lifetime` is the law of the first failure; a Weibull gives the power-law process.
    """

    name: ClassVar[str] = "periodic-overhaul"

    @classmethod
    def for_fleet(cls, fleet: FittedFleet) -> Self:
        if fleet.wear.after_failure != "minimal":
            raise NotApplicable("failed assets are not minimally repaired")
        return cls._of(fleet)

    @model_validator(mode="after")
    def _fails_at_a_rate(self) -> Self:
        if self.lifetime.family == "fixed":
            raise ValueError("lifetime is a fixed time, which has no failure rate; give a law such as a Weibull")
        return self

    def search_space(self) -> SearchSpace:
        median = float(self.lifetime.quantile(0.5))
        oldest = median * 1e6
        if not self.lifetime.cumulative_hazard(oldest) < np.inf:  # it overflows, or S underflows: stop short of that
            oldest = 0.9 * float(self.lifetime.age_at_hazard(1e150))
        return {"replace_at_age": Real(median / 1e4, oldest, never=True, limit="max_age")}

    def _cycle(self, age: Floats) -> Tally:
        # Cost rate = (failure · Λ(T) + replacement) / T. With no overhaul, a unit of time at the limit of Λ'.
        never = age == NEVER
        limit = min(self._final_hazard(), 1e200) if never.any() else 0.0
        failures = np.where(never, limit, self.lifetime.cumulative_hazard(age))
        return Tally(uptime=np.where(never, 1.0, age), failures=failures, age_replacements=np.where(never, 0.0, 1.0))

    def _final_hazard(self) -> float:
        """A law without a formula for its hazard gives, at infinity, only that at some great age."""
        hazard = float(self.lifetime.hazard(NEVER))
        return hazard if hazard in (0, NEVER) else hazard_tail(self.lifetime).limit

    def evaluate(self, decisions: Decisions) -> Outcomes:
        outcomes = super().evaluate(decisions)
        assert outcomes.cost_rate is not None
        cost_rate = np.where(outcomes.cost_rate > 1e150, np.inf, outcomes.cost_rate)
        return Outcomes(cost_rate=cost_rate, availability=outcomes.availability)

    def _growth(self, age: Floats) -> tuple[Floats, float]:
        return self.lifetime.hazard(age), 0.0

    def details(self, decision: Decision) -> dict[str, float]:
        return {"failures_per_cycle": float(self.lifetime.cumulative_hazard(decision["replace_at_age"]))}

    def referee_wear(self) -> Wear:
        return Wear(stages=(self.lifetime,), after_failure="minimal")
