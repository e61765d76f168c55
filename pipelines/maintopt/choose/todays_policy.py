"""Today's practice as a policy that can be scheduled."""

import numpy as np

from maintopt.choose.overhauls import overhauling
from maintopt.choose.ranking import Ranking
from maintopt.choose.rounding import roundest
from maintopt.config.units import Clock
from maintopt_core import NEVER, WORKS, Policy, Practice, Work, floats
from maintopt_core.policy import NO_WORK, REPAIR, REPLACEMENT, SERVICE

_NOTABLE = 0.2
"""What crews do in fewer cases than this is the exception, and not the practice."""


def todays_policy(ranking: Ranking, clock: Clock, *, trust_prices: bool) -> Policy:
    """The usual intervals, work and age. Where crews are divided, it is the cheaper of their two ways."""
    practice = ranking.fleet.practice
    assert practice is not None
    if practice.replace_every < NEVER:
        return Policy(
            inspect_every=(NEVER,), on_finding=("none",), replace_every=roundest(practice.replace_every, clock)
        )
    usual = _following(practice, 0.5, clock)
    ways = dict.fromkeys([usual, _following(practice, _NOTABLE, clock), _following(practice, 1 - _NOTABLE, clock)])
    if len(ways) == 1 or not trust_prices:
        return usual
    return min((way for way in ways if way == usual or not ranking.breach(way)), key=lambda way: ranking.rank(way)[1])


def _following(practice: Practice, least: float, clock: Clock) -> Policy:
    """Does whatever crews do in at least this share of cases."""
    ages, shares = floats(sorted(practice.replacement_ages)).T
    planned = shares[ages < NEVER].sum()
    # The mean age keeps the number of replacements as it is. The median of scattered ages would raise it.
    age = float(np.average(ages[ages < NEVER], weights=shares[ages < NEVER])) if planned >= least else NEVER
    if (interval := practice.overhaul_every) < NEVER:
        if age < 1.5 * interval:  # too young for any overhaul
            return overhauling(roundest(age, clock), 0)
        return overhauling(roundest(interval, clock), round(age / interval) - 1 if age < NEVER else NEVER)
    return Policy(
        inspect_every=tuple(roundest(wait, clock) for wait in practice.inspect_every),
        on_finding=tuple(_work(mix, least) for mix in practice.work_mix),
        replace_at_age=roundest(age, clock),
        max_repairs=practice.max_repairs,
    )


def _work(mix: tuple[float, ...], least: float) -> Work:
    if mix[REPAIR] + mix[REPLACEMENT] >= least:
        return WORKS[REPAIR if mix[REPAIR] > mix[REPLACEMENT] else REPLACEMENT]
    return WORKS[SERVICE if mix[SERVICE] > mix[NO_WORK] else NO_WORK]
