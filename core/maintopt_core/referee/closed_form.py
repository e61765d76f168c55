"""Closed forms, for an asset of one grade whose failure is evident and that is never inspected."""

from collections.abc import Sequence

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.laws.families import Fixed, LogLogistic
from maintopt_core.laws.law import Law
from maintopt_core.policy import NEVER, Policy, Practice
from maintopt_core.referee.discounting import discounted_life, discounted_time
from maintopt_core.tally import Tally
from maintopt_core.wear import Wear

_RUNAWAY = 1e150
"""Stands for a failure rate that grows without limit, and keeps the accounting's ratios defined."""
_DISCOUNTED_STEPS = 64
_MANY_AGES = 8
_CLOSE, _GENTLE = 0.25, 0.35
"""The widest gap in ln t, and the largest fall of S within one, for which the four nodes are good to about 1e-7."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


def covers(wear: Wear, policy: Policy | Practice) -> bool:
    """Whether `long_run` applies."""
    return _only_replaces_by_age(policy) and covers_wear(wear)


def covers_wear(wear: Wear) -> bool:
    """Whether it does for age limits. It takes an asset's life to have a finite mean and a hazard."""
    simple = wear.grades == 1 and wear.failure == "evident" and wear.imperfect is None and not wear.shocks.any()
    return simple and type(wear.stages[0]) not in (Fixed, LogLogistic)


def _only_replaces_by_age(policy: Policy | Practice) -> bool:
    if isinstance(policy, Policy):
        return policy.inspect_every[0] == NEVER and policy.follows_fields
    return min(policy.inspect_every[0], policy.replace_every, policy.overhaul_every) == NEVER


def age_limits(policies: Sequence[Policy | Practice]) -> Floats | None:
    """The policies' ages if each only replaces at one, so that they can be priced together."""
    ages = []
    for policy in policies:
        if not _only_replaces_by_age(policy) or (isinstance(policy, Practice) and len(policy.replacement_ages) > 1):
            return None
        ages.append(policy.replace_at_age if isinstance(policy, Policy) else policy.replacement_ages[0][0])
    return floats(ages)


def has_long_run(wear: Wear, ages: Floats) -> bool:
    """Whether these limits have one that is of use: a minimally repaired asset must be renewed at some age."""
    return wear.after_failure == "renewed" or bool(ages.max() < NEVER)


def long_run(wear: Wear, ages: Floats, shares: Floats, discount_rate: float = 0.0) -> Tally:
    """The tally per unit of uptime, when lives are cut off at `ages` (last axis) in these `shares`.

    A life cut off at T lasts ∫₀ᵀ S, and ends in failure with the chance 1 - S(T). Under minimal repair it lasts T, and
    holds H(T) failures.
    """
    law = wear.stages[0]
    if discount_rate:
        life = discounted_life(law, ages, discount_rate, minimal=wear.after_failure == "minimal")
        assert life.failures is not None and life.age_replacements is not None
        failures, uptime, replaced = np.minimum(life.failures, _RUNAWAY), life.uptime, life.age_replacements
    elif wear.after_failure == "renewed":
        hazard = law.cumulative_hazard(ages)
        failures, uptime, replaced = -np.expm1(-hazard), _mean_lives(law, ages, hazard), np.exp(-hazard)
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


@np.errstate(invalid="ignore")
def _mean_lives(law: Law, ages: Floats, hazard: Floats) -> Floats:
    """∫₀ᵀ S. A search's ages, one to each entry of the first axis, are close: then the pieces between them are summed.

    That is by Gauss-Legendre quadrature in ln t, and ten times quicker than an incomplete gamma function.
    """
    if len(ages) < _MANY_AGES or ages.size > len(ages):
        return law.restricted_mean(ages)
    order = np.argsort(ages.ravel())
    rising, half_gaps = ages[order], np.diff(np.log(ages[order]), axis=0) / 2
    if not (half_gaps.max() < _CLOSE / 2 and np.diff(np.exp(-hazard[order]), axis=0).min() > -_GENTLE):
        return law.restricted_mean(ages)
    nodes = rising[:-1] * np.exp(half_gaps * (1 + _NODES.reshape(-1, *[1] * ages.ndim)))
    pieces = half_gaps * np.tensordot(_WEIGHTS, law.sf(nodes) * nodes, axes=1)
    return floats(np.cumsum(np.concatenate([law.restricted_mean(rising[:1]), pieces]), axis=0)[np.argsort(order)])


def coming(wear: Wear, ages: Floats, horizon: float, limit: float = NEVER, discount_rate: float = 0.0) -> Tally:
    """The tally per unit of uptime over the coming `horizon`, for minimally repaired assets of these `ages`.

    Each is overhauled at the age `limit`. One that is overdue starts there.
    """
    ages = np.minimum(ages, limit)
    failures, overhauls = _coming_rates(wear, ages, limit - ages, limit, horizon, discount_rate)
    return Tally(uptime=np.ones_like(failures), failures=failures, age_replacements=overhauls)


def coming_blocks(wear: Wear, ages: Floats, horizon: float, period: float, discount_rate: float) -> Tally:
    """As `coming`, where all are overhauled when the oldest reaches the `period`, and at that period from then on."""
    first = np.full_like(ages, max(period - ages.max(), 0.0))
    failures, overhauls = _coming_rates(wear, ages, first, period, horizon, discount_rate)
    return Tally(uptime=np.ones_like(failures), failures=failures, block_replacements=overhauls)


def _coming_rates(
    wear: Wear, ages: Floats, first: Floats, period: float, horizon: float, discount_rate: float
) -> tuple[Floats, Floats]:
    """Of failures and overhauls. Discounting weighs each of many short steps by its middle."""
    edges = np.linspace(0, horizon, (_DISCOUNTED_STEPS if discount_rate else 1) + 1)
    weights = np.exp(-discount_rate * (edges[:-1] + edges[1:]) / 2) / discounted_time(horizon, discount_rate)
    totals = [_so_far(wear, ages, first, period, time) for time in edges[1:].tolist()]
    failures, overhauls = np.tensordot(weights, np.diff(totals, axis=0, prepend=0.0), axes=1)
    return floats(failures), floats(overhauls)


def _so_far(wear: Wear, ages: Floats, first: Floats, period: float, time: float) -> Floats:
    """The mean failures and overhauls by a time t, with overhauls at `first`, f, and after every `period`, T.

    An asset of age a has H(a + min(t, f)) - H(a) failures until f. After it, t - f = n T + x holds n H(T) + H(x) more.
    """
    hazard = wear.stages[0].cumulative_hazard
    failures, overhauls = hazard(ages + np.minimum(time, first)) - hazard(ages), np.zeros(1)
    if period < NEVER:
        periods, rest = np.divmod(np.maximum(time - first, 0), period)
        failures, overhauls = failures + periods * hazard(period) + hazard(rest), periods + (time >= first)
    mean = np.atleast_1d(failures.mean(axis=-1))
    return floats([mean, np.full_like(mean, overhauls.mean())])
