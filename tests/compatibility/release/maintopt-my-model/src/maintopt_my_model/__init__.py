"""The my-model model for maintopt."""

from typing import ClassVar, Self

import numpy as np

from maintopt_core import (
    Decision,
    Decisions,
    Distribution,
    FittedFleet,
    Model,
    NotApplicable,
    Outcomes,
    Policy,
    Real,
    SearchSpace,
    Tally,
    Wear,
    Weibull,
    hookimpl,
)


class MyModel(Model):
    """Replace at a fixed age, whatever the grade, or at failure if that comes first."""

    name: ClassVar[str] = "my-model"

    lifetime: Distribution
    """The law of the time from new to failure."""
    grades: int = 1
    """The fleet's number of working grades, which a policy must cover."""

    @classmethod
    def for_fleet(cls, fleet: FittedFleet) -> Self:
        """Build the model from a fitted fleet. It may simplify: the referee prices its policy on the true fit."""
        wear = fleet.wear
        if wear.failure == "hidden" or wear.after_failure == "minimal":
            raise NotApplicable("it needs failures that are seen at once and that renew the asset")
        fleet.require("age_replacement", "failure")
        lifetime = wear.stages[0]
        if wear.grades > 1:  # one Weibull stands in for the sum of the stages
            lifetime = Weibull(shape=np.sqrt(wear.grades) * 1.5, scale=sum(stage.mean() for stage in wear.stages))
        return cls(lifetime=lifetime, grades=wear.grades, costs=fleet.costs, durations=fleet.durations)

    def search_space(self) -> SearchSpace:
        """The decision variables. Ranges follow the model's own time scale, so any time unit works."""
        mean = self.lifetime.mean()
        return {"replace_at_age": Real(mean / 100, mean * 5, never=True, limit="max_age")}

    def evaluate(self, decisions: Decisions) -> Outcomes:
        """What one cycle holds, for a whole population of decisions. `Tally` turns that into rates."""
        age, law = decisions["replace_at_age"], self.lifetime
        cycle = Tally(uptime=law.restricted_mean(age), failures=law.cdf(age), age_replacements=law.sf(age))
        return cycle.outcomes(self.costs, self.durations)

    def policy(self, decision: Decision) -> Policy:
        """What a crew does under one decision."""
        return Policy.without_inspection(self.grades, decision["replace_at_age"])

    def referee_wear(self) -> Wear | None:
        """The wear for which the model is exact, so that the tests can hold it against the referee."""
        return Wear(stages=(self.lifetime,)) if self.grades == 1 else None


@hookimpl
def maintopt_models() -> list[type[Model]]:
    return [MyModel]
