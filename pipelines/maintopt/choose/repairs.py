"""Models take a repair to gain one grade and to last. Where the belief says otherwise, the work is searched again."""

from collections.abc import Iterator

from maintopt.choose.ranking import Ranking
from maintopt.choose.shapes import stretched_in, with_age, with_max_repairs
from maintopt_core import NEVER, Policy, Wear

_FIRST_LIMITS = (1, 3, 6)
_ROUGH, _FINE = 1.4, 1.15  # the factors by which a time or a limit is moved
_MOST_ROUNDS = 4
_GAIN = 0.002
"""The least relative gain for which a change is kept."""
_THOROUGHNESS = {"none": 0, "service": 0, "repair": 1, "replacement": 2}


def has_repairs_to_weigh(ranking: Ranking) -> bool:
    """Whether repairs may be advised, and some of the belief has them gain more or wear off."""
    fleet = ranking.fleet
    assert fleet.belief is not None
    plain = all(part.wears.has_plain_repairs for part in fleet.belief.parts)
    return fleet.allows("repair") and ranking.steps.allows_repairs and not plain


def with_best_repairs(policy: Policy, ranking: Ranking) -> Policy:
    """Changes one thing at a time while that pays, from the best of some limits on repairs."""
    starts = [each for each in _starts(policy, ranking) if not ranking.breach(each)]
    policy = min([policy, *starts], key=ranking.rank)
    for factor in (_ROUGH, _FINE):
        for _ in range(_MOST_ROUNDS):
            before = policy
            policy = _best_of(policy, _other_limits(policy, factor), ranking)
            if factor == _ROUGH:
                policy = _best_of(policy, _other_works(policy), ranking)
            policy = _best_of(policy, _other_times(policy, factor, ranking.fleet.wear), ranking)
            if policy is before:
                break
    return policy


def _best_of(policy: Policy, moves: Iterator[Policy], ranking: Ranking) -> Policy:
    allowed = [each for each in map(ranking.capped, moves) if each.inspects and not ranking.breach(each)]
    best, (shortfall, loss) = min(allowed, key=ranking.rank, default=policy), ranking.rank(policy)
    return best if ranking.rank(best) < (shortfall, loss * (1 - _GAIN)) else policy


def _starts(policy: Policy, ranking: Ranking) -> Iterator[Policy]:
    """A model that undervalues repairs may have proposed none."""
    if "repair" not in policy.on_finding:
        works = ["repair" if grade and work == "replacement" else work for grade, work in enumerate(policy.on_finding)]
        policy = policy.model_copy(update={"on_finding": tuple(works)})
    for most in (0, *_FIRST_LIMITS, NEVER):
        yield ranking.capped(with_max_repairs(policy, most))


def _other_limits(policy: Policy, factor: float) -> Iterator[Policy]:
    if "repair" in policy.on_finding and (most := policy.max_repairs) < NEVER:
        yield with_max_repairs(policy, min(most - 1, round(most / factor)))
        yield with_max_repairs(policy, max(most + 1, round(most * factor)))
    if (age := policy.replace_at_age) < NEVER:
        yield from (with_age(policy, each) for each in (age / factor, age * factor, NEVER))


def _other_works(policy: Policy) -> Iterator[Policy]:
    """In one grade: other work, or another number of repairs in a row. Work never gets lighter in a worse grade."""
    for grade in range(1, policy.grades):
        for work in ("none", "repair", "replacement"):
            works = (*policy.on_finding[:grade], work, *policy.on_finding[grade + 1 :])
            if works != policy.on_finding and list(works) == sorted(works, key=_THOROUGHNESS.__getitem__):
                most = policy.max_repairs if "repair" in works else NEVER
                yield policy.model_copy(update={"on_finding": works, "max_repairs": most, "repair_times": ()})
        if policy.on_finding[grade] == "repair" and grade > 1:
            times = [policy.repairs_on(each) for each in range(policy.grades)]
            times[grade] = times[grade] - 1 if times[grade] > 1 else 2
            yield policy.model_validate(dict(policy) | {"repair_times": times})


def _other_times(policy: Policy, factor: float, wear: Wear) -> Iterator[Policy]:
    for grade in policy.resting_grades(wear.repair_gains):
        yield from (stretched_in(policy, range(grade, grade + 1), each) for each in (1 / factor, factor))
