"""Prefers intervals that a crew can remember, where they cost almost nothing."""

import math

from maintopt.choose.ranking import Ranking
from maintopt.choose.shapes import times_of, with_time
from maintopt.config.units import DAYS, Clock
from maintopt_core import NEVER, Policy

ALLOWANCE = 0.005
"""The share by which all the rounding together may raise the loss."""


def rounded(policy: Policy, ranking: Ranking, clock: Clock) -> Policy:
    """Each time in turn becomes its roundest neighbour that stays feasible and within the allowance."""
    candidate = _rounded(policy, ranking.rough(), clock)
    return candidate if ranking.rank(candidate)[0] <= ranking.rank(policy)[0] else policy


def roundest(time: float, clock: Clock, within: float = 0.03) -> float:
    """The roundest time `within` this share of the given one."""
    if not 0 < time < NEVER:
        return time
    return next((option for option in _neighbours(time, clock) if abs(option / time - 1) <= within), time)


def _rounded(policy: Policy, ranking: Ranking, clock: Clock) -> Policy:
    shortfall, loss = ranking.rank(policy)
    times = times_of(policy)
    for done, time in enumerate(times, start=1):
        # Among many times, the first must leave some of the allowance to the last.
        allowance = ALLOWANCE if policy.follows_fields else ALLOWANCE * (done / len(times)) ** 0.5
        droppable = policy.inspects and time == policy.replace_at_age
        for option in [NEVER] * droppable + _neighbours(time, clock):
            trial = with_time(policy, time, option)
            if (
                not ranking.breach(trial)
                and ranking.rank(trial)[0] <= shortfall
                and ranking.rank(trial)[1] < loss * (1 + allowance)
            ):
                policy = trial
                break
    return policy


def _neighbours(time: float, clock: Clock) -> list[float]:
    """Whole years, months, weeks, days and hours near a time; on a meter, one to three significant digits."""
    steps = [days / clock.days_per_unit for days in sorted(DAYS.values(), reverse=True)]
    if clock.metered:
        steps = [10.0 ** (math.floor(math.log10(time)) - digits) for digits in range(3)]
    options = []
    for step in steps:
        counts = sorted(
            {math.floor(time / step + 1e-9), math.ceil(time / step - 1e-9)}, key=lambda n: abs(n * step - time)
        )
        options += [count * step for count in counts if abs(count * step / time - 1) < 0.15]
        if step < time / 100:
            break
    return options
