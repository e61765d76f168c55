"""A continuous-time Markov chain, solved at many times at once."""

from dataclasses import dataclass

import numpy as np

from maintopt_core import Floats
from maintopt_core.arrays import floats

_TAYLOR_TERMS = 14  # of exp(x) for x up to 1/2, which leaves less than rounding
_FOR_EVER = 256
"""Doublings of time after which a chain is at its limit, even if that takes several rare steps in a row."""
_SETTLED = 1e-12


@dataclass(frozen=True)
class Chain:
    """p(t) = p(0) exp(Qt)."""

    rates: Floats
    """From row to column, with zeros on the diagonal."""
    start: Floats

    @property
    def fastest(self) -> float:
        """The greatest rate of leaving a state."""
        return float(self.rates.sum(axis=1).max())

    def probabilities(self, times: Floats) -> Floats:
        """A row per state and a column per time."""
        reach = np.minimum(times * self.fastest, 2.0**_FOR_EVER)
        halvings = np.maximum(np.frexp(reach)[1] + 1, 0)
        steps = self._short_steps(np.ldexp(reach, -halvings))
        for done in range(halvings.max(initial=0)):
            steps[halvings > done] = _squared(steps[halvings > done])
        return (self.start @ steps).T

    def settling_time(self) -> float:
        """A time by which the probabilities have reached their limit."""
        if not self.fastest:
            return 0.0
        step, course = self._short_steps(np.array([0.5]))[0], []
        for _ in range(_FOR_EVER):
            course.append(self.start @ step)
            step, before = _squared(step), step
            if np.array_equal(step, before):
                break
        moving = np.flatnonzero(np.abs(np.array(course) - course[-1]).max(axis=1) > _SETTLED)
        return float(2.0 ** moving.max(initial=0) / self.fastest)

    def _short_steps(self, reach: Floats) -> Floats:
        """exp(Qt) at t = reach / fastest, by uniformization: no term is negative, so none cancels."""
        same = np.eye(len(self.start))
        moves = self.rates / (self.fastest or 1.0)
        jump = moves + np.diag(np.maximum(1 - moves.sum(axis=1), 0.0))
        total = np.broadcast_to(same, (len(reach), *same.shape))
        for order in range(_TAYLOR_TERMS, 0, -1):
            total = same + total @ jump * (reach / order)[:, None, None]
        return _stochastic(total)


def _stochastic(matrices: Floats) -> Floats:
    return floats(matrices / matrices.sum(axis=-1, keepdims=True))


def _squared(steps: Floats) -> Floats:
    # Rows that sum to 1 after every squaring keep slow rates accurate beside fast ones.
    return _stochastic(steps @ steps)
