"""The referee's figures."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.costs import Costs, Durations
from maintopt_core.showing import brief, html_table
from maintopt_core.tally import Outcomes, Tally

_UNBOUNDED = 1e100
"""A rate above this comes from a solver's stand-in for failures without limit, and is reported as infinite."""


@dataclass(frozen=True, kw_only=True)
class Prices(Outcomes):
    """The referee's long-run figures. Each is an array with one entry per policy, in which NaN means undefined.

    Attributes
    ----------
    cost_rate : ndarray
        The cost per asset and unit of time.
    availability : ndarray
        The share of time in service.
    cost_rate_error, availability_error : ndarray
        Their standard errors; 0 where the figure is exact.
    failures, inspections, services, repairs : ndarray
        The number per asset and unit of time.
    replacements : ndarray
        Likewise, of those on a finding, at the age limit and in blocks together.
    discounted_failures : ndarray
        The failures as they count in `cost_rate`, which is the one other figure that discounting changes.

    Examples
    --------
    >>> from maintopt_core import Costs, Durations, Exponential, Policy, Referee, Wear
    >>> referee = Referee(Wear(stages=[Exponential(scale=95)]), Costs(failure=1000), Durations(failure=5))
    >>> referee.price([Policy.without_inspection()])  # 1000 / (95 + 5), and MTTF / (MTTF + MTTR)
    Prices(cost_rate=[10], availability=[0.95])
    """

    cost_rate: Floats
    availability: Floats
    cost_rate_error: Floats
    availability_error: Floats
    failures: Floats
    inspections: Floats
    services: Floats
    repairs: Floats
    replacements: Floats
    discounted_failures: Floats = field(default_factory=lambda: np.full(1, np.nan))

    @classmethod
    def of(cls, tally: Tally, costs: Costs, durations: Durations) -> "Prices":
        """The figures of an exact tally."""
        outcomes = tally.outcomes(costs, durations)
        assert outcomes.cost_rate is not None and outcomes.availability is not None
        span = tally.uptime + tally.downtime(durations)
        zeros = np.zeros_like(span)

        def rate(count: Floats | None) -> Floats:
            return zeros if count is None else floats(count.reshape(*span.shape, -1).sum(axis=-1) / span)

        failures = rate(tally.failures)
        failures = np.where(failures > _UNBOUNDED, np.inf, failures)
        return cls(
            cost_rate=np.where(outcomes.cost_rate > _UNBOUNDED, np.inf, outcomes.cost_rate),
            availability=outcomes.availability,
            cost_rate_error=zeros,
            availability_error=zeros,
            failures=failures,
            discounted_failures=failures,
            inspections=rate(tally.inspections),
            services=rate(tally.services),
            repairs=rate(tally.repairs),
            replacements=rate(tally.replacements) + rate(tally.age_replacements) + rate(tally.block_replacements),
        )

    @classmethod
    def joined(cls, parts: Sequence["Prices"], axis: int = 0) -> "Prices":
        """The entries of several, in order."""
        return cls(**{f.name: np.concatenate([getattr(part, f.name) for part in parts], axis) for f in fields(cls)})

    def map(self, function: Callable[[Floats], Floats]) -> "Prices":
        """With the function applied to every figure's array."""
        return Prices(**{name: function(figures) for name, figures in vars(self).items()})

    def with_cost_of(self, discounted: "Prices") -> "Prices":
        """These counts and this availability, with the cost rate from a discounted tally."""
        return replace(
            self,
            cost_rate=discounted.cost_rate,
            cost_rate_error=discounted.cost_rate_error,
            discounted_failures=discounted.failures,
        )

    def mean_of_draws(self) -> "Prices":
        """The means along the last axis, whose entries have independent errors."""
        count = self.cost_rate.shape[-1]
        means = {name: figures.sum(axis=-1) / count for name, figures in vars(self).items()}
        for name in ("cost_rate_error", "availability_error"):
            means[name] = np.sqrt(np.square(getattr(self, name)).sum(axis=-1)) / count
        return Prices(**means)

    def take(self, index: int | slice) -> "Prices":
        """One entry alone, or several."""
        which = index if isinstance(index, slice) else slice(index, index + 1)
        return Prices(**{name: figures[which] for name, figures in vars(self).items()})

    def mean_of_replicates(self) -> "Prices":
        """One entry: the mean of these independent estimates, with its standard errors."""

        def error(figures: Floats) -> Floats:
            return floats([np.nan_to_num(figures.std(ddof=1)) / np.sqrt(len(figures))])

        mean = Prices(**{name: figures.mean(keepdims=True) for name, figures in vars(self).items()})
        return replace(mean, cost_rate_error=error(self.cost_rate), availability_error=error(self.availability))

    def __repr__(self) -> str:
        return f"Prices(cost_rate={brief(self.cost_rate)}, availability={brief(self.availability)})"

    def _repr_html_(self) -> str:
        rows = zip(range(len(self.cost_rate)), *vars(self).values(), strict=True)
        return html_table("Prices, per asset and unit of time", ("policy", *vars(self)), rows)
