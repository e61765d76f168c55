"""From the best policy to the recommendation that is published."""

import numpy as np

from maintopt.choose.choice import Pick
from maintopt.choose.coming_years import coming_years
from maintopt.choose.comparison import Comparison, compare
from maintopt.choose.deciding import TRIAL_CHANCE, Verdict, rests_on_its_pool
from maintopt.choose.figures import Figures, Recommendation, defined
from maintopt.choose.ranking import Ranking
from maintopt.choose.rationale import rationale
from maintopt.choose.wording import sentence
from maintopt.fit.fleet import FleetFit
from maintopt_core import Floats, Policy, Practice

_SAME_AS_TODAY = 0.03
"""Today's practice written down as a policy is priced as itself unless the two differ by more than this share."""


def recommend(
    choice: Pick,
    broken_limit: str,
    near_best: tuple[float, float] | None,
    fit: FleetFit,
    seed: int,
    budget_years: int,
) -> Recommendation:
    """For `keep`, the choice's policy is today's own."""
    policy, verdict, best, ranking = choice.policy, choice.verdict, choice.comparison, choice.ranking
    practice = ranking.fleet.practice
    assert practice is not None
    comparison = compare(policy, ranking, fit.clock) if verdict.advice == "keep" else best
    extra = comparison.ours.mean() / comparison.todays.mean() - 1
    unchanged = verdict.advice == "keep" and (abs(extra) <= _SAME_AS_TODAY or (extra < 0 and not fit.supports_savings))
    priced: Policy | Practice = practice if unchanged else policy
    figures, draws = Figures.of(ranking.prices(priced)), ranking.draws(priced)
    savings = draws.cost_rate * 0 if unchanged else comparison.saving
    saving = defined(savings.mean()) if np.isfinite(savings).all() else None
    followed = ranking.applied(policy)
    years = coming_years(priced, ranking, fit, budget_years, seed, saves=(saving or 0) > 0)
    feasible = verdict.advice == "keep" or ranking.rank(policy)[0] == 0
    return Recommendation(
        model=choice.winner.model,
        policy=followed,
        overridden_fields=policy.overridden_fields,
        advice=verdict.advice,
        confidence=verdict.confidence,
        sentence=sentence(followed, verdict.advice, fit),
        rationale=rationale(verdict, policy, best, broken_limit, years, fit),
        feasible=feasible,
        checked=not ranking.goal.min_availability or figures.availability is not None,
        reason="" if feasible else _shortfall(ranking, figures),
        figures=figures,
        current=Figures.of(ranking.prices(practice)),
        cost_rate_range=_bounds(draws.cost_rate, figures.cost_rate),
        availability_range=_bounds(draws.availability, figures.availability),
        saving=saving,
        saving_range=_bounds(savings, saving),
        saving_years=None if unchanged else comparison.years,
        chance_better=_chance(comparison, verdict, fit) if comparison.is_possible and not unchanged else None,
        years=years.ours,
        current_years=years.todays,
        payback_years=years.payback_years,
        near_best=near_best,
        discount_rate=round(ranking.fleet.costs.discount_rate * fit.clock.per_year, 12),
    )


def _shortfall(ranking: Ranking, figures: Figures) -> str:
    return (
        f"no policy reaches optimize.min_availability of {ranking.goal.min_availability:.6g}; "
        f"this is the closest, at {figures.availability or 0:.6g}"
    )


def _chance(comparison: Comparison, verdict: Verdict, fit: FleetFit) -> float:
    """Only a change that nothing speaks against may claim more than a trial can."""
    firm = verdict.advice == "change" and verdict.confidence != "low" and not rests_on_its_pool(fit)
    return comparison.chance if firm else min(comparison.chance, TRIAL_CHANCE)


def _bounds(draws: Floats, estimate: float | None) -> tuple[float, float] | None:
    """The middle 95 % of the draws, widened if need be to hold the estimate."""
    if estimate is None or not np.isfinite(draws).all():
        return None
    lower, upper = np.percentile(draws, [2.5, 97.5], method="weibull").tolist()
    return min(lower, estimate), max(upper, estimate)
