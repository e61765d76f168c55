"""The second round of the contest: intervals that depend on age must beat the best fixed ones by enough to matter."""

from collections.abc import Iterator

from maintopt.choose.figures import Candidate
from maintopt.choose.ranking import Ranking
from maintopt.choose.refining import refined
from maintopt.choose.rounding import rounded
from maintopt.config.units import Clock
from maintopt_core import NEVER, Policy

_WORTH_THE_TROUBLE = 0.01
"""The least gain on fixed intervals, as a share of their loss, for which a crew is given more to remember."""
_WORTH_A_STEP = 0.002
"""Likewise for each step of the policy."""


def best_by_age(
    proposals: list[Candidate], fixed: Policy, ranking: Ranking, clock: Clock | None
) -> tuple[Candidate, Policy] | None:
    """The best of the proposals, made ready for a crew; None unless it is nearer to feasible or gains enough."""
    offered = [(each, each.policy) for each in proposals if each.policy and ranking.rank(each.policy)[0] < NEVER]
    if not offered:
        return None
    winner, policy = min(offered, key=lambda pair: ranking.rank(pair[1]))
    policy, (shortfall, loss) = _tidied(policy, ranking, clock), ranking.rank(fixed)
    return (winner, policy) if ranking.rank(policy) < (shortfall, loss * (1 - _WORTH_THE_TROUBLE)) else None


def _tidied(policy: Policy, ranking: Ranking, clock: Clock | None) -> Policy:
    """Tuned to the belief, without the steps that gain next to nothing, and rounded if there is a `clock`."""
    if policy.overridden_fields:
        return policy
    policy, rough = refined(policy, ranking), ranking.rough()
    while True:
        shortfall, loss = rough.rank(policy)
        plainer = min(_with_one_step_less(policy), key=rough.rank, default=None)
        if plainer is None or not rough.rank(plainer) <= (shortfall, loss * (1 + _WORTH_A_STEP)):
            return rounded(policy, ranking, clock) if clock else policy
        policy = plainer


def _meeting_halfway(policy: Policy, grade: int) -> list[float]:
    """The intervals, with this grade's moved towards the last of its listed waits, which it is to replace."""
    *_, before, last = (0.0, *policy.listed_inspections(grade))
    waits = list(policy.inspect_every)
    waits[grade] = (waits[grade] * (last - before)) ** 0.5
    return waits


def _with_one_step_less(policy: Policy) -> Iterator[Policy]:
    fields = dict(policy)
    if policy.replace_at_age < NEVER:
        yield policy.model_validate(fields | {"replace_at_age": NEVER})
    for grade in range(policy.grades):
        if policy.listed_inspections(grade):
            listed = [times[:-1] if each == grade else times for each, times in enumerate(policy.inspect_at)]
            yield policy.model_validate(fields | {"inspect_at": listed})
            yield policy.model_validate(
                fields | {"inspect_at": listed, "inspect_every": _meeting_halfway(policy, grade)}
            )
        if policy.replacement_delay(grade) < NEVER:
            delays = [NEVER if each == grade else delay for each, delay in enumerate(policy.replace_after)]
            yield policy.model_validate(fields | {"replace_after": delays})
