"""The elements of a system: chains whose states each deliver a performance. Users count states from 1."""

from collections.abc import Mapping
from typing import Annotated, Any, Self, TypeAlias

import numpy as np
from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from maintopt_core import (
    Distribution,
    Exponential,
    Floats,
    NonNegative,
    Parameters,
    Probability,
    Wear,
    floats,
    suggestion,
)
from maintopt_mss_ugf.keys import refuse
from maintopt_mss_ugf.markov import MarkovChain
from maintopt_mss_ugf.semi_markov import SemiMarkovChain, semi_markov_chain

ElementChain: TypeAlias = MarkovChain | SemiMarkovChain

MAX_ELEMENTS = 200
MAX_STATES = 25
MAX_TOTAL_STATES = 2000
"""Over all chains; a dependent element has one chain per entry of `given`."""
_SMALLEST, _LARGEST = 1e-30, 1e30
_NEGLIGIBLE = 1e-20
"""A fit reports "none" as a vanishing rate, in any time unit."""


def _in_range(value: float) -> float:
    if value and not _SMALLEST <= value <= _LARGEST:
        raise ValueError(f"{value:g} is outside {_SMALLEST:g} to {_LARGEST:g}; give 0, or use another unit")
    return value


def _one_or_list(value: Any) -> str:
    return "<list>" if isinstance(value, list | tuple) else "<one>"


_Amount = Annotated[NonNegative, AfterValidator(_in_range)]
_State = Annotated[int, Field(ge=1)]
_Start = Annotated[
    Annotated[_State, Tag("<one>")] | Annotated[tuple[Probability, ...], Tag("<list>")], Discriminator(_one_or_list)
]


class ElementTransition(Parameters):
    """A move between two states, by wear or by repair."""

    source: _State = Field(alias="from")
    to: _State
    rate: _Amount


class FailureModes(Parameters):
    """Two ways to leave the best state: the first alone costs one state, and both together lead to the last."""

    first: _Amount
    second: _Amount
    trigger: Probability
    """The chance that the first mode sets off the second."""


class _ChainDefinition(Parameters):
    transitions: tuple[ElementTransition, ...] = Field(default=(), max_length=MAX_STATES**2)
    failure_modes: FailureModes | None = None
    start: _Start = 1
    """The state when new, or one probability per state."""

    def _moves(self, states: int) -> list[tuple[int, int, float]]:
        moves = [(move.source - 1, move.to - 1, move.rate) for move in self.transitions]
        if modes := self.failure_modes:
            moves.append((0, 1, (1 - modes.trigger) * modes.first))
            moves.append((0, states - 1, modes.trigger * (modes.first + modes.second)))
        return moves

    def chain(self, states: int) -> ElementChain:
        """The diagram as a Markov chain. Rates between the same two states add up."""
        rates = np.zeros((states, states))
        for source, to, rate in self._moves(states):
            rates[source, to] += rate
        return MarkovChain(rates, self._start(states))

    def _start(self, states: int) -> Floats:
        if isinstance(self.start, tuple):
            return floats(self.start) / sum(self.start)
        return floats(np.eye(states)[self.start - 1])

    def reachable(self, states: int) -> set[int]:
        """The states, from 0, to which arrows lead from the start. An arrow with a rate of 0 counts."""
        reached, moves = set(np.flatnonzero(self._start(states)).tolist()), self._moves(states)
        for _ in range(states):
            reached |= {to for source, to, _ in moves if source in reached}
        return reached

    def check(self, states: int, *key: str | int) -> None:
        """Refuse a diagram that doesn't fit this many states."""
        remedy = f"performance lists {states} states, so give 1 to {states}"
        for place, move in enumerate(self.transitions):
            for end, state in (("from", move.source), ("to", move.to)):
                if state > states:
                    refuse(*key, "transitions", place, end, because=f"there is no state {state}; {remedy}")
            if move.source == move.to:
                refuse(*key, "transitions", place, because=f"it leads from state {move.to} to itself; remove it")
        if self.failure_modes and states < 2:
            refuse(*key, "failure_modes", because="there is no state to fail to; add one to performance")
        if not isinstance(self.start, tuple):
            if self.start > states:
                refuse(*key, "start", because=f"there is no state {self.start}; {remedy}")
        elif len(self.start) != states:
            refuse(*key, "start", because=f"it has {len(self.start)} entries; give one for each of {states} states")
        elif abs(sum(self.start) - 1) > 1e-6:
            refuse(*key, "start", because=f"the probabilities sum to {sum(self.start):.7g}; make them sum to 1")


