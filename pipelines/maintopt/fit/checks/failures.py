"""Holds a law against the failure log that it was fitted to.

If a law is right, the failures in any part of the log number about Σ (H(exit) - H(entry)) over that part's exposure.
A check fails only where the difference is both beyond chance and large enough to matter.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from maintopt.fit.laws.lives import Lives
from maintopt_core import Floats, Law, floats

_MOST_BINS, _LEAST_EXPECTED = 10, 3.0
_BEYOND_CHANCE = 3.2  # standard errors, which one right fit in 700 exceeds
_MATTERS = 1.3  # as a ratio of failure rates
MORE_THAN_A_SEASON = 2.0
"""The ratio that matters instead in less than half a year, over which weather and workload move the rate too."""
_TOO_SOON = 0.05
_MISPLACED = 0.12  # of all failures


@dataclass(frozen=True)
class Count:
    """Failures in one part of the log."""

    observed: float
    expected: float

    def __str__(self) -> str:
        return f"{self.observed:,.0f} failures where the fit expects {self.expected:,.0f}"


@dataclass(frozen=True, kw_only=True)
class FailuresByAge:
    """Observed against expected, in bands of age. It is the Kaplan-Meier curve against the fit, in numbers."""

    edges: Floats
    observed: Floats
    expected: Floats
    p_value: float

    @property
    def fails(self) -> bool:
        """Whether the law puts many failures too early or too late. A local bump changes no decision, and passes."""
        total, misplaced = self.observed.sum(), np.abs(np.cumsum(self.observed - self.expected)).max()
        return bool(self.p_value < 1e-3 and misplaced > max(_MISPLACED * total, 1.4 * math.sqrt(total)))

    def worst(self) -> tuple[float, float, Count]:
        """The band that disagrees most: its first and last age, and its count."""
        at = int(np.argmax(np.abs(self.observed - self.expected) / np.sqrt(self.expected)))
        return self.edges[at], self.edges[at + 1], Count(self.observed[at], self.expected[at])


def failures_by_age(law: Law, lives: Lives, resolution: float = 0.0) -> FailuresByAge:
    """The bands have equal expected counts, and Pearson's χ² compares them. There must be a failure.

    Ages that are known only to some `resolution` come in clumps. No band is then narrower than that.
    """
    ages = np.sort(np.concatenate([lives.entry, lives.exit]))
    at_risk = np.searchsorted(np.sort(lives.entry), ages, "right") - np.searchsorted(np.sort(lives.exit), ages, "right")
    so_far = np.concatenate([[0.0], np.cumsum(at_risk[:-1] * np.diff(law.cumulative_hazard(ages)))])
    bins = int(np.clip(lives.events // _LEAST_EXPECTED, 1, _MOST_BINS))
    reached = np.linspace(0, so_far[-1], bins + 1)
    inner = law.age_at_hazard(np.interp(reached[1:-1], so_far, law.cumulative_hazard(ages)))
    if resolution:  # half way between the clumps
        inner = np.unique(np.floor(inner / resolution) + 0.5) * resolution
        reached = floats([0, *np.interp(law.cumulative_hazard(inner), law.cumulative_hazard(ages), so_far), so_far[-1]])
        kept = (np.diff(reached)[1:] > 0) & (reached[1:-1] > 0)
        inner, reached = inner[kept], reached[np.concatenate([[True], kept, [True]])]
    bins = len(inner) + 1
    observed = floats(np.bincount(np.searchsorted(inner, lives.exit[lives.ended]), minlength=bins))
    expected = np.diff(reached) / so_far[-1] * lives.events
    freedom = bins - len(law.parameters())
    p_value = (
        float(scipy.special.chdtrc(freedom, ((observed - expected) ** 2 / expected).sum())) if freedom > 0 else 1.0
    )
    edges = floats([ages[0], *inner, ages[-1]])
    return FailuresByAge(edges=edges, observed=observed, expected=expected, p_value=p_value)


def has_early_failures(law: Law, lives: Lives) -> bool:
    """Whether any of the five earliest failures came too soon for the law. They set the cost of replacing early."""
    earliest = np.sort(lives.exit[lives.ended])[:5, None]
    hazards = law.cumulative_hazard(np.clip(earliest, lives.entry, lives.exit)) - law.cumulative_hazard(lives.entry)
    by_chance = scipy.special.gammainc(np.arange(1, len(earliest) + 1), hazards.sum(axis=1))  # of so many by then
    return bool((by_chance < _TOO_SOON).any())


def recent_disagreement(law: Law, whole: Lives, recent: Lives, years: float) -> Count | None:
    """The count of the `recent` part, which is so many `years`, if its share of all failures is not the law's."""
    share = _expected(law, recent) / _expected(law, whole)
    count = Count(recent.events, share * whole.events)
    if not (0 < share < 1 and whole.events):
        return None
    # The binomial deviance, which holds for small counts better than a normal error does.
    cells = (count.observed, count.expected), (whole.events - count.observed, whole.events - count.expected)
    deviance = 2 * sum(seen * math.log(seen / meant) for seen, meant in cells if seen)
    ratio = (count.observed + 0.5) / (count.expected + 0.5)
    matters = max(ratio, 1 / ratio) > (_MATTERS if years > 0.5 else MORE_THAN_A_SEASON)
    return count if deviance > _BEYOND_CHANCE**2 and matters else None


def promises_too_few(expected: float, observed: float) -> bool:
    """Whether a fit expects fewer failures than the log has shown, though nothing is done differently."""
    return expected < 0.9 * observed and observed - expected > _BEYOND_CHANCE * math.sqrt(observed)


def expects_too_many(expected: float, observed: float) -> bool:
    """The reverse. It asks for twice the log's failures, since a practice that has changed rightly gives some more."""
    return expected > 2 * observed and expected - observed > _BEYOND_CHANCE * math.sqrt(expected)


def _expected(law: Law, lives: Lives) -> float:
    return float((law.cumulative_hazard(lives.exit) - law.cumulative_hazard(lives.entry)).sum())
