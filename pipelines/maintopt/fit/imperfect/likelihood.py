"""The likelihood of a Weibull life under imperfect work.

Given q, each interval is a life that is watched from one virtual age to another. With n failures at the virtual ages
t, and S(k) = Σ (exitᵏ - entryᵏ),

    ln L(k, η, q) = n ln k + (k - 1) Σ ln t - n k ln η - S(k) / ηᵏ

The best scale is ηᵏ = S(k) / n, and what then remains is concave in the shape k.
"""

from dataclasses import dataclass

import numpy as np

from maintopt.fit.imperfect.history import WorkHistory
from maintopt.fit.imperfect.hypotheses import Hypothesis
from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt_core import Bools, Floats, floats

LAW, Q = slice(0, 2), slice(2, None)
"""The parts of a point: ln scale and -ln shape, as a Weibull's coordinates are, and then each free q."""
SHAPES = (0.1, 30.0)
"""A fit that ends on either has run away."""
_NEW = 1e-200  # stands for a virtual age of 0, whose logarithm is needed
_NEWTON_STEPS = 30


@dataclass(frozen=True)
class Profile:
    """The best Weibull for each row of q."""

    shape: Floats
    scale: Floats
    log_likelihood: Floats


class WorkLikelihood:
    """Of some of a log's intervals, in a typical asset's time."""

    def __init__(self, intervals: FailureIntervals, usable: Bools, *, with_ties: bool = False) -> None:
        """`with_ties` counts each of several failures at one moment. A renewal can't, and so no comparison does."""
        self._history = WorkHistory.of(intervals)
        self._used = np.flatnonzero(usable & ((intervals.until > intervals.begin) | (intervals.failures > 0)))
        length, factor = (intervals.until - intervals.begin)[self._used], intervals.factor[self._used]
        failures = intervals.failures[self._used]
        self._failures = floats(failures if with_ties else failures > 0)
        self.failures, self.size = int(self._failures.sum()), len(self._history.kind)
        # In a unit of the data's own, so that the user's can't matter and no power overflows.
        self._unit = float((length / factor).max())
        self._per_unit = 1 / (factor * self._unit)
        self._length = length * self._per_unit

    def __call__(self, hypothesis: Hypothesis, points: Floats) -> Floats:
        """ln L, with a row for each point."""
        entry, exit_ = self._log_ages(hypothesis, points[:, Q])
        scale, inverse_shape = np.exp(points[:, LAW].T[..., None])
        k, log_scale = 1 / inverse_shape, np.log(scale / self._unit)
        with np.errstate(all="ignore"):
            hazard = (np.exp(k * (exit_ - log_scale)) - np.exp(k * (entry - log_scale))).sum(axis=1)
            total = (np.log(k / self._unit) - log_scale + (k - 1) * (exit_ - log_scale)) @ self._failures - hazard
        return np.where(np.isfinite(total), total, -np.inf)

    def profile(self, hypothesis: Hypothesis, q: Floats, tolerance: float) -> Profile:
        """For each row of `q`, by Newton's method on the shape until its steps are within the `tolerance`.

        At the best scale, ln L / n has the slope 1/k + Σ ln t / n - (ln S)′, and the curvature -1/k² - (ln S)″. There
        must be a failure.
        """
        entry, exit_ = self._log_ages(hypothesis, q)
        n, log_ages, next_k = self.failures, exit_ @ self._failures, np.full(len(exit_), 2.0)
        for _ in range(_NEWTON_STEPS):
            k = next_k
            high, low = np.exp(k[:, None] * exit_), np.exp(k[:, None] * entry)
            exposure = (high - low).sum(axis=1)
            first = (high * exit_ - low * entry).sum(axis=1) / exposure
            second = (high * exit_**2 - low * entry**2).sum(axis=1) / exposure - first**2
            step = (1 / k + log_ages / n - first) / np.maximum(1 / k**2 + second, 1e-9)
            next_k = np.clip(np.clip(k + step, k / 2, 2 * k), *SHAPES)
            if np.abs(next_k - k).max() < tolerance:
                break
        return Profile(
            shape=k,
            scale=floats(self._unit * (exposure / n) ** (1 / k)),
            log_likelihood=floats(n * np.log(k * n / exposure / self._unit) + (k - 1) * log_ages - n),
        )

    def _log_ages(self, hypothesis: Hypothesis, q: Floats) -> tuple[Floats, Floats]:
        """At each interval's entry and exit."""
        ages = self._history.virtual_ages(hypothesis.after_failure, hypothesis.work(q[:, None, :]))
        entry = np.atleast_2d(ages.at_begin)[:, self._used] * self._per_unit
        return np.log(np.maximum(entry, _NEW)), np.log(np.maximum(entry + self._length, _NEW))


class WorkLog:
    """A log's likelihoods. Its intervals are cut at overhauls only for the hypotheses in which those do something."""

    def __init__(self, intervals: FailureIntervals, usable: Bools) -> None:
        """From `intervals` that are cut at overhauls."""
        self.intervals, self.usable = intervals, usable
        self._likelihoods: dict[tuple[bool, bool], WorkLikelihood] = {}

    def likelihood(self, hypothesis: Hypothesis, *, with_ties: bool = False) -> WorkLikelihood:
        """Failures at one moment are one under renewal, whatever `with_ties` says."""
        cut = "overhaul_q" in hypothesis.free
        ties = with_ties and hypothesis.after_failure != "renewed" and bool(self.intervals.failures.max() > 1)
        if (cut, ties) not in self._likelihoods:
            intervals = self.intervals if cut else self.intervals.without_overhauls()
            usable = self.usable if cut else self.usable[~self.intervals.overhauled]
            self._likelihoods[cut, ties] = WorkLikelihood(intervals, usable, with_ties=ties)
        return self._likelihoods[cut, ties]
