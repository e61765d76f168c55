"""A continuous-time Markov chain, solved at many times at once."""

from dataclasses import dataclass

import numpy as np

from maintopt_core import Floats, transition_matrices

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
        return (self.start @ self._steps(np.minimum(times, 2.0**_FOR_EVER / (self.fastest or 1.0)))).T

    def settling_time(self) -> float:
        """A time by which the probabilities have reached their limit."""
        if not self.fastest:
            return 0.0
        step, course = self._steps(np.array([0.5 / self.fastest]))[0], []
        for _ in range(_FOR_EVER):
            course.append(self.start @ step)
            squared = step @ step  # rows that sum to 1 after every squaring keep slow rates accurate beside fast ones
            step, before = squared / squared.sum(axis=1, keepdims=True), step
            if np.array_equal(step, before):
                break
        moving = np.flatnonzero(np.abs(np.array(course) - course[-1]).max(axis=1) > _SETTLED)
        return float(2.0 ** moving.max(initial=0) / self.fastest)

    def _steps(self, times: Floats) -> Floats:
        return transition_matrices(self.rates - np.diag(self.rates.sum(axis=1)), times).chances
