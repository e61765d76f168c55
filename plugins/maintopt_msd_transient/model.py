"""Markov system dynamics (Srinivasa Rao and Naikan, 2019), with an overhaul."""

from functools import lru_cache
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from maintopt_core import (
    NEVER,
    Chart,
    Decision,
    Decisions,
    Effort,
    FittedFleet,
    Goal,
    Model,
    NonNegative,
    NotApplicable,
    Outcomes,
    Policy,
    Positive,
    Real,
    SearchSpace,
    Series,
    Tally,
    Wear,
    suggestion,
)
from maintopt_msd_transient.diagram import Diagram, DiagramTransition, RateTable
from maintopt_msd_transient.from_wear import diagram_of
from maintopt_msd_transient.solved import SolvedDiagram

_MAX_TABLE_NUMBERS = 2_000_000
"""Steps of age × the size of each one's matrix."""
_SEARCH_WIDTH = 1000
"""How far the search runs beyond the diagram's shortest and longest time scales."""
_SCAN = 128
_UNBOUNDED = 1e150


@lru_cache(maxsize=4)
def _solve(
    states: tuple[str, ...], down: tuple[str, ...], transitions: tuple[DiagramTransition, ...], step: float | None
) -> SolvedDiagram:
    return SolvedDiagram(Diagram(states, down, transitions), step)


