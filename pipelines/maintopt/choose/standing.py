"""Last night's policy stays unless it is clearly beaten, or has become unsafe."""

import math
from dataclasses import replace

from maintopt.choose.choice import Contenders, Pick
from maintopt.choose.comparison import CONVINCING, Comparison, compare
from maintopt.choose.deciding import Verdict, decide
from maintopt.choose.figures import Confidence
from maintopt.fit.fleet import FleetFit
from maintopt_core import Parameters, Policy

_ALIKE = 0.1
"""Today's practice is read anew each night. Times that differ by less than this share are the same practice."""
_CLEARLY_WORSE = 0.05
"""Than today's practice. A policy that crews follow differs a little from that, since they keep no date exactly."""


class Standing(Parameters):
    """The advice in force, for a typical asset."""

    model: str
    policy: Policy
    unit: str
    is_todays_practice: bool
    min_gain: float
    """The share by which tonight's best must beat it."""


def steadied(best: Pick, standing: Standing | None, contenders: Contenders, fit: FleetFit, *, has_prior: bool) -> Pick:
    """Tonight's `best`, or the standing policy with tonight's figures."""
    if standing is None or (standing.policy.grades, standing.unit) != (best.policy.grades, fit.clock.unit):
        return best
    if standing.policy == best.policy and standing.is_todays_practice == (best.verdict.advice == "keep"):
        return best
    if standing.is_todays_practice:
        return _still_todays_practice(best, standing, contenders, fit)
    ranking, policy = contenders.ranking, standing.policy
    winner = next((each for each in contenders.candidates if each.model == standing.model and each.policy), None)
    if winner is None or not fit.supports_savings or ranking.rank(policy)[0] > _shortfall(best):
        return best
    comparison = compare(policy, ranking, fit.clock)
    if best.verdict.advice == "keep":
        gain = 1 - comparison.todays.mean() / comparison.ours.mean()
    else:
        gain = 1 - ranking.rank(best.policy)[1] / ranking.rank(policy)[1]
    if not gain <= standing.min_gain or (_is_clearly_worse(comparison) and not contenders.broken_limit):
        return best
    verdict = decide(policy, comparison, contenders.broken_limit, ranking, fit, has_prior=has_prior)
    if verdict.advice == "keep":  # it would no longer be adopted, but nothing calls for dropping it
        confidence: Confidence = "low" if verdict.confidence == "low" else "medium"
        verdict = Verdict(advice="change", confidence=confidence, ground="standing")
    return Pick(winner=winner, policy=policy, verdict=verdict, comparison=comparison, ranking=ranking)


def _still_todays_practice(best: Pick, standing: Standing, contenders: Contenders, fit: FleetFit) -> Pick:
    if best.verdict.advice != "keep":
        gain = 1 - best.comparison.ours.mean() / best.comparison.todays.mean()
        if contenders.broken_limit or not gain <= standing.min_gain:
            return best
        verdict = Verdict(advice="keep", confidence="low" if fit.doubts else "medium", ground="standing")
        best = contenders.keep(verdict, best.comparison)
    within_limits = not best.ranking.goal.breach(standing.policy, inspectable=best.ranking.is_inspectable)
    return replace(best, policy=standing.policy) if within_limits and _are_alike(standing.policy, best.policy) else best


def _shortfall(best: Pick) -> float:
    """Where no policy reaches `min_availability`, the standing one need only come as near as the best."""
    return 0.0 if best.verdict.advice == "keep" else best.ranking.rank(best.policy)[0]


def _is_clearly_worse(comparison: Comparison) -> bool:
    worse = comparison.ours.mean() > (1 + _CLEARLY_WORSE) * comparison.todays.mean()
    return bool(worse and comparison.chance <= 1 - CONVINCING)


def _are_alike(one: Policy, other: Policy) -> bool:
    times = (
        [*each.inspect_every, each.replace_at_age, each.replace_every, each.overhaul_every] for each in (one, other)
    )
    return one.on_finding == other.on_finding and all(
        math.isclose(a, b, rel_tol=_ALIKE) for a, b in zip(*times, strict=True)
    )
