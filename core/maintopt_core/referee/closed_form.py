"""Closed forms, for an asset of one grade whose failure is evident and that is never inspected."""

from collections.abc import Sequence

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.laws.families import Fixed, LogLogistic
from maintopt_core.policy import NEVER, Policy, Practice
from maintopt_core.tally import Tally
from maintopt_core.wear import Wear

_RUNAWAY = 1e150
"""Stands for a failure rate that grows without limit, and keeps the accounting's ratios defined."""


def covers(wear: Wear, policy: Policy | Practice) -> bool:
    """Whether `long_run` applies. It takes an asset's life to have a finite mean and a hazard."""
    if isinstance(policy, Policy) and not policy.follows_fields:
        return False
    simple = wear.grades == 1 and wear.failure == "evident" and not wear.shocks.any()
    return simple and policy.inspect_every[0] == NEVER and not isinstance(wear.stages[0], Fixed | LogLogistic)


def finite_age_limits(wear: Wear, policies: Sequence[Policy | Practice]) -> Floats | None:
    """The policies' ages if each only replaces at one, so that they can be priced together."""
    ages = [policy.replace_at_age for policy in policies if isinstance(policy, Policy) and covers(wear, policy)]
    return floats(ages) if len(ages) == len(policies) and NEVER not in ages else None


def long_run(wear: Wear, ages: Floats, shares: Floats) -> Tally:
    """The tally per unit of uptime, when lives are cut off at `ages` (last axis) in these `shares`.

    A life cut off at T lasts ∫₀ᵀ S, and ends in failure with the chance 1 - S(T). Under minimal repair it lasts T, and
    holds H(T) failures.
    """
    law = wear.stages[0]
    if wear.after_failure == "renewed":
        hazard = law.cumulative_hazard(ages)
        failures, uptime, replaced = -np.expm1(-hazard), law.restricted_mean(ages), np.exp(-hazard)
    else:
        # One life that is never renewed outlasts all others, and settles at the hazard's limit.
        never = ((ages == NEVER) & (shares > 0)).any(axis=-1, keepdims=True)
        failures = np.where(never, np.minimum(law.hazard(NEVER), _RUNAWAY), law.cumulative_hazard(ages))
        uptime, replaced = np.where(never, 1.0, ages), np.where(never, 0.0, np.ones_like(ages))
    total = (shares * uptime).sum(axis=-1)
    rate = floats((shares * failures).sum(axis=-1) / total)
    return Tally(
        uptime=np.ones_like(rate),
        failures=rate,
        age_replacements=np.broadcast_to((shares * replaced).sum(axis=-1) / total, rate.shape),
    )


def coming(wear: Wear, ages: Floats, horizon: float, limit: float = NEVER) -> Tally:
    """The tally per unit of uptime over the coming `horizon`, for minimally repaired assets of these `ages`.

    One of age a has n = ⌊(a + horizon) / T⌋ overhauls at the age `limit` T, and
    n H(T) + H(a + horizon - n T) - H(a) failures. One that is overdue starts at a = T.
    """
    law, ages = wear.stages[0], np.minimum(ages, limit)
    overhauls, last_age = np.divmod(ages + horizon, limit)
    failures = law.cumulative_hazard(last_age) - law.cumulative_hazard(ages)
    if limit < NEVER:
        failures = failures + overhauls * law.cumulative_hazard(limit)
    rate = np.atleast_1d(failures.mean(axis=-1) / horizon)
    return Tally(
        uptime=np.ones_like(rate), failures=rate, age_replacements=np.full_like(rate, overhauls.mean() / horizon)
    )
