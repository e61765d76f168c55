"""The referee's figures for one policy, and what is published of each proposal and of the winner."""

import math
from typing import Literal, Self, TypeAlias

from maintopt_core import Parameters, Policy, Prices
from maintopt_core.showing import brief, html_table

Advice: TypeAlias = Literal["change", "trial", "keep"]
Confidence: TypeAlias = Literal["high", "medium", "low"]


def defined(value: float) -> float | None:
    """None for NaN."""
    return None if math.isnan(value) else float(value)


class Figures(Parameters):
    """Per asset and unit of time."""

    cost_rate: float | None
    cost_rate_error: float
    availability: float | None
    failures: float
    inspections: float
    work: float

    @classmethod
    def of(cls, prices: Prices) -> Self:
        """From the first entry."""
        return cls(
            cost_rate=defined(prices.cost_rate[0]),
            cost_rate_error=prices.cost_rate_error[0],
            availability=defined(prices.availability[0]),
            failures=prices.failures[0],
            inspections=prices.inspections[0],
            work=prices.services[0] + prices.repairs[0] + prices.replacements[0],
        )


class Candidate(Parameters):
    """One row of candidates.parquet."""

    model: str
    status: Literal["chosen", "priced", "infeasible", "not-applicable", "failed"]
    reason: str = ""
    policy: Policy | None = None
    overridden_fields: frozenset[str] = frozenset()
    """The policy's own. A stored result keeps only its fields, and must remember which of them mean nothing."""
    figures: Figures | None = None
    model_cost_rate: float | None = None
    model_availability: float | None = None
    decision: str | None = None
    """As JSON."""
    at_bound: tuple[str, ...] = ()
    searched: bool = False
    """Whether the model had any time to choose, rather than a fixed rule to offer."""
    what_if: bool = False
    """Whether it is one of the plan file's own policies. Only those have the next two."""
    sentence: str | None = None
    extra_cost_rate: float | None = None
    """Over that of the advice."""

    def __repr__(self) -> str:
        outcome = f"cost_rate={brief(self.figures.cost_rate)}" if self.figures else brief(self.reason)
        return f"Candidate({self.model!r}, {self.status}, {outcome})"


class YearAhead(Parameters):
    """One coming year of a whole fleet or system. The counts are means, and the bounds hold 95 % of real years."""

    cost: float | None
    cost_lower: float | None = None
    cost_upper: float | None = None
    failures: float | None
    inspections: float = 0.0
    services: float = 0.0
    repairs: float = 0.0
    planned_replacements: float = 0.0


class Followed(Parameters):
    """What `optimize.follow` has put in the place of the advice."""

    name: str
    advised: str
    """The advice, in a sentence."""
    extra_cost_rate: float | None
    breach: str
    """The limit that it breaks, if any."""


class Sensitivity(Parameters):
    """The best policy at another price of a failure."""

    sentence: str
    cost_rate: float


class Recommendation(Parameters):
    """The policy to follow. Rates are per asset and unit of time, and ranges are 95 % bounds."""

    model: str
    policy: Policy
    overridden_fields: frozenset[str]
    advice: Advice
    confidence: Confidence
    sentence: str
    rationale: str
    feasible: bool
    checked: bool
    """False if no downtime is known against which to check `min_availability`."""
    reason: str
    figures: Figures
    current: Figures
    cost_rate_range: tuple[float, float] | None
    availability_range: tuple[float, float] | None
    saving: float | None
    saving_range: tuple[float, float] | None
    saving_years: int | None
    """The coming years over which the saving is a mean, where today's practice has no long run."""
    years: tuple[YearAhead, ...]
    current_years: tuple[YearAhead, ...]
    """From the present states; empty if no asset is in service."""
    payback_years: float | None
    followed: Followed | None = None
    if_failures_cost: tuple[Sensitivity, Sensitivity] | None = None
    """Half as much, and twice."""
    discount_rate: float = 0.0
    """A year."""
    chance_better: float | None
    """Of beating today's practice on the objective."""
    near_best: tuple[float, float] | None
    """The range of the main interval over which the objective is within 2 % of its best."""

    def __repr__(self) -> str:
        return f"Recommendation({self.advice}, {self.confidence} confidence, {self.model!r}: {self.sentence!r})"

    def _repr_html_(self) -> str:
        rows = [
            ("advice", f"{self.advice}, with {self.confidence} confidence, from {self.model}", None),
            ("rationale", self.rationale or None, None),
            ("cost rate", self.figures.cost_rate, self.cost_rate_range),
            ("today's cost rate", self.current.cost_rate, None),
            ("saving", self.saving, self.saving_range),
            ("chance of a gain", self.chance_better, None),
            ("availability", self.figures.availability, self.availability_range),
        ]
        header = ("", "per asset and unit of time", "95 % bounds")
        return html_table(self.sentence, header, [row for row in rows if row[1] is not None])
