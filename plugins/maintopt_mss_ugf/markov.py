"""A continuous-time Markov chain, solved at many times at once."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from maintopt_core import Floats, transient_distribution

_FOR_EVER = 256
"""Doublings of time after which a chain is at its limit, even if that takes several rare steps in a row."""
_SETTLED = 1e-12


@dataclass(frozen=True)
class MarkovChain:
    """p(t) = p(0) exp(Qt)."""

    exact: ClassVar[bool] = True
    rates: Floats
    """From row to column, with zeros on the diagonal."""
    start: Floats

    @property
    def fastest(self) -> float:
        """The greatest rate of leaving a state."""
        return float(self.rates.sum(axis=1).max())

    def probabilities(self, times: Floats) -> Floats:
        """A row per state and a column per time."""
        times = np.minimum(times, 2.0**_FOR_EVER / (self.fastest or 1.0))
        generator = self.rates - np.diag(self.rates.sum(axis=1))
        return transient_distribution(generator, times, self.start[None]).chances[:, 0].T

    def settling_time(self) -> float:
        """A time by which the probabilities have reached their limit."""
        if not self.fastest:
            return 0.0
        times = 2.0 ** np.arange(_FOR_EVER) / self.fastest
        probabilities = self.probabilities(times)
        moving = np.abs(probabilities - probabilities[:, -1:]).max(axis=0) > _SETTLED
        return float(2 * times[moving].max(initial=0.5 / self.fastest))
