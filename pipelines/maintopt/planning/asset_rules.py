"""The policy as it applies to each asset in service."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from maintopt.fit.fleet import FleetFit
from maintopt_core import Parameters, PerAssetPolicy, Policy
from maintopt_core.policy.work import grades_through_repairs


class AssetRules(Parameters):
    """Plain policies, since a stored result keeps only a policy's fields and not how it stretches with the asset."""

    policies: tuple[Policy, ...] = ()
    """One for the fleet, or one for each life factor."""
    overridden_fields: frozenset[str] = frozenset()
    """Those that a plugin's own rule overrules."""
    policy: tuple[int, ...] = ()
    """By asset, like those below: a position in `policies`."""
    resting_grade: tuple[int, ...] = ()
    """The grade, counted from 0, in which it is once any work that its last finding calls for is done."""
    days_per_unit: tuple[float, ...] = ()

    @classmethod
    def of(cls, policy: Policy, fit: FleetFit) -> Self:
        """For a fleet with assets in service."""
        states = fit.fleet.assets
        policies, which = [policy], np.zeros(len(states.grade), dtype=np.int64)
        if isinstance(policy, PerAssetPolicy):
            factors, which = np.unique(states.record(policy.grades).life_factor, return_inverse=True)
            policies = [policy.for_factor(factor) for factor in factors.tolist()]
        gains = fit.fleet.wear.repair_gains
        resting = np.array([*(_left_in(policy, grade, gains) for grade in range(policy.grades)), 0])  # or found failed
        return cls(
            policies=tuple(policies),
            overridden_fields=policies[0].overridden_fields,
            policy=which.tolist(),
            resting_grade=resting[states.grade].tolist(),
            days_per_unit=np.broadcast_to(fit.in_service.days_per_unit, which.shape).tolist(),
        )


def _left_in(policy: Policy, found: int, gains: Sequence[int]) -> int:
    work = policy.on_finding[found]
    if work == "replacement":
        return 0
    return grades_through_repairs(found, policy.repairs_on(found) * (work == "repair"), gains)[-1]
