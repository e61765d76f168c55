"""What one fleet brings to its pool: enough to give its Weibull likelihood, in a few dozen numbers.

With n failures at the ages t, and S(k) = Σ (exitᵏ - entryᵏ) over all lives,

    ln L(k, η) = n ln k + (k - 1) Σ ln t - n k ln η - S(k) / ηᵏ
"""

from dataclasses import dataclass

import numpy as np

from maintopt.config.settings import FleetSettings
from maintopt.fit.late_work import with_repairs_at_their_failures
from maintopt.fit.laws.lives import Lives
from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt.fit.visits import gather
from maintopt.ingest.histories import FleetLog
from maintopt_core import Floats, floats

LOG_SHAPES = np.linspace(np.log(0.3), np.log(12), 60)


@dataclass(frozen=True, kw_only=True)
class WeibullSums:
    """Of one set of lives."""

    failures: int
    log_ages: float
    log_exposure: Floats
    """ln S at each of `LOG_SHAPES`."""
    oldest: float

    @classmethod
    def of(cls, lives: Lives) -> "WeibullSums":
        """Some life must have a length."""
        oldest, shapes = float(lives.exit.max()), np.exp(LOG_SHAPES)
        exposure = floats([((lives.exit / oldest) ** k - (lives.entry / oldest) ** k).sum() for k in shapes])
        return cls(
            failures=lives.events,
            log_ages=float(np.log(lives.exit[lives.ended]).sum()),
            log_exposure=np.log(exposure) + shapes * np.log(oldest),
            oldest=oldest,
        )

    def log_likelihood(self, log_scales: Floats) -> Floats:
        """A row for each shape, and a column for each scale."""
        k = np.exp(LOG_SHAPES)[:, None]
        hazard = np.exp(np.minimum(self.log_exposure[:, None] - k * log_scales, 500))
        return floats(self.failures * (np.log(k) - k * log_scales) + (k - 1) * self.log_ages - hazard)


@dataclass(frozen=True, kw_only=True)
class Pool:
    """Fleets are pooled where all three are the same."""

    name: str
    component: str | None
    unit: str
    """Of age."""


@dataclass(frozen=True, kw_only=True)
class Share:
    """One fleet's."""

    name: str
    pool: Pool
    sums: dict[AfterFailure, WeibullSums]
    """Under each effect of a failure; both are the same where the plan file names one. Empty if no age is known."""


def share_of(log: FleetLog, settings: FleetSettings) -> Share:
    """For a fleet without grades, whose settings name a pool."""
    assert settings.fit.pool is not None
    log = with_repairs_at_their_failures(log, settings.fit.repair_within)[0]
    intervals, named = FailureIntervals.of(log, gather(log)), settings.fit.after_failure
    usable = intervals.of_known_age(log) & (intervals.until > intervals.begin)
    effects: tuple[AfterFailure, ...] = ("renewed", "minimal") if usable.any() else ()
    sums = {
        effect: WeibullSums.of(intervals.lives(named if named == "renewed" or named == "minimal" else effect, usable))
        for effect in effects
    }
    pool = Pool(name=settings.fit.pool, component=log.component, unit=log.clock.unit)
    return Share(name=log.name, pool=pool, sums=sums)
