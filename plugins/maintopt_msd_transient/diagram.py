"""A state diagram: its transitions as a user writes them, and the linear system that they make."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from maintopt_core import (
    NEVER,
    Distribution,
    Exponential,
    Floats,
    LogLogistic,
    Lognormal,
    NonNegative,
    Parameters,
    Weibull,
    hazard_tail,
)

_LOG_OF_FOREVER = 1e6
"""The log of an age at which the hazard with the highest power of age has left all others behind."""
_RANGE = 1e150
"""Rates and times within this factor of 1 can be multiplied without overflow."""


class RateTable(Parameters):
    """A rate that changes in steps with the system's age."""

    ages: tuple[NonNegative, ...] = Field(min_length=1, max_length=1000)
    """The age from which each rate holds, starting with 0."""
    rates: tuple[NonNegative, ...]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.ages[0] or any(later <= age for age, later in pairwise(self.ages)):
            raise ValueError("ages must start at 0 and rise; put them in order")
        if len(self.rates) != len(self.ages):
            raise ValueError(f"rates has {len(self.rates)} entries; give one for each of {len(self.ages)} ages")
        return self

    def hazard(self, t: Floats) -> Floats:
        """The rate at each age."""
        return np.array(self.rates)[np.searchsorted(self.ages, t, side="right") - 1]

    def quantile(self, p: float) -> float:
        """The age by which the share p would have left, if nothing else happened."""
        hazard, wanted = np.cumsum([0, *(np.diff(self.ages) * self.rates[:-1])]), -math.log1p(-p)
        step = int(np.searchsorted(hazard, wanted)) - 1
        return self.ages[step] + float(wanted - hazard[step]) / self.rates[step] if self.rates[step] else NEVER


def _kind(rate: Any) -> str:
    if isinstance(rate, RateTable) or (isinstance(rate, Mapping) and ("ages" in rate or "rates" in rate)):
        return "<table>"
    return "<law>" if isinstance(rate, Mapping | Parameters) else "<number>"


class DiagramTransition(Parameters):
    """A flow from one state to another, in proportion to the level of the first."""

    source: str = Field(alias="from")
    target: str = Field(alias="to")
    rate: Annotated[
        Annotated[NonNegative, Tag("<number>")]
        | Annotated[RateTable, Tag("<table>")]
        | Annotated[Distribution, Tag("<law>")],
        Discriminator(_kind),
    ]
    """A number, a table by age, or a distribution whose hazard is taken at the system's age."""
    failure: bool | None = None
    """Whether it counts as a failure. By default it does if it leads from an up state to a down state."""
    renews: bool = False
    """Whether it sets the age to 0, and so starts the wait for the overhaul anew."""

    @field_validator("rate")
    @classmethod
    def _is_a_rate(cls, rate: float | RateTable | Distribution) -> float | RateTable | Distribution:
        if isinstance(rate, Exponential):
            rate = 1 / rate.scale
        if isinstance(rate, float | RateTable):
            if max(rate.rates if isinstance(rate, RateTable) else [rate]) > _RANGE or (
                isinstance(rate, float) and 0 < rate < 1 / _RANGE
            ):
                raise ValueError("this rate is too far from 1 to compute with; use another time unit")
        elif rate.family == "fixed":
            raise ValueError("a fixed time has no hazard; give a number or a law such as a Weibull")
        elif not 1 / _RANGE < rate.quantile(1e-12) <= rate.quantile(0.5) < _RANGE:
            raise ValueError("this law's times are too far from 1 to compute with; check its parameters")
        return rate

    def table_or_law(self) -> RateTable | Distribution:
        """The rate, with a number as a table of one step."""
        return RateTable(ages=(0.0,), rates=(self.rate,)) if isinstance(self.rate, float) else self.rate


class Diagram:
    """The system y' = y A(age) for one cycle, from the first state until a renewal.

    y holds the levels, the last of which collects what has been renewed; then their integrals; then the failures.
    """

    def __init__(self, states: Sequence[str], down: Sequence[str], transitions: Sequence[DiagramTransition]) -> None:
        count = len(states) + 1
        self.levels, self.integrals, self.size = slice(count), slice(count, 2 * count), 2 * count + 1
        self.up = np.array([state not in down for state in states])
        self.rates = [transition.table_or_law() for transition in transitions]
        self.sources = np.array([states.index(t.source) for t in transitions])
        self.targets = np.array([len(states) if t.renews else states.index(t.target) for t in transitions])
        self.failing = np.array(
            [t.source not in down and t.target in down if t.failure is None else t.failure for t in transitions]
        )
        self.renews = any(transition.renews for transition in transitions)
        self.laws = [rate for rate in self.rates if not isinstance(rate, RateTable)]
        self.breaks = np.array(sorted({0.0, *(age for r in self.rates if isinstance(r, RateTable) for age in r.ages)}))
        self.constant = not self.laws and len(self.breaks) == 1
        medians = [float(rate.quantile(0.5)) for rate in self.rates]
        self.time_scales = [median for median in medians if median < NEVER] or [float(self.breaks[-1])]

    def start(self) -> Floats:
        """y at age 0."""
        return np.eye(1, self.size).ravel()

    def hazards(self, ages: Floats) -> Floats:
        """The rates, with a row per age and a column per transition."""
        return np.stack([rate.hazard(ages) for rate in self.rates], axis=1)

    def matrices(self, hazards: Floats) -> Floats:
        """A for each row of rates."""
        count, moves = self.levels.stop, self.sources != self.targets
        matrices = np.zeros((self.size, self.size, len(hazards)))
        np.add.at(matrices, (self.sources[moves], self.targets[moves]), hazards.T[moves])
        np.subtract.at(matrices, (self.sources[moves], self.sources[moves]), hazards.T[moves])
        np.add.at(matrices, (self.sources[self.failing], -1), hazards.T[self.failing])
        matrices[np.arange(count), count + np.arange(count)] = 1
        return np.ascontiguousarray(matrices.transpose(2, 0, 1))

    def final_log_rates(self) -> Floats:
        """The log of each rate as the age grows without limit."""
        return np.array([_final_log_rate(rate) for rate in self.rates])


def _final_log_rate(rate: RateTable | Distribution) -> float:
    """ln h at the age that stands for ever. Closed forms keep hazards of one power of the age exactly comparable."""
    if isinstance(rate, RateTable):
        return math.log(rate.rates[-1]) if rate.rates[-1] else -math.inf
    if type(rate) is Weibull:
        log_scale = math.log(rate.scale)
        return math.log(rate.shape) - log_scale + (rate.shape - 1) * (_LOG_OF_FOREVER - log_scale)
    if type(rate) is Lognormal:  # h(t) tends to ln t / (σ² t)
        return math.log(_LOG_OF_FOREVER / rate.sigma**2) - _LOG_OF_FOREVER
    if type(rate) is LogLogistic:  # h(t) tends to shape / t
        return math.log(rate.shape) - _LOG_OF_FOREVER
    tail = hazard_tail(rate)
    return tail.log_coefficient + tail.power * _LOG_OF_FOREVER
