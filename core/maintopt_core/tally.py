"""Renewal-reward accounting: from what happens in a cycle to a cost rate and an availability."""

from dataclasses import dataclass

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.costs import JOBS, Costs, Durations, Job
from maintopt_core.showing import short_repr


@dataclass(frozen=True, kw_only=True)
class Outcomes:
    """The figures for a population of decisions, one entry each. NaN, or None for all, means undefined."""

    cost_rate: Floats | None = None
    availability: Floats | None = None

    def __repr__(self) -> str:
        return short_repr(self)


@dataclass(frozen=True, kw_only=True)
class Tally:
    """Expected amounts in one cycle, or over any one span, with one entry per decision.

    Inspections and the work that follows them have a last axis by grade found.
    """

    uptime: Floats
    hidden_downtime: Floats | None = None
    """Time spent failed and not yet found. None where failure is evident."""
    failures: Floats | None = None
    age_replacements: Floats | None = None
    inspections: Floats | None = None
    services: Floats | None = None
    repairs: Floats | None = None
    replacements: Floats | None = None
    block_replacements: Floats | None = None

    def __post_init__(self) -> None:
        for name in ("inspections", "services", "repairs", "replacements"):
            if (count := getattr(self, name)) is not None and np.ndim(count) != np.ndim(self.uptime) + 1:
                raise ValueError(
                    f"Tally.{name} needs a last axis by grade found; at an age limit, use age_replacements"
                )

    def _counts(self) -> dict[Job, Floats]:
        counts: dict[Job, Floats | None] = {
            "inspection": self.inspections,
            "service": self.services,
            "repair": self.repairs,
            "replacement": self.replacements,
            "age_replacement": None if self.age_replacements is None else self.age_replacements[..., None],
            "failure": None if self.failures is None else self.failures[..., None],
            "block_replacement": None if self.block_replacements is None else self.block_replacements[..., None],
        }
        return {job: count for job, count in counts.items() if count is not None}

    def _total(self, per_event: Costs | Durations) -> Floats:
        total = np.zeros_like(self.uptime)
        for job, count in self._counts().items():
            if per_event.has(job):
                each = per_event.of(job, count.shape[-1])
                total = total + np.where(each == 0, 0.0, count) @ each
            elif isinstance(per_event, Costs):
                total = np.where(count.any(axis=-1), np.nan, total)
        return total

    def downtime(self, durations: Durations) -> Floats:
        """All the time out of service. Clocks stand still during work, so it adds to the span."""
        return self._total(durations) + (0.0 if self.hidden_downtime is None else self.hidden_downtime)

    def cost(self, costs: Costs, downtime: Floats) -> Floats:
        """Of the jobs and of this much downtime. It is NaN where work without a cost is done, or nothing has one."""
        if not (costs.downtime_rate > 0 or any(map(costs.has, JOBS))):
            return np.full_like(self.uptime, np.nan)
        return floats(self._total(costs) + costs.downtime_rate * downtime)

    def outcomes(self, costs: Costs, durations: Durations) -> Outcomes:
        """Cost and uptime per unit of all time.

        The cost rate is NaN where work without a cost is done, and the availability where no downtime is known.
        """
        downtime = self.downtime(durations)
        span = self.uptime + downtime
        timed = self.hidden_downtime is not None or any(map(durations.has, JOBS))
        return Outcomes(
            cost_rate=floats(self.cost(costs, downtime) / span),
            availability=floats(self.uptime / span) if timed else np.full_like(span, np.nan),
        )

    def __repr__(self) -> str:
        return short_repr(self)
