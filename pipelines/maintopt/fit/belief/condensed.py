"""The likelihood of many lives at a fixed cost, for evaluating it at thousands of points."""

from dataclasses import dataclass

import numpy as np

from maintopt.fit.laws.likelihood import log_likelihood
from maintopt.fit.laws.lives import Lives
from maintopt_core import Floats, Law, floats

_FEW = 80  # ages, which are kept exact
_FEWEST_BINS, _MOST_BINS, _AGES_PER_BIN = 10, 20, 25
"""The error grows with the number of ages, so more of them get more bins."""


@dataclass(frozen=True)
class _Ages:
    """Σ weight × f(age) stands for the sum of a smooth f over many ages."""

    ages: Floats
    weights: Floats

    @classmethod
    def of(cls, ages: Floats, weights: Floats, fewest_bins: int = _FEWEST_BINS) -> "_Ages":
        """Each narrow bin of ln(age) becomes two points with its weight, mean and variance."""
        if len(ages) <= _FEW:
            return cls(ages, weights)
        count = min(max(len(ages) // _AGES_PER_BIN, fewest_bins), _MOST_BINS)
        logs = np.log(ages)
        edges = np.union1d(logs[:: len(logs) // count], np.linspace(logs[0], logs[-1], count, endpoint=False))
        bins = np.unique(np.searchsorted(edges, logs, side="right"), return_inverse=True)[1]
        total = np.bincount(bins, weights)
        mean = np.bincount(bins, weights * logs) / total
        spread = np.sqrt(np.bincount(bins, weights * (logs - mean[bins]) ** 2) / total)
        return cls(np.exp(np.concatenate([mean - spread, mean + spread])), floats(np.tile(total / 2, 2)))


class CondensedLikelihood:
    """Σ ln h(failure) + Σ H(entry) - Σ H(exit), as in `log_likelihood`, over at most a few hundred ages.

    Under minimal repair one interval's exit is the next one's entry, and the two cancel.
    """

    def __init__(self, lives: Lives) -> None:
        self._lives = lives
        ages, position = np.unique(np.concatenate([lives.entry, lives.exit]), return_inverse=True)
        net = floats(np.bincount(position, np.repeat([1.0, -1.0], len(lives.exit)), len(ages)) * (ages > 0))
        bins = _MOST_BINS if (net > 0).any() else _FEWEST_BINS  # a difference of two sums needs more
        entries, exits = _Ages.of(ages[net > 0], net[net > 0], bins), _Ages.of(ages[net < 0], -net[net < 0], bins)
        self._exposure = _Ages(
            np.concatenate([entries.ages, exits.ages]), np.concatenate([entries.weights, -exits.weights])
        )
        failures, counts = np.unique(lives.exit[lives.ended], return_counts=True)
        self._failures = _Ages.of(failures, floats(counts))

    @np.errstate(all="ignore")
    def __call__(self, laws: Law) -> Floats:
        """For parameters of the shape (n, 1), n values."""
        if self._lives.found is not None:
            return log_likelihood(laws, self._lives)
        exposure = laws.cumulative_hazard(self._exposure.ages) @ self._exposure.weights
        total = exposure + np.log(laws.hazard(self._failures.ages)) @ self._failures.weights
        # No life can lose hazard. If they seem to, the law is far too steep for the bins, and for the log.
        return np.where(np.isfinite(total) & (exposure <= 0), total, -np.inf)
