"""The two approximations in which a constant rate stands in for the wait until inspection."""

from collections.abc import Sequence

import numpy as np
import scipy

from maintopt_core import NEVER, Distribution, Floats, floats, stationary_distribution, transient_distribution
from maintopt_multiphase.amounts import StateAmounts
from maintopt_multiphase.markov import markov_amounts

_CHANCES = 1 / (1 + np.exp(-np.arange(-30, 30.01, 0.25)))
_WEIGHTS = _CHANCES * (1 - _CHANCES) / (_CHANCES * (1 - _CHANCES)).sum()


def maintenance_rates(rates: Floats, waits: Floats, hidden: bool) -> Floats:
    """For each state, the long-run findings of it per unit of time spent in it, under exponential stays.

    With these rates every flow of the chain balances at the multiphase process's own time shares.
    """
    amounts = markov_amounts(rates, waits, hidden, NEVER)
    return floats(amounts.found / np.maximum(amounts.time, 1e-300)) * (amounts.time > 1e-300)


def _flows(onward: Floats, back: Floats, hidden: bool) -> Floats:
    """The matrix in which each grade leads on to the next or back by a repair, and failure leads to new."""
    count, states = back.shape
    grades, flows = np.arange(states - 1), np.zeros((count, states, states))
    flows[:, grades, grades + 1] = onward
    flows[:, grades[1:], grades[:-1]] = back[:, 1:-1]
    if hidden:
        flows[:, -1, 0] = back[:, -1]
        return flows
    flows[:, -2, 0] += flows[:, -2, -1]
    return flows[:, :-1, :-1]


def _amounts(time: Floats, finding: Floats, failures: Floats, hidden: bool) -> StateAmounts:
    if hidden:
        return StateAmounts(time, time * finding)
    return StateAmounts(np.pad(time, ((0, 0), (0, 1))), np.column_stack([time * finding[:, :-1], failures]))


def equivalent_amounts(rates: Floats, waits: Floats, hidden: bool, horizon: float) -> StateAmounts:
    """The continuous-time chain's amounts from new; its steady state if the horizon is never."""
    finding = maintenance_rates(rates, waits, hidden)
    flows = _flows(rates, finding, hidden)
    if horizon == NEVER:
        time = stationary_distribution(flows / rates.max())
    else:
        generator = flows - flows.sum(axis=2, keepdims=True) * np.eye(flows.shape[1])
        time = transient_distribution(generator, np.full(len(waits), horizon)).occupancy[:, 0]
    return _amounts(time, finding, time[:, -1] * rates[-1], hidden)


def embedded_amounts(stages: Sequence[Distribution], waits: Floats, hidden: bool) -> StateAmounts:
    """The steady state in two stages: the embedded chain's visits, then the mean stay in each state.

    In a worn grade the stay X races a wait at the maintenance rate μ. Wear wins with chance E[exp(-μX)], and the
    stay lasts (1 - that) / μ.
    """
    means = floats([stage.mean() for stage in stages])
    finding = maintenance_rates(1 / means, waits, hidden)
    onward, stay = np.ones((len(waits), len(stages))), np.tile(np.append(means, 0.0), (len(waits), 1))
    for grade, law in enumerate(stages[1:], start=1):
        lengths = law.quantile(_CHANCES)
        exponent = -finding[:, grade, None] * lengths
        onward[:, grade], stay[:, grade] = (
            np.exp(exponent) @ _WEIGHTS,
            (lengths * scipy.special.exprel(exponent)) @ _WEIGHTS,
        )
    back = finding * stay
    if hidden:
        back[:, -1], stay[:, -1] = 1, 1 / np.maximum(finding[:, -1], 1 / waits.max(axis=1) / 1e6)
    visits = stationary_distribution(_flows(onward, back, hidden))
    return _amounts(visits * stay[:, : visits.shape[1]], finding, visits[:, -1] * onward[:, -1], hidden).over(1.0)
