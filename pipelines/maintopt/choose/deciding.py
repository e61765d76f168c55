"""Whether to change, to try a change, or to keep today's practice; and how sure that is."""

from dataclasses import dataclass

import numpy as np

from maintopt.choose.comparison import CONVINCING, Comparison
from maintopt.choose.figures import Advice, Confidence
from maintopt.choose.ranking import Ranking
from maintopt.fit.fleet import FleetFit
from maintopt_core import NEVER, Policy

TRIAL_CHANCE = 0.9
"""The most that a trial may claim, since wear could begin just past the evidence."""
_FEW_FAILURES = 10
_MANY_UNAGED = 0.25
_SURE = 0.95
_FAR_OLDER = 1.5
_NARROW = 2.0  # the upper bound of the loss, over its lower
_SMALL_REGRET, _LARGE_REGRET = 0.03, 0.15


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What is advised, and on what ground."""

    advice: Advice
    confidence: Confidence
    ground: str
    """One of "gain", "limit", "unpriced", "few failures", "unsure", "failed check", "no failure",
    "unconvincing", "best", "standing" and "followed"; or what a trial explores."""


def decide(
    policy: Policy, comparison: Comparison, broken_limit: str, ranking: Ranking, fit: FleetFit, *, has_prior: bool
) -> Verdict:
    """`policy` is the best found, and `broken_limit` the plan file's limit that today's practice breaks, if any."""
    explored, few = ranking.steps.explores(policy), _failures(fit) < _FEW_FAILURES
    ground = "limit" if broken_limit else "gain" if comparison.is_possible else "unpriced"
    if ground == "gain":
        if not fit.supports_savings:
            return Verdict(advice="keep", confidence="low", ground="failed check")
        if not _failures(fit) and not has_prior and not fit.evidence.is_cut_short:
            return Verdict(advice="keep", confidence="low", ground="no failure")
        # Past the evidence the risk is an allowance and no measurement, so only a convincing gain will do.
        if not (comparison.is_convincing if explored else comparison.is_worth_trying) or ranking.rank(policy)[0]:
            return _keep(comparison, fit)
        if few or not comparison.is_convincing:
            weak = fit.doubts or not comparison.is_convincing or (not explored and _failures(fit) < _FEW_FAILURES / 2)
            ground = explored or ("few failures" if few else "unsure")
            return Verdict(advice="trial", confidence="low" if weak else "medium", ground=ground)
    if explored:
        weak = fit.doubts or not comparison.is_possible
        return Verdict(advice="trial", confidence="low" if weak else "medium", ground=explored)
    if fit.doubts or not comparison.is_possible:
        return Verdict(advice="change", confidence="low", ground=ground)
    lower, upper = np.percentile(comparison.ours, [2.5, 97.5])
    sure = (comparison.chance >= _SURE or bool(broken_limit)) and upper <= _NARROW * lower
    sure = sure and not rests_on_its_pool(fit) and not outlives_the_log(comparison, fit)
    return Verdict(advice="change", confidence="high" if sure else "medium", ground=ground)


def _keep(comparison: Comparison, fit: FleetFit) -> Verdict:
    """It is as sure as the regret is small: what knowing the wear would save, by taking the better of the two."""
    regret = np.maximum(comparison.todays - comparison.ours, 0).mean() / comparison.todays.mean()
    few = _failures(fit) < _FEW_FAILURES
    partial = fit.evidence.unaged_failures > _MANY_UNAGED * fit.evidence.failures  # ageing could hide among those
    confidence: Confidence = "high" if regret < _SMALL_REGRET and not (few or partial) else "medium"
    if fit.doubts or regret > _LARGE_REGRET or (few and not fit.evidence.is_cut_short):
        confidence = "low"
    might_gain = comparison.chance > 1 - CONVINCING and regret > _SMALL_REGRET / 3
    return Verdict(advice="keep", confidence=confidence, ground="unconvincing" if might_gain or few else "best")


def _failures(fit: FleetFit) -> int:
    return fit.evidence.failures + fit.evidence.borrowed_failures


def outlives_the_log(comparison: Comparison, fit: FleetFit) -> bool:
    """Whether the saving counts on assets that are never replaced growing far older than any that the log has seen."""
    practice, ages = fit.fleet.practice, fit.fleet.assets.age
    if comparison.years is None or practice is None or practice.replacement_ages[-1][0] < NEVER or not len(ages):
        return False
    return bool(np.median(ages) + comparison.years * fit.clock.per_year > _FAR_OLDER * fit.oldest)


def rests_on_its_pool(fit: FleetFit) -> bool:
    """Whether its own failures are too few to show that it is like the fleets that it borrows from."""
    return fit.evidence.borrowed_failures > 0 and fit.evidence.failures < _FEW_FAILURES