class MsdTransient(Model):
    """Any state diagram as levels and flows: availability over time, its steady state, and when to overhaul."""

    name: ClassVar[str] = "msd-transient"
    states: tuple[str, ...] = Field(min_length=1, max_length=100)
    """The names of the states. The system starts in the first."""
    down: tuple[str, ...] = ()
    """The states in which it is out of service."""
    hidden: tuple[str, ...] = ()
    """Down states that wait for the overhaul, which is then priced as their failure and not on top of it."""
    transitions: tuple[DiagramTransition, ...] = Field(min_length=1, max_length=1000)
    """Tables of `from`, `to` and `rate` (a number, a distribution, or `ages` and `rates`); `failure`; `renews`."""
    times: tuple[NonNegative, ...] = Field(default=(), max_length=10_000)
    """When to report the availability and the state probabilities."""
    method: Literal["exact", "euler"] = "exact"
    """Matrix exponentials or a stiff solver, or else the paper's Euler steps."""
    step: Positive | None = None
    """The length of an Euler step."""
    tolerance: Annotated[float, Field(ge=1e-9, lt=1)] = 1e-6
    """How close every state's probability must stay to its limit to count as steady."""
    fitted_to: Wear | None = None
    """The wear that a fleet's diagram was built from. A case file leaves it out."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self._check_names()
        self._check_flows()
        if self.method == "euler" and self.step is None:
            raise ValueError('step is missing; add it, or use method = "exact"')
        self.costs.check_grades(self._grades)
        self.durations.check_grades(self._grades)
        return self

    def _check_names(self) -> None:
        named = [(key, state) for key in ("down", "hidden") for state in getattr(self, key)]
        for number, transition in enumerate(self.transitions, 1):
            named += [(f"transitions[{number}].from", transition.source)]
            named += [(f"transitions[{number}].to", transition.target)]
        for key, state in named:
            if state not in self.states:
                raise ValueError(f'{key} names "{state}", which is not in states; {suggestion(state, self.states)}')
        for state in self.states:
            if self.states.count(state) > 1:
                raise ValueError(f'states has "{state}" twice; give each state its own name')
            if state in self.hidden and state not in self.down:
                raise ValueError(f'hidden names "{state}", which is not down; add it to down')
        if not self._grades:
            raise ValueError("down names every state; leave out those in which the system works")

    def _check_flows(self) -> None:
        flowing, breaks, laws = [], {0.0}, False
        for number, transition in enumerate(self.transitions, 1):
            if transition.renews and transition.target != self.states[0]:
                raise ValueError(f'transitions[{number}] renews the system; set its "to" to "{self.states[0]}"')
            if transition.source == transition.target and not (transition.failure or transition.renews):
                raise ValueError(f"transitions[{number}] changes nothing; give it another end, or failure = true")
            rate = transition.table_or_law()
            if isinstance(rate, RateTable):
                breaks.update(rate.ages)
            laws = laws or not isinstance(rate, RateTable)
            if not isinstance(rate, RateTable) or any(rate.rates):
                flowing.append(transition)
        reached = {self.states[0]}
        while further := {t.target for t in flowing if t.source in reached} - reached:
            reached |= further
        for state in self.states:
            if state not in reached:
                raise ValueError(
                    f'states has "{state}", which can\'t be reached from "{self.states[0]}"; '
                    "add a transition to it with a rate above 0, or remove it"
                )
        if not flowing:
            raise ValueError("transitions has no rate above 0; give at least one")
        if laws and len(breaks) > 1:
            raise ValueError("transitions mixes distributions with tables by age; write them all in one way")
        if len(breaks) * (2 * len(self.states) + 3) ** 2 > _MAX_TABLE_NUMBERS:
            raise ValueError(f"transitions has {len(breaks)} different ages, too many for this many states; use fewer")

    @classmethod
    def for_fleet(cls, fleet: FittedFleet) -> Self:
        wear, goal = fleet.wear, fleet.goal
        if wear.grades == 1 and wear.failure == "evident":
            raise NotApplicable("with one grade and evident failure there is no diagram to draw")
        fleet.require("age_replacement", "failure")
        if any(stage.family == "fixed" for stage in wear.stages):
            raise NotApplicable("a grade lasts a fixed time, which no rate describes")
        idle_is_free = goal.objective == "cost" and not fleet.costs.downtime_rate and not goal.min_availability
        if wear.failure == "hidden" and idle_is_free:
            raise NotApplicable("failures stay hidden and downtime has no cost, so no overhaul would ever pay")
        return cls(**diagram_of(wear), fitted_to=wear, costs=fleet.costs, durations=fleet.durations)

    @property
    def _grades(self) -> int:
        return len(set(self.states) - set(self.down))

    @property
    def _solved(self) -> SolvedDiagram:
        return _solve(self.states, self.down, self.transitions, self.step if self.method == "euler" else None)

    def search_space(self) -> SearchSpace:
        solved = self._solved
        high = min(_SEARCH_WIDTH * sum(solved.diagram.time_scales), solved.reach)
        low = min(*solved.diagram.time_scales, high) / _SEARCH_WIDTH
        return {"overhaul_every": Real(low, high, never=True, default=NEVER, limit="max_age")}

    def evaluate(self, decisions: Decisions) -> Outcomes:
        # A cycle runs to the overhaul or to a renewal. With no overhaul, take a unit of time in the steady state.
        solved, count = self._solved, len(self.states)
        never = decisions["overhaul_every"] == NEVER
        y = solved.cycle(np.where(never, 0.0, decisions["overhaul_every"]), "overhaul_every")
        time, failures = y[:, solved.diagram.integrals][:, :count], y[:, -1]
        overhauls = y[:, :count] @ [state not in self.hidden for state in self.states]
        if never.any():
            time[never], failures[never], _ = solved.long_run
        outcomes = Tally(
            uptime=time @ solved.diagram.up,
            hidden_downtime=time @ ~solved.diagram.up if self.down else None,
            failures=failures,
            age_replacements=overhauls * ~never,
        ).outcomes(self.costs, self.durations)
        assert outcomes.cost_rate is not None
        cost_rate = np.where(outcomes.cost_rate > _UNBOUNDED, np.inf, outcomes.cost_rate)
        return Outcomes(cost_rate=cost_rate, availability=outcomes.availability)

    def policy(self, decision: Decision) -> Policy:
        return Policy.without_inspection(self._grades, decision["overhaul_every"])

    def starts(self, goal: Goal, space: SearchSpace) -> list[Decision]:
        """The best of a scan, and never."""
        variable = space["overhaul_every"]
        assert isinstance(variable, Real)
        ages = np.geomspace(variable.low, variable.high, _SCAN)
        outcomes = self.evaluate({"overhaul_every": ages})
        best = np.lexsort((goal.loss(outcomes, _SCAN), goal.shortfall(outcomes, _SCAN)))[0]
        return [{"overhaul_every": float(ages[best])}, {"overhaul_every": NEVER}]

    def effort(self) -> Effort:
        return Effort(population=16, generations=10, patience=3, tolerance=1e-6, polished=2)

    def details(self, decision: Decision) -> dict[str, Any]:
        solved = self._solved
        levels = solved.levels(np.array(self.times), decision["overhaul_every"])
        steady, settled = solved.long_run[0], solved.settling_time(self.tolerance)
        return {
            "times": list(self.times),
            "availability_at": (levels @ solved.diagram.up).tolist(),
            "state_probabilities": dict(zip(self.states, levels.T.tolist(), strict=True)),
            "steady_state": dict(zip(self.states, steady.tolist(), strict=True)),
            "steady_availability": float(steady @ solved.diagram.up),
            "time_to_steady_state": settled if settled < NEVER else None,
            "tolerance": self.tolerance,
        }

    def charts(self, decision: Decision) -> list[Chart]:
        solved, every = self._solved, decision["overhaul_every"]
        natural = 3 * min(every, sum(solved.diagram.time_scales), solved.reach / 3.1)
        times = np.linspace(0, max(self.times, default=0) or natural, 241)
        levels = solved.levels(times, every)
        series = [Series.of(state, times, level) for state, level in zip(self.states, levels.T, strict=True)]
        if self.down:
            series.append(Series.of("availability", times, levels @ solved.diagram.up, "dashed"))
        return [Chart(title="State probabilities from new", x_label="time", y_label="probability", series=(*series,))]

    def referee_wear(self) -> Wear | None:
        return self.fitted_to
