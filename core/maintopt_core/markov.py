"""Markov chains, many at a time: leading axes are a batch, and the last two are the states from and to."""

from typing import NamedTuple

import numpy as np

from maintopt_core.arrays import Floats, floats

_TICK = 0.25  # of the mean stay in the state that is left fastest
_TAYLOR_TERMS = 12  # beyond those needed to reach the furthest state
_WAY_BACK = 1e-40
"""Added to each state's chance of moving to the first, so that rounding can't leave the chain without one."""


class TransientDistribution(NamedTuple):
    """Where a continuous-time chain is after a time t. Each has a row per start and a column per state."""

    chances: Floats
    """p(t) = p(0) exp(Q t)."""
    occupancy: Floats
    """∫₀ᵗ p: the expected time spent in each state."""


def transient_distribution(generator: Floats, time: Floats, start: Floats | None = None) -> TransientDistribution:
    """Find where continuous-time Markov chains are after some time, by solving p' = p Q.

    Parameters
    ----------
    generator : ndarray
        Q, with the rate from each state (a row) to each state, and rows that sum to 0. Leading axes are a batch.
    time : ndarray
        The times, which broadcast against that batch.
    start : ndarray, optional
        A p(0) in each row; by default, a row for starting in each state.

    Returns
    -------
    chances : ndarray
        p(t) = p(0) exp(Q t), with a row per start and a column per state.
    occupancy : ndarray
        ∫₀ᵗ p: the expected time spent in each state.

    Notes
    -----
    A time is a whole number of ticks and a rest. A Taylor series covers the rest and one tick, and repeated squaring
    the binary digits of the whole number, so that many times share the work on one generator.

    scipy.linalg.expm won't do: its error is relative to the largest entry, which swamps the chance of a rare failure,
    and it loses slow rates beside fast ones. tests/core/test_markov.py has a case of each.

    Examples
    --------
    >>> import numpy as np
    >>> from maintopt_core import transient_distribution
    >>> chances, occupancy = transient_distribution(np.array([[-0.01, 0.01], [0, 0]]), np.array(100.0))
    >>> print(chances[0, 0].round(4), occupancy[0, 0].round(2))  # exp(-1), and 100 (1 - exp(-1))
    0.3679 63.21
    """
    identity = np.eye(generator.shape[-1])
    fastest = np.abs(generator).max(axis=(-2, -1))
    tick = _TICK / np.maximum(fastest, 1e-300)
    ticks, rest = np.divmod(time, tick)
    chances, mean = _taylor(identity if start is None else start, generator, rest)
    occupancy = mean * rest[..., None, None]
    if not ticks.any():
        return TransientDistribution(chances, occupancy)

    step, step_mean = _taylor(identity, generator, tick)
    for doublings in range(int(np.frexp(ticks.max())[1])):
        squared = step @ step
        squared /= squared.sum(axis=-1, keepdims=True)  # or each squaring would double the rounding error
        settled = (squared == step).all()
        ticks, digit = (ticks - (ticks > 0), floats(ticks > 0)) if settled else np.divmod(ticks, 2)
        if digit.any():
            occupancy = occupancy + chances @ step_mean * np.ldexp(digit * tick, doublings)[..., None, None]
            chances = np.where(digit[..., None, None] > 0, chances @ step, chances)
        if settled:  # one step has reached the limit, where the rest of the time is spent
            return TransientDistribution(
                chances, occupancy + chances * np.ldexp(ticks * tick, doublings)[..., None, None]
            )
        step, step_mean = squared, (step_mean + step @ step_mean) / 2
    return TransientDistribution(chances, occupancy)


def _taylor(start: Floats, generator: Floats, time: Floats) -> tuple[Floats, Floats]:
    """p(t) = p(0) Σ (Q t)ᵏ / k!, and its mean since time 0, p(0) Σ (Q t)ᵏ / (k + 1)!, by Horner's rule."""
    mean, time = start, time[..., None, None]
    for term in range(generator.shape[-1] + _TAYLOR_TERMS, 1, -1):
        mean = start + mean @ generator * (time / term)
    return start + mean @ generator * time, mean


def stationary_distribution(chain: Floats) -> Floats:
    """Find the long-run distribution of Markov chains that start in their first state and can return there.

    Parameters
    ----------
    chain : ndarray
        The chances from each state (a row) to each state. Leading axes are a batch. The diagonal isn't read, so the
        rates of a continuous-time chain will do too.

    Returns
    -------
    ndarray
        The π with π P = π and Σπ = 1.

    Notes
    -----
    The elimination of Grassmann, Taksar and Heyman never subtracts. Unlike a linear solver, it gives a rare state its
    share to full precision, and a state that is never reached exactly 0.

    Examples
    --------
    >>> import numpy as np
    >>> from maintopt_core import stationary_distribution
    >>> stationary_distribution(np.array([[0, 1 / 95], [1 / 5, 0]])).round(6).tolist()  # MTTF 95, MTTR 5
    [0.95, 0.05]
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
