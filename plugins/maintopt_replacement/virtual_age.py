"""Overhauls and replacement where work is imperfect, by Kijima's virtual age."""

import math
from collections.abc import Callable
from functools import cache, partial
from typing import ClassVar, Literal, Self

from pydantic import model_validator

from maintopt_core import (
    NEVER,
    Decision,
    Decisions,
    Distribution,
    FittedFleet,
    Goal,
    ImperfectWork,
    Integer,
    Model,
    NotApplicable,
    Outcomes,
    Policy,
    Real,
    Referee,
    SearchSpace,
    Wear,
)

_AGES = (1e-3, 30.0)  # of the median life
_COUNTS = (0, 1, 2, 3, 4, 5, 7, 9, 12, 16, 22, 30)  # of overhauls, as they are tried
_STEPS = (1.5, 1.15, 1.05, 1.015)


class VirtualAge(Model):
    """Overhaul at a fixed interval, and replace one interval after so many overhauls; with none, replace at an age."""

    name: ClassVar[str] = "virtual-age"
    discounts: ClassVar[bool] = True
    lifetime: Distribution
    """The law of the time from new to the first failure."""
    after_failure: Literal["renewed", "minimal", "imperfect"] = "minimal"
    """What a failure's repair does."""
    imperfect: ImperfectWork
    """Kijima's type, and the share of the virtual age that each kind of work leaves."""

    @model_validator(mode="after")
    def _is_a_wear(self) -> Self:
        if self.lifetime.family == "fixed":
            raise ValueError("lifetime is a fixed time, which has no failure rate; give a law such as a Weibull")
        self.referee_wear()
        self.costs.check_grades(1)
        self.durations.check_grades(1)
        return self

    @classmethod
    def is_asked_for(cls, fleet: FittedFleet) -> bool:
        return fleet.wear.imperfect is not None

    @classmethod
    def for_fleet(cls, fleet: FittedFleet) -> Self:
        wear = fleet.wear
        if wear.imperfect is None:
            raise NotApplicable("the log shows no imperfect work")
        fleet.require("age_replacement", "failure")
        return cls(
            lifetime=wear.lifetime,
            after_failure=wear.after_failure,
            imperfect=wear.imperfect,
            costs=fleet.costs,
            durations=fleet.durations,
        )

    def referee_wear(self) -> Wear:
        return Wear(stages=(self.lifetime,), after_failure=self.after_failure, imperfect=self.imperfect)

    def search_space(self) -> SearchSpace:
        median = float(self.lifetime.quantile(0.5))
        overhauls = self.imperfect.overhaul_q < 1 and (self.costs.has("repair") or self.durations.has("repair"))
        return {
            "replace_at_age": Real(median * _AGES[0], median * _AGES[1], limit="max_age"),
            "overhauls": Integer(0, _COUNTS[-1] if overhauls else 0, default=0),
        }

    def policy(self, decision: Decision) -> Policy:
        age, overhauls = decision["replace_at_age"], decision["overhauls"]
        interval = age / (overhauls + 1) if overhauls else NEVER
        return Policy(inspect_every=(NEVER,), on_finding=("none",), replace_at_age=age, overhaul_every=interval)

    def evaluate(self, decisions: Decisions) -> Outcomes:
        """By the referee's own solver: exact under minimal repair, and otherwise on the same random numbers."""
        pairs = zip(decisions["replace_at_age"].tolist(), decisions["overhauls"].tolist(), strict=True)
        policies = [self.policy({"replace_at_age": age, "overhauls": overhauls}) for age, overhauls in pairs]
        prices = Referee(self.referee_wear(), self.costs, self.durations).estimate(policies)
        return Outcomes(cost_rate=prices.cost_rate, availability=prices.availability)

    def exact_optimum(self, goal: Goal, space: SearchSpace) -> Decision | None:
        """The loss has one valley in the age for each number of overhauls, and those valleys have one in the number."""
        ages, counts = space["replace_at_age"], space["overhauls"]
        if not (isinstance(ages, Real) and isinstance(counts, Integer)):
            return None
        referee = Referee(self.referee_wear(), self.costs, self.durations)

        @cache
        def rank(overhauls: int, age: float) -> tuple[float, float]:
            prices = referee.estimate([self.policy({"replace_at_age": age, "overhauls": overhauls})])
            return float(goal.shortfall(prices, 1)[0]), float(goal.loss(prices, 1)[0])

        tried = sorted({int(min(max(count, counts.low), counts.high)) for count in _COUNTS})
        age, valleys = float(self.lifetime.quantile(0.3)), list[tuple[int, float]]()
        for count in tried:
            age = _downhill(partial(rank, count), age, ages)
            valleys.append((count, age))
            best = min(valleys, key=lambda valley: rank(*valley))
            if best not in valleys[-2:]:
                break
        return {"replace_at_age": best[1], "overhauls": best[0]}

    def details(self, decision: Decision) -> dict[str, float]:
        interval = self.policy(decision).overhaul_every
        return {"overhaul_every": interval} if math.isfinite(interval) else {}


def _downhill(rank: Callable[[float], tuple[float, float]], age: float, ages: Real) -> float:
    """In ever smaller steps, each for as long as it gains."""
    age = min(max(age, ages.low), ages.high)
    for step in _STEPS:
        for factor in (step, 1 / step):
            start = age
            while rank(trial := min(max(age * factor, ages.low), ages.high)) < rank(age):
                age = trial
            if age != start:
                break
    return age
