"""Today's practice as a policy that can be scheduled."""

import math

import numpy as np

from maintopt.choose.overhauls import overhauling
from maintopt.choose.ranking import Ranking
from maintopt.choose.rounding import roundest
from maintopt.choose.shapes import with_age
from maintopt.config.units import Clock
from maintopt_core import NEVER, WORKS, Policy, Practice, Work, floats
from maintopt_core.policy import NO_WORK, REPAIR, REPLACEMENT, SERVICE

_NOTABLE = 0.2
"""What crews do in fewer cases than this is the exception, and not the practice."""
_DEARER = 1.05
_AGES = 16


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
    if len(ways) > 1 and trust_prices:
        allowed = (way for way in ways if way == usual or not ranking.breach(way))
        usual = min(allowed, key=lambda way: ranking.rank(way)[1])
    only_ages_vary = usual.follows_fields and not usual.inspects and len(practice.replacement_ages) > 1
    return _no_dearer(usual, practice, ranking, clock) if only_ages_vary else usual


def _no_dearer(usual: Policy, practice: Practice, ranking: Ranking, clock: Clock) -> Policy:
    """Where ages are so scattered that their mean would cost clearly more than today, the nearest age that doesn't.

    Today's cost rate is a weighted mean of those of its ages, so one of them is no dearer.
    """
    most = _DEARER * float(ranking.loss(ranking.prices(practice))[0])
    if usual.replace_at_age == NEVER or not ranking.rank(usual)[1] > most:
        return usual
    own = [age for age, _ in practice.replacement_ages]
    ages = {*own, *np.geomspace(min(own), 4 * max(age for age in own if age < NEVER), _AGES).tolist()}
    nearest_first = sorted(ages, key=lambda age: abs(math.log(age / usual.replace_at_age)))
    others = (with_age(usual, roundest(age, clock)) for age in nearest_first if age <= max(own))
    return next((each for each in others if ranking.rank(each)[1] <= most), usual)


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
