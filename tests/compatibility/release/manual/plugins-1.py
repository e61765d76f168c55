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
    hookimpl,
)

SHARES = (np.arange(8000) + 0.5) / 8000  # equally likely quantiles, over which X is averaged


class DelayTime(Model):
    """Inspect at a fixed interval, and replace on finding a defect."""

    name: ClassVar[str] = "delay-time"

    to_defect: Distribution
    """The law of the time from new to a defect."""
    delay: Distribution
    """The law of the time from the defect to failure."""

    @classmethod
    def for_fleet(cls, fleet: FittedFleet) -> Self:
        if fleet.wear.grades != 2 or fleet.wear.failure != "evident":
            raise NotApplicable("it needs two grades, and failures that are seen at once")
        fleet.require("inspection", "replacement", "failure")
        to_defect, delay = fleet.wear.stages
        return cls(to_defect=to_defect, delay=delay, costs=fleet.costs, durations=fleet.durations)

    def search_space(self) -> SearchSpace:
        life = self.to_defect.mean() + self.delay.mean()
        return {"interval": Real(self.delay.mean() / 20, 3 * life, limit="max_interval")}

    def evaluate(self, decisions: Decisions) -> Outcomes:
        interval, defect = decisions["interval"][:, None], self.to_defect.quantile(SHARES)
        clean_visits = np.floor(defect / interval)
        wait = (clean_visits + 1) * interval - defect
        found = self.delay.sf(wait).mean(axis=1)
        cycle = Tally(
            uptime=self.to_defect.mean() + self.delay.restricted_mean(wait).mean(axis=1),
            failures=1 - found,
            inspections=np.column_stack([clean_visits.mean(axis=1), found]),  # by grade found
            replacements=np.column_stack([0 * found, found]),
        )
        return cycle.outcomes(self.costs, self.durations)

    def policy(self, decision: Decision) -> Policy:
        return Policy(inspect_every=(decision["interval"],) * 2, on_finding=("none", "replacement"))

    def referee_wear(self) -> Wear:
        return Wear(stages=(self.to_defect, self.delay))


@hookimpl
def maintopt_models() -> list[type[Model]]:
    return [DelayTime]
