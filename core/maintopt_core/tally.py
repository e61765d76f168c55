"""Renewal-reward accounting: from what happens in a cycle to a cost rate and an availability."""

from dataclasses import dataclass

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.costs import JOBS, Costs, Durations, Job
from maintopt_core.showing import short_repr


@dataclass(frozen=True, kw_only=True)
class Outcomes:
    """What `Model.evaluate` returns. Each figure has one entry per decision; NaN, or None for all, means undefined.

    Parameters
    ----------
    cost_rate : ndarray, optional
        The long-run cost per asset and unit of time.
    availability : ndarray, optional
        The long-run share of time in service.

    Examples
    --------
    >>> from maintopt_core import Costs, Weibull, stack
    >>> from maintopt_replacement import PeriodicOverhaul
    >>> model = PeriodicOverhaul(lifetime=Weibull(shape=2, scale=100), costs=Costs(failure=100, replacement=400))
    >>> model.evaluate(stack([{"replace_at_age": 100}, {"replace_at_age": 200}])).cost_rate.tolist()
    [5.0, 4.0]
    """

    cost_rate: Floats | None = None
    availability: Floats | None = None

    def __repr__(self) -> str:
        return short_repr(self)


@dataclass(frozen=True, kw_only=True)
class Tally:
    """The expected amounts in one renewal cycle, or over any one span. Each has one entry per decision.

    Parameters
    ----------
    uptime : ndarray
        The time in service.
    hidden_downtime : ndarray, optional
        The time spent failed and not yet found. None where failure is evident.
    failures, age_replacements, block_replacements : ndarray, optional
        The number of each.
    inspections, services, repairs, replacements : ndarray, optional
        The inspections and the work that follows them, with a last axis by grade found.

    Examples
    --------
    >>> import numpy as np
    >>> from maintopt_core import Costs, Tally
    >>> cycle = Tally(uptime=np.array([200.0]), failures=np.array([0.25]), age_replacements=np.array([0.75]))
    >>> cycle.cost(Costs(failure=1000, replacement=200), downtime=0).tolist()  # 250 + 150
    [400.0]
    """

    uptime: Floats
    hidden_downtime: Floats | None = None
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
        """Work out the cost rate and the availability, as renewal-reward ratios over the uptime and downtime together.

        Parameters
        ----------
        costs : Costs
            Of each job, and of downtime.
        durations : Durations
            Of each job.

        Returns
        -------
        Outcomes
            The cost rate is NaN where work without a cost is done, and the availability where no downtime is known.

        Examples
        --------
        >>> import numpy as np
        >>> from maintopt_core import Costs, Durations, Tally
        >>> Tally(uptime=np.array([95.0]), failures=np.ones(1)).outcomes(Costs(failure=1000), Durations(failure=5))
        Outcomes(cost_rate=[10], availability=[0.95])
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
