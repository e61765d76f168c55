"""What the search aims for, and the limits it must keep."""

from typing import Literal

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.parameters import Parameters, PositiveOrNever, Probability
from maintopt_core.policy import NEVER, Policy
from maintopt_core.tally import Outcomes

_ROUNDING = 1e-12


class Goal(Parameters):
    """What a search aims for, and the limits that it must keep.

    Parameters
    ----------
    objective : {"cost", "availability"}
        The least cost rate, or the highest availability.
    min_availability : float
        The least availability that will do, from 0 to 1.
    max_interval : float
        The longest wait for an inspection; by default no limit.
    max_age : float
        The greatest age at replacement; by default no limit.

    Examples
    --------
    >>> from maintopt_core import Goal, Policy
    >>> Goal(max_age=1000).breach(Policy.without_inspection(replace_at_age=1500))
    'max_age'
    """

    objective: Literal["cost", "availability"] = "cost"
    min_availability: Probability = 0.0
    max_interval: PositiveOrNever = NEVER
    max_age: PositiveOrNever = NEVER

    def loss(self, outcomes: Outcomes, count: int) -> Floats:
        """What to minimize: the cost rate or the unavailability. What is undefined is infinite, so it ranks worst."""
        figure = outcomes.cost_rate if self.objective == "cost" else outcomes.availability
        if figure is None:
            return np.full(count, np.inf)
        loss = floats(figure) if self.objective == "cost" else 1 - floats(figure)
        return np.where(np.isfinite(loss), loss, np.inf)

    def shortfall(self, outcomes: Outcomes, count: int) -> Floats:
        """How far each availability is below `min_availability`. An asset with no known downtime is always up."""
        if outcomes.availability is None:
            return np.zeros(count)
        return floats(np.fmax(self.min_availability - floats(outcomes.availability), 0.0))

    def breach(self, policy: Policy, *, inspectable: bool = True) -> str:
        """The name of the limit on time that the policy breaks; empty if none."""
        policy = policy.outline()
        if inspectable and policy.longest_wait() > self.max_interval * (1 + _ROUNDING):
            return "max_interval"
        return "max_age" if policy.replace_at_age > self.max_age * (1 + _ROUNDING) else ""
