"""The inspected and repaired asset, and the methods that solve it."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from maintopt_core import NEVER, Costs, Distribution, Durations, Floats, Outcomes, floats
from maintopt_multiphase.amounts import StateAmounts
from maintopt_multiphase.chains import embedded_amounts, equivalent_amounts
from maintopt_multiphase.markov import markov_amounts
from maintopt_multiphase.semi_markov import semi_markov_amounts
from maintopt_multiphase.simulation import simulated_amounts

Method: TypeAlias = Literal["markov", "simulation", "equivalent-chain", "embedded-chain", "semi-markov"]
MEMORYLESS: tuple[Method, ...] = ("markov", "equivalent-chain")
"""The methods that know only each stay's mean."""


@dataclass(frozen=True, kw_only=True)
class MultiphaseProcess:
    """A model's parameters, past validation: the comparison varies them in ways that a user may not."""

    method: Method
    stages: tuple[Distribution, ...]
    hidden: bool
    horizon: float
    costs: Costs
    durations: Durations
    runs: int
    seed: int

    @property
    def span(self) -> float:
        """The time over which events are counted: the horizon, or one unit of the long run."""
        return 1.0 if self.horizon == NEVER else self.horizon

    @property
    def life(self) -> float:
        """The mean time to failure of an asset left alone."""
        return sum(stage.mean() for stage in self.stages)

    def finite(self, waits: Floats) -> Floats:
        """The waits with never as a time that no asset outlives."""
        outlived = 2 * sum(float(stage.quantile(1 - 1e-15)) for stage in self.stages) + 40 * self.life
        return np.where(waits == NEVER, outlived, waits)

    def amounts(self, waits: Floats) -> StateAmounts:
        """The amounts over the `span`, for `waits` by policy and resting grade."""
        amounts = self._solved(self.finite(waits))
        found = amounts.found.copy()
        found[waits[:, 0] == NEVER, :-1] = 0
        return replace(amounts, found=found).over(self.span)

    def _solved(self, waits: Floats) -> StateAmounts:
        rates = 1 / floats([stage.mean() for stage in self.stages])
        match self.method:
            case "markov":
                return markov_amounts(rates, waits, self.hidden, self.horizon)
            case "simulation":
                return simulated_amounts(self.stages, waits, self.hidden, self.horizon, self.runs, self.seed)
            case "equivalent-chain":
                return equivalent_amounts(rates, waits, self.hidden, self.horizon)
            case "embedded-chain":
                return embedded_amounts(self.stages, waits, self.hidden)
            case "semi-markov":
                return semi_markov_amounts(self.stages, waits, self.hidden)

    def priced(self, amounts: StateAmounts) -> Outcomes:
        """The cost rate and availability of each row."""
        return amounts.tally(self.hidden).outcomes(self.costs, self.durations)

    def is_quick(self, waits: Floats) -> bool:
        """Whether hundreds of policies like this one can be solved in a moment."""
        on_lattice = self.horizon < NEVER and not (self.hidden and (waits == waits[0]).all())
        return self.method != "simulation" and not (self.method == "markov" and on_lattice)

    def whole_phases(self, intervals: Floats) -> Floats:
        """The nearest intervals that divide the horizon, sorted. Any other ends on a phase that nobody inspects."""
        if self.horizon == NEVER:
            return np.unique(intervals)
        return np.unique(self.horizon / np.maximum(np.round(self.horizon / intervals), 1))


def is_spread(law: Distribution) -> bool:
    """Whether the semi-Markov quadrature resolves the law: its quartiles are those of a Weibull of shape below 40."""
    low, high = law.quantile([0.25, 0.75])
    return bool(0 < 1.04 * low < high)