class ConditionalChain(_ChainDefinition):
    """The diagram that holds while the element depended on is in one of `states`."""

    states: tuple[_State, ...] = Field(min_length=1, max_length=MAX_STATES)


class Element(_ChainDefinition):
    """A part of the system, with a diagram of its own or one for each condition of another element."""

    performance: tuple[_Amount, ...] = Field(min_length=1, max_length=MAX_STATES)
    """What it delivers in each state."""
    wear: Wear | None = None
    """In place of a diagram: its states are the grades of this wear, and last failed."""
    depends_on: str | None = None
    given: tuple[ConditionalChain, ...] = Field(default=(), max_length=MAX_STATES)

    @property
    def diagrams(self) -> tuple[_ChainDefinition, ...]:
        """Its own diagram, or those under `given`."""
        return self.given or (self,)

    def chain(self, states: int) -> ElementChain:
        """Its wear if it has one, or else its diagram."""
        return super().chain(states) if self.wear is None else _chain_of(self.wear)

    def reachable(self, states: int) -> set[int]:
        """A wear leads through all of them."""
        return super().reachable(states) if self.wear is None else set(range(states))

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        states = len(self.performance)
        if self.wear and (self.transitions or self.failure_modes or self.start != 1 or self.given):
            refuse("wear", because="it replaces transitions, failure_modes, start and given; remove one or the other")
        if self.wear and not is_solvable(self.wear):
            refuse("wear", because=f"a stay's median is outside {_SMALLEST:g} to {_LARGEST:g}; use another time unit")
        if self.wear and states != self.wear.grades + 1:
            because = (
                f"it has {states} entries; give {self.wear.grades + 1}: one for each stage, and last one for failed"
            )
            refuse("performance", because=because)
        if self.given and self.depends_on is None:
            refuse("depends_on", because="it is missing; name the element whose states are listed under given")
        if self.depends_on is not None and not self.given:
            refuse("given", because=f'it is missing; give the transitions for each state of "{self.depends_on}"')
        if not self.given:
            self.check(states)
        elif self.transitions or self.failure_modes or self.start != 1:
            refuse("given", because="it replaces the element's transitions, failure_modes and start; move them into it")
        for place, condition in enumerate(self.given):
            condition.check(states, "given", place)
        if missed := set(range(states)).difference(*(diagram.reachable(states) for diagram in self.diagrams)):
            because = f"state {min(missed) + 1} is unreachable; add a transition to it, or drop it from performance"
            refuse("given" if self.given else "transitions", because=because)
        return self


def is_solvable(wear: Wear) -> bool:
    """Whether each stay has a median that can be computed with, or never ends."""
    return all(_never_ends(stage) or _SMALLEST <= stage.quantile(0.5) <= _LARGEST for stage in wear.stages)


def _never_ends(stage: Distribution) -> bool:
    return bool(stage.quantile(_SMALLEST) == np.inf)


def _chain_of(wear: Wear) -> ElementChain:
    """Stays that are exponential, or never end, make a Markov chain, which is solved exactly."""
    if not all(isinstance(stage, Exponential) or _never_ends(stage) for stage in wear.stages):
        return semi_markov_chain(wear)
    rates = np.diag([1 / stage.mean() for stage in wear.stages], 1)
    rates[:-1, -1] += wear.shocks
    return MarkovChain(np.where(rates > _NEGLIGIBLE, rates, 0.0), floats(np.eye(wear.grades + 1)[0]))


def check_elements(elements: Mapping[str, Element]) -> None:
    """Refuse too many states, and dependencies that are unknown, incomplete or circular."""
    total = sum(len(element.performance) * len(element.diagrams) for element in elements.values())
    if total > MAX_TOTAL_STATES:
        refuse(because=f"they have {total} states in all, and the limit is {MAX_TOTAL_STATES}; merge similar states")
    for name, element in elements.items():
        if (other := element.depends_on) is None:
            continue
        if other not in elements:
            refuse(name, "depends_on", because=f'"{other}" is not an element; {suggestion(other, elements)}')
        path = [name]
        while (following := elements[path[-1]].depends_on) in elements and following not in path:
            path.append(str(following))
        if following == name:
            cycle = " → ".join([*path, name])
            refuse(name, "depends_on", because=f"{cycle} is a dependency cycle; make one of them independent")
        listed = sorted(state for condition in element.given for state in condition.states)
        states = len(elements[other].performance)
        if listed != list(range(1, states + 1)):
            because = f'it covers states {listed} of "{other}"; list each of 1 to {states} exactly once'
            refuse(name, "given", because=because)
