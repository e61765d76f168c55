"""Policies that overhaul at a fixed interval, and replace after so many overhauls; and how far those may go."""

import math
from dataclasses import dataclass

from maintopt.fit.fleet import FleetFit
from maintopt_core import NEVER, SAME_MOMENT, Policy

_ROUNDING = 1.03


def overhauling(interval: float, count: float) -> Policy:
    """`count` overhauls, and a replacement one `interval` after the last."""
    return Policy(
        inspect_every=(NEVER,),
        on_finding=("none",),
        overhaul_every=interval if count else NEVER,
        replace_at_age=(count + 1) * interval,
    )


def longest_run(policy: Policy) -> float:
    """The time from one planned job to the next."""
    return min(policy.overhaul_every, policy.outline().replace_at_age)


def overhauls_in_a_life(policy: Policy) -> float:
    """One that would come within half an interval of the replacement is left out."""
    if policy.overhaul_every == NEVER:
        return 0
    runs = policy.outline().replace_at_age / policy.overhaul_every
    return max(math.ceil(runs - 1.5), 0) if runs < NEVER else NEVER


@dataclass(frozen=True, kw_only=True)
class OverhaulLimits:
    """What the log has seen of a fleet that is overhauled today. For any other there is no limit."""

    run: float
    """The longest time without planned work."""
    count: float
    """The most overhauls in one life."""
    unpriced_interval: float | None
    """Today's, if overhauls pass as free. They then go on as they are, and are no source of savings."""

    @classmethod
    def of(cls, fit: FleetFit) -> "OverhaulLimits":
        """From the evidence."""
        fleet = fit.fleet
        assert fleet.practice is not None
        per_job = fleet.costs if fleet.goal.objective == "cost" else fleet.durations
        free = fleet.practice.overhaul_every < NEVER and not per_job.of("repair")[0] > 0
        return cls(
            run=fit.evidence.run_limit,
            count=fit.evidence.overhaul_limit,
            unpriced_interval=fleet.practice.overhaul_every if free else None,
        )

    def past(self, policy: Policy, step: float) -> str:
        """What the policy takes over `step` times as far as the log has seen; empty if nothing."""
        if self.run < NEVER and longest_run(policy) > step * self.run * (1 + SAME_MOMENT):
            return "time between overhauls"
        return "number of overhauls" if overhauls_in_a_life(policy) > step * self.count else ""

    def adds_unpriced(self, policy: Policy) -> bool:
        """Whether it has more of the overhauls that pass as free."""
        return self.unpriced_interval is not None and policy.overhaul_every * _ROUNDING < self.unpriced_interval

    def within(self, interval: float, count: float, step: float, max_age: float) -> Policy:
        """The nearest policy that keeps these limits and the one on age."""
        count = min(count, step * self.count // 1) if step * self.count < NEVER else count
        interval = min(interval, step * self.run)
        if self.unpriced_interval is not None and count:
            interval = self.unpriced_interval
        if (count + 1) * interval > max_age:
            if self.unpriced_interval is not None or count == NEVER:
                count = max(max_age // interval - 1, 0)
            interval = min(interval, max_age / (count + 1) * (1 - SAME_MOMENT))
        return overhauling(interval, count)
