"""A model finds the best policy for one wear. The best over the whole belief lies near it, and is found here."""

from collections.abc import Callable

import numpy as np

from maintopt.choose.comparison import CONVINCING, worth_trying
from maintopt.choose.overhauls import longest_run, overhauls_in_a_life
from maintopt.choose.ranking import Ranking
from maintopt.choose.repairs import has_repairs_to_weigh, with_best_repairs
from maintopt.choose.shapes import stretched_in, with_age
from maintopt_core import NEVER, Policy

_AGES = 48
_AGE_RANGE = (0.02, 8.0)  # of the oldest age in the log, or of the proposed age if that is further out
_PERIODS = (0.6, 0.72, 0.83, 0.92, 1.08, 1.2, 1.4, 1.7)  # of block replacement, as multiples of the proposed one
_UNDER_IMPERFECT_WORK = (0.3, 0.42, 0.55, 0.65, 0.73, 1.0, 1.37, 1.55, 1.8, 2.4)
"""Of the proposed age, and of the oldest seen. Each price is then a simulation, and the slower the older the age."""
_FURTHEST_IMPERFECT = 3.0  # of the oldest age seen, for the proposal that those start from
_FACTOR = 1.18
_OVERHAUL_STEPS = (1.15, 1.05)
_MOST_MOVES = 5
_GAIN = 0.003
"""The least relative gain for which a model's own proposal is changed."""


def refined(policy: Policy, ranking: Ranking) -> Policy:
    """It keeps every limit, and its kind of work unless repairs are not as models take them."""
    if policy.inspects and policy.follows_fields and has_repairs_to_weigh(ranking):
        better = ranking.nudged(with_best_repairs(policy, ranking.rough()))
    elif policy.inspects:
        better = ranking.nudged(_with_better_waits(policy, ranking.rough()))
    elif policy.replace_every < NEVER:
        return _with_best_period(policy, ranking)
    elif ranking.steps.overhauls.run < NEVER:
        return _with_best_overhauls(policy, ranking)
    elif policy.overhaul_every < NEVER or ranking.is_inspectable or not ranking.fleet.allows("age_replacement"):
        return policy
    else:
        return _with_best_age(policy, ranking)
    return better if ranking.rank(better) < ranking.rank(policy) else policy


def _with_best_age(policy: Policy, ranking: Ranking) -> Policy:
    """The least mean loss on a grid of ages, among those likely to beat today's practice if any is."""
    assert ranking.fleet.practice is not None
    around = [ranking.steps.oldest] if policy.replace_at_age == NEVER else [ranking.steps.oldest, policy.replace_at_age]
    latest = min(_AGE_RANGE[1] * max(around), ranking.steps.age, ranking.goal.max_age)
    ages = np.geomspace(_AGE_RANGE[0] * min(*around, latest), latest, _AGES)
    if ranking.fleet.wear.imperfect and policy.replace_at_age < NEVER:
        policy = with_age(policy, min(policy.replace_at_age, _FURTHEST_IMPERFECT * ranking.steps.oldest))
        middle = min(policy.replace_at_age, ranking.steps.oldest)
        ages = np.unique(np.minimum(np.outer([middle, policy.replace_at_age], _UNDER_IMPERFECT_WORK), latest))
    if policy.replace_at_age < NEVER:  # closer together where the best is likely to be
        ages = np.union1d(ages, np.minimum(policy.replace_at_age * np.geomspace(0.8, 1.25, 11), latest))
    draws = ranking.many([with_age(policy, age) for age in ages.tolist()])
    mean = draws.mean_of_draws()
    loss, shortfall = ranking.loss(mean), ranking.goal.shortfall(mean, len(ages))
    todays = ranking.loss(ranking.draws(ranking.fleet.practice))
    # Where a failure doesn't renew, today's practice may have no long run to set these against.
    promising = worth_trying(ranking.loss(draws), todays) | (ranking.fleet.wear.after_failure != "renewed")
    best = np.lexsort((loss, ~promising, shortfall))[0]
    own = np.abs(np.log(ages / policy.replace_at_age)).argmin() if policy.replace_at_age < NEVER else None
    if own is not None and (shortfall[own], ~promising[own], loss[own] * (1 - _GAIN)) <= (
        shortfall[best],
        ~promising[best],
        loss[best],
    ):
        return policy
    found = with_age(policy, float(ages[best]))
    return policy if own is None and ranking.rank(policy) <= ranking.rank(found) and not promising[best] else found


def _with_best_overhauls(policy: Policy, ranking: Ranking) -> Policy:
    """The least mean loss, among those likely to beat today's practice if any is. Never replacing is tried too."""
    practice = ranking.fleet.practice
    assert practice is not None
    todays, latest = ranking.loss(ranking.draws(practice)), practice.replacement_ages[-1][0]

    def merit(each: Policy) -> tuple[float, bool, float]:
        (shortfall, loss), ours = ranking.rank(each), ranking.loss(ranking.draws(each))
        unsure_trial = ranking.steps.explores(each) and (ours < todays).mean() < CONVINCING
        # Without replacements, today's practice has no long run to set it against.
        return shortfall, latest < NEVER and bool(unsure_trial or not worth_trying(ours, todays)), loss

    found = [_downhill(policy, ranking, merit)]
    if merit(found[0])[1]:  # it is too bold, and a safer one may lie nearer to today's
        count = max(round(latest / practice.overhaul_every) - 1, 0)
        found.append(_downhill(ranking.overhauling(practice.overhaul_every, count), ranking, merit))
    found += [ranking.overhauling(longest_run(found[0]) * factor, NEVER) for factor in (1 / _FACTOR, 1, _FACTOR)]
    return min(found, key=merit)


def _downhill(policy: Policy, ranking: Ranking, merit: Callable[[Policy], tuple[float, bool, float]]) -> Policy:
    """A step at a time, in the interval or the number of overhauls, for as long as one pays."""
    for step in _OVERHAUL_STEPS:
        for _ in range(2 * _MOST_MOVES):
            interval, count = longest_run(policy), overhauls_in_a_life(policy)
            counts = sorted({max(count - 1, 0), count, count + 1})
            near = [ranking.overhauling(interval * step**power, each) for each in counts for power in (-1, 0, 1)]
            best, (shortfall, unlikely, loss) = min(near, key=merit), merit(policy)
            if not merit(best) < (shortfall, unlikely, loss * (1 - _GAIN / 3)):
                break
            policy = best
    return policy


def _with_best_period(policy: Policy, ranking: Ranking) -> Policy:
    best = min((policy.scaled(factor) for factor in _PERIODS), key=ranking.rank)
    shortfall, loss = ranking.rank(policy)
    return best if ranking.rank(best) < (shortfall, loss * (1 - _GAIN)) else policy


def _with_better_waits(policy: Policy, ranking: Ranking) -> Policy:
    """Stretches the wait in the best grade, and then the others together, for as long as that pays."""
    is_one_wait = len(set(policy.inspect_every)) == 1  # which then stays one, as its model meant it
    for first, last in [(0, policy.grades)] if is_one_wait else [(0, 1), (1, policy.grades)]:
        for factor in (1 / _FACTOR, _FACTOR):
            start = policy
            for _ in range(_MOST_MOVES if first < last else 0):
                trial, (shortfall, loss) = stretched_in(policy, range(first, last), factor), ranking.rank(policy)
                if ranking.breach(trial) or not ranking.rank(trial) < (shortfall, loss * (1 - _GAIN)):
                    break
                policy = trial
            if policy is not start:
                break
    return policy
