"""Imperfect predictive maintenance of a multi-state system (Tan and Raghavan, 2010)."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from maintopt_core import (
    NEVER,
    Chart,
    Decision,
    Decisions,
    FittedFleet,
    Goal,
    InputError,
    Integer,
    Model,
    NonNegative,
    NotApplicable,
    Outcomes,
    Policy,
    Positive,
    Real,
    SearchSpace,
)
from maintopt_mss_ugf.curve import PerformanceCurve
from maintopt_mss_ugf.elements import MAX_ELEMENTS, Element, check_elements
from maintopt_mss_ugf.keys import refuse
from maintopt_mss_ugf.life_cycle import LifeCycle
from maintopt_mss_ugf.lives import SystemLives
from maintopt_mss_ugf.report import describe, reliability_chart
from maintopt_mss_ugf.restoration import MAX_CYCLES, Restoration, drawn_factors, planned_factors
from maintopt_mss_ugf.structure import Structure, check_names, check_size
from maintopt_mss_ugf.ugf import Kind, TooLarge, compose

_LOWEST = 0.01
"""With no demand, thresholds are searched down to this share of a new system's performance."""


class MultiStateSystem(Model):
    """Maintain a multi-state system whenever its mean performance falls to a threshold, and then replace it."""

    name: ClassVar[str] = "mss-ugf"

    elements: dict[str, Element] = Field(min_length=1, max_length=MAX_ELEMENTS)
    """By name: performance by state, and transitions, failure_modes and start; or wear; or depends_on and given."""
    structure: Structure
    """An element's name, { series = [...] }, { parallel = [...] } or { k = 2, of = [...] }, nested at will."""
    kind: Kind = "flow"
    """In series, a "flow" is held to the weakest member, and a "task" takes the sum of the members' times."""
    restoration: Restoration
    """The share of performance that a maintenance brings back: a number, { mean, sd }, or one per maintenance."""
    demand: Positive | None = None
    """The performance needed. It is the lowest threshold allowed, and time spent short of it is downtime."""
    downtime_growth: Annotated[NonNegative, Field(le=1e3)] = 0.0
    """Maintenance k lasts 1 + (k - 1) × downtime_growth times as long as durations.repair."""
    times: tuple[NonNegative, ...] = Field(default=(), max_length=200)
    """When to report the performance distribution and R(t). By default, across the first cycle."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Of the draws of a random restoration factor."""

    @field_validator("structure", mode="before")
    @classmethod
    def _within_limits(cls, structure: Any) -> Any:
        check_size(structure)
        return structure

    @field_validator("elements")
    @classmethod
    def _sound(cls, elements: dict[str, Element]) -> dict[str, Element]:
        check_elements(elements)
        return elements

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_names(self.structure, self.elements)
        self.costs.check_grades(1)
        self.durations.check_grades(1)
        if self.downtime_growth and not self.durations.has("repair"):
            refuse("downtime_growth", because="there is no duration to grow; give durations.repair")
        try:
            curve = life_cycle_of(self).curve
        except TooLarge as error:
            refuse(error.key, because=str(error))
        if not curve.new > 0:
            refuse("structure", because="a new system delivers nothing; list each element's best performance first")
        if self.demand is not None and self.demand > curve.highest:
            refuse("demand", because=f"it is {self.demand:g}, but a new system delivers {curve.new:g}; give less")
        return self

    @classmethod
    def for_fleet(cls, fleet: FittedFleet) -> Self:
        raise NotApplicable("it plans systems of several assets, declared in a [systems.NAME] table of the plan file")

    def search_space(self) -> SearchSpace:
        life_cycle = life_cycle_of(self)
        return {
            "threshold": Real(self.demand or life_cycle.curve.new * _LOWEST, life_cycle.curve.highest),
            "maintenances": Integer(0, life_cycle.drawn.most_maintenances, never=True, default=NEVER),
        }

    def read_decision(self, values: Mapping[str, Any]) -> Decision:
        decision = super().read_decision(values)
        life_cycle_of(self).timetable(decision)
        return decision

    def evaluate(self, decisions: Decisions) -> Outcomes:
        life_cycle, thresholds = life_cycle_of(self), decisions["threshold"]
        counts = np.minimum(decisions["maintenances"], MAX_CYCLES).astype(np.int64)
        figures = np.full((2, len(thresholds)), np.nan)
        for threshold in np.unique(thresholds):
            rows = thresholds == threshold
            figures[:, rows] = life_cycle.figures(threshold)[:, counts[rows]]
        return Outcomes(cost_rate=figures[0], availability=figures[1])

    def policy(self, decision: Decision) -> Policy:
        """Replace at the planned time since new, the downtime of maintenance included."""
        return Policy.without_inspection(replace_at_age=float(life_cycle_of(self).timetable(decision).ends[-1]))

    def exact_optimum(self, goal: Goal, space: SearchSpace) -> Decision | None:
        """The scan's answer under `max_age`, which caps no variable here and so is lost on the genetic algorithm."""
        if goal.max_age == NEVER:
            return None
        if not (found := self.starts(goal, space)):
            raise InputError(f"no priced decision replaces the system by max_age = {goal.max_age:g}; widen the search")
        return found[0]

    def starts(self, goal: Goal, space: SearchSpace) -> list[Decision]:
        life_cycle, thresholds, counts = life_cycle_of(self), space["threshold"], space["maintenances"]
        assert isinstance(thresholds, Real) and isinstance(counts, Integer)
        low, high = max(thresholds.low, self.demand or 0.0), min(thresholds.high, life_cycle.curve.highest)
        if low > high:
            raise InputError(f"search.threshold {life_cycle.fault(thresholds.low)}")
        fewest, most = (int(min(bound, MAX_CYCLES)) for bound in (counts.low, counts.high))
        best = life_cycle.best(goal, Real(low, high), range(fewest, most + 1))
        return [] if best is None else [{**best, "maintenances": max(best["maintenances"], counts.low)}]

    def details(self, decision: Decision) -> dict[str, Any]:
        return describe(life_cycle_of(self), decision, self.times, self.seed)

    def charts(self, decision: Decision) -> list[Chart]:
        life_cycle = life_cycle_of(self)
        timetable = life_cycle.timetable(decision)
        return [timetable.chart(life_cycle.curve), reliability_chart(timetable, life_cycle.curve)]


def curve_of(model: MultiStateSystem) -> PerformanceCurve:
    """The performance of a new system. Raises `TooLarge`."""
    return _curve(model.structure, tuple(model.elements.items()), model.kind, model.demand)


def life_cycle_of(model: MultiStateSystem) -> LifeCycle:
    """The model, solved. Raises `TooLarge`."""
    curve = curve_of(model)
    drawn, planned = _lives(curve, model.restoration, model.seed)
    return LifeCycle(
        curve=curve,
        drawn=drawn,
        planned=planned,
        costs=model.costs,
        durations=model.durations,
        downtime_growth=model.downtime_growth,
    )


# Cached by value rather than on the instance, so that a copy with other parameters never sees stale tables.
@lru_cache(maxsize=2)
def _curve(
    structure: Structure, elements: tuple[tuple[str, Element], ...], kind: Kind, demand: float | None
) -> PerformanceCurve:
    return PerformanceCurve(compose(structure, dict(elements), kind), demand)


@lru_cache(maxsize=2)
def _lives(curve: PerformanceCurve, restoration: Restoration, seed: int) -> tuple[SystemLives, SystemLives]:
    drawn, planned = drawn_factors(restoration, seed), planned_factors(restoration)[:, None]
    return SystemLives(curve, drawn), SystemLives(curve, planned)
