"""Markov chains, many at a time: leading axes are a batch, and the last two are the states from and to."""

from typing import NamedTuple

import numpy as np

from maintopt_core.arrays import Floats, floats

_TAYLOR_TERMS = 12  # beyond those needed to reach the furthest state
_WAY_BACK = 1e-40
"""Added to each state's chance of moving to the first, so that rounding can't leave the chain without one."""


class TransitionMatrices(NamedTuple):
    """What a time t does to a continuous-time chain, from the state of the row to that of the column."""

    chances: Floats
    """exp(Q t)."""
    occupancy: Floats
    """∫₀ᵗ exp(Q u) du: the expected time spent in each state."""


def transition_matrices(generator: Floats, time: Floats) -> TransitionMatrices:
    """exp(Q t) and its integral from 0 to t, for generators Q whose rows sum to 0.

    Scaling and squaring on a Taylor series keeps small chances accurate, whether rates are equal or far apart.
    """
    exponent = generator * time[..., None, None]
    squarings = np.ceil(np.log2(np.maximum(4 * np.abs(exponent).max(axis=(-2, -1), keepdims=True), 1)))
    exponent, identity = exponent / 2**squarings, np.eye(generator.shape[-1])
    average = np.broadcast_to(identity, exponent.shape)
    for term in range(len(identity) + _TAYLOR_TERMS, 1, -1):
        average = identity + exponent @ average / term
    chances = identity + exponent @ average
    for done in range(int(squarings.max(initial=0))):
        average = np.where(done < squarings, (average + chances @ average) / 2, average)
        squared = chances @ chances
        chances = np.where(done < squarings, squared / squared.sum(axis=-1, keepdims=True), chances)
    return TransitionMatrices(floats(chances), floats(average * time[..., None, None]))


def stationary_distribution(chain: Floats) -> Floats:
    """The π with π P = π and Σπ = 1, for a chain that starts in its first state and can return there.

    The diagonal isn't read, so `chain` may hold chances or the rates of a continuous-time chain. The elimination of
    Grassmann, Taksar and Heyman never subtracts. Unlike a linear solver, it gives a rare state its share to full
    precision, and a state that is never reached exactly 0.

    >>> stationary_distribution(np.array([[0.9, 0.1], [0.3, 0.7]]))
    array([0.75, 0.25])
    """
    chain = np.array(chain, dtype=np.float64)
    chain[..., 0] += _WAY_BACK
    states = chain.shape[-1]
    # Take out the last state n, and pass on what entered it: Pᵢⱼ += Pᵢₙ Pₙⱼ / Σₖ Pₙₖ, for i, j and k below n.
    for state in range(states - 1, 0, -1):
        chain[..., :state, state] /= chain[..., state, :state].sum(axis=-1, keepdims=True)
        chain[..., :state, :state] += chain[..., :state, state, None] * chain[..., None, state, :state]
    # Put them back in turn: πₙ = Σᵢ πᵢ Pᵢₙ / Σₖ Pₙₖ.
    shares = np.ones(chain.shape[:-1])
    for state in range(1, states):
        shares[..., state] = (shares[..., :state] * chain[..., :state, state]).sum(axis=-1)
    return floats(shares / shares.sum(axis=-1, keepdims=True))
