"""The three-stage inspection and age replacement model (Yang, Kang, Zhang and Li, 2014)."""

from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from maintopt_core import (
    MAX_GRADES,
    NEVER,
    Chart,
    Decision,
    Decisions,
    Distribution,
    Effort,
    FittedFleet,
    Floats,
    Goal,
    Integer,
    Model,
    NotApplicable,
    Outcomes,
    Policy,
    PositiveOrNever,
    Probability,
    Real,
    SearchSpace,
    Series,
    Tally,
    Wear,
    Work,
    floats,
)
from maintopt_three_stage.cycle import cycle_tally
from maintopt_three_stage.valleys import valley_floors

_MOST_SEARCHED = 48
"""Intervals to replacement. An age limit further off than this is seldom better than never."""
_MIN_QUARTILE_RATIO = 1.04  # a Weibull shape of 40: the cells don't resolve a narrower law


def _is_spread(law: Distribution) -> bool:
    with np.errstate(over="ignore", invalid="ignore"):
        low, high = law.quantile([0.25, 0.75])
        return bool(np.isfinite(law.mean()) and 0 < low * _MIN_QUARTILE_RATIO < high)


def _spread(law: Distribution) -> Distribution:
    if not _is_spread(law):
        raise ValueError("a stage needs a finite mean and some spread; give a law such as a Weibull of shape below 40")
    return law


class ThreeStage(Model):
    """Inspect at an interval that halves once a minor defect is seen; replace on a severe defect or at an age."""

    name: ClassVar[str] = "three-stage"

    stages: tuple[Annotated[Distribution, AfterValidator(_spread)], ...] = Field(max_length=MAX_GRADES)
    """The time spent normal, with a minor defect, and with a severe one. Further minor stages may lie between."""
    detection: Probability = 1.0
    """The chance that an inspection sees the first minor stage. Later stages are always seen."""
    max_age: PositiveOrNever = NEVER
    """An age that no asset may pass: the replacement comes forward to the last whole interval within it."""

    @model_validator(mode="after")
    def _has_three_stages(self) -> Self:
        if len(self.stages) < 3:
            raise ValueError(f"stages has {len(self.stages)} entries; give at least three: normal, minor and severe")
        self.costs.check_grades(len(self.stages))
        self.durations.check_grades(len(self.stages))
        return self

    @classmethod
    def for_fleet(cls, fleet: FittedFleet) -> Self:
        """Sudden failures, which no inspection foresees, are left out."""
        wear = fleet.wear
        if wear.grades < 3:
            raise NotApplicable(f"it needs at least three grades (normal, minor, severe); this fleet has {wear.grades}")
        if wear.failure == "hidden":
            raise NotApplicable("failures stay hidden until inspected, and this model needs them to show at once")
        if wear.after_failure != "renewed":
            raise NotApplicable("failed assets are repaired, not renewed")
        fleet.require("inspection", "replacement", "failure")
        if not all(map(_is_spread, wear.stages)):
            raise NotApplicable("the time in one of the grades is all but fixed, or has no finite mean")
        return cls(
            stages=wear.stages,
            detection=wear.detection,
            max_age=fleet.goal.max_age,
            costs=fleet.costs,
            durations=fleet.durations,
        )

    def search_space(self) -> SearchSpace:
        means = [stage.mean() for stage in self.stages]
        longest = min(2 * sum(means), self.max_age)
        shortest = min(sum(means[1:]) / 100, longest / 100)
        return {
            "interval": Real(shortest, longest, limit="max_interval"),
            "intervals_to_replacement": Integer(1, _MOST_SEARCHED, never=True),
        }

    def evaluate(self, decisions: Decisions) -> Outcomes:
        return self._cycle(decisions).outcomes(self.costs, self.durations)

    def _cycle(self, decisions: Decision | Decisions) -> Tally:
        return cycle_tally(self.stages, self.detection, *self._within_max_age(decisions))

    def _within_max_age(self, decisions: Decision | Decisions) -> tuple[Floats, Floats]:
        interval = np.minimum(np.atleast_1d(floats(decisions["interval"])), self.max_age)
        return interval, np.minimum(decisions["intervals_to_replacement"], np.floor(self.max_age / interval + 1e-12))

    def policy(self, decision: Decision) -> Policy:
        interval, count = (float(value[0]) for value in self._within_max_age(decision))
        later = len(self.stages) - 1
        waiting: list[Work] = ["none" for _ in range(later)]
        return Policy(
            inspect_every=(interval, *[interval / 2] * later),
            on_finding=(*waiting, "replacement"),
            replace_at_age=min(count * interval, self.max_age),
        )

    def starts(self, goal: Goal, space: SearchSpace) -> list[Decision]:
        interval, count = space["interval"], space["intervals_to_replacement"]
        assert isinstance(interval, Real) and isinstance(count, Integer)
        return valley_floors(self.evaluate, goal, interval, count)

    def effort(self) -> Effort:
        return Effort(population=8, generations=4, patience=2, tolerance=2e-4, polished=2)

    def details(self, decision: Decision) -> dict[str, Any]:
        """How a cycle ends, and what it holds. As in the paper, its length leaves out its downtime."""
        cycle = self._cycle(decision)
        assert cycle.failures is not None and cycle.age_replacements is not None and cycle.inspections is not None
        return {
            "renewal_probabilities": {
                "failure": float(cycle.failures[0]),
                "severe_defect": float(cycle.inspections[0, -1]),
                "age": float(cycle.age_replacements[0]),
            },
            "cycle_length": float(cycle.uptime[0]),
            "cycle_downtime": float(cycle.downtime(self.durations)[0]),
            "inspections_per_cycle": float(cycle.inspections.sum()),
        }

    def charts(self, decision: Decision) -> list[Chart]:
        """The paper's figure: each objective against the interval, with a curve for each of a few counts."""
        intervals = decision["interval"] * np.geomspace(0.2, 5, 41)
        curves = {
            "no age limit" if count == NEVER else f"replace after {count:.0f}": self.evaluate(
                {"interval": intervals, "intervals_to_replacement": np.full_like(intervals, count)}
            )
            for count in sorted({1, 2, 3, 6, NEVER, decision["intervals_to_replacement"]})
        }
        charts = []
        for label, figure in (("Cost rate", "cost_rate"), ("Availability", "availability")):
            series = tuple(Series.of(name, intervals, getattr(outcomes, figure)) for name, outcomes in curves.items())
            if any(np.isfinite(each.y).any() for each in series):
                title = f"{label} by interval and intervals to replacement"
                charts.append(Chart(title=title, x_label="Interval", y_label=label, series=series, log_x=True))
        return charts

    def referee_wear(self) -> Wear:
        return Wear(stages=self.stages, detection=self.detection)
