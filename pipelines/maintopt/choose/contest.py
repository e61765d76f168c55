"""Every model proposes a policy, the referee prices them over the belief, and the best meets today's practice."""

from dataclasses import dataclass, replace

from maintopt.choose.by_age import best_by_age
from maintopt.choose.cautions import price_doubts, ranked_cautions
from maintopt.choose.choice import Contenders, Pick
from maintopt.choose.comparison import compare
from maintopt.choose.curves import interval_curves
from maintopt.choose.deciding import decide
from maintopt.choose.figures import Candidate, Figures, Recommendation
from maintopt.choose.idling import with_idling_ruled_out
from maintopt.choose.own_policies import what_ifs
from maintopt.choose.proposals import Proposals, priced
from maintopt.choose.ranking import Ranking
from maintopt.choose.recommending import recommend
from maintopt.choose.refining import refined
from maintopt.choose.rounding import rounded
from maintopt.choose.sensitivity import if_failures_cost
from maintopt.choose.shapes import main_interval
from maintopt.choose.standing import Standing, steadied
from maintopt.choose.steps import StepLimits
from maintopt.choose.todays_policy import todays_policy
from maintopt.choose.wording import calendar_limits
from maintopt.config.settings import FleetSettings
from maintopt.fit.fleet import FleetFit
from maintopt_core import NEVER, Belief, Chart, Policy, Registry
from maintopt_core.referee.over_assets import FleetReferee
from maintopt_core.registry import BASELINES
from maintopt_core.showing import html_list, html_table

_RUN_TO_FAILURE, _CURRENT = BASELINES
_WORTH_DOING = 1e-4
"""The least relative gain for which any work is preferred to none."""


@dataclass(frozen=True, kw_only=True)
class Selection:
    """The outcome of the contest. Without a `recommendation`, the candidates say why no model proposed anything."""

    candidates: tuple[Candidate, ...]
    recommendation: Recommendation | None = None
    charts: tuple[Chart, ...] = ()
    warnings: tuple[str, ...] = ()
    """The few that could change the decision, the fit's among them, weightiest first."""
    notes: tuple[str, ...] = ()

    @property
    def faulty(self) -> tuple[Candidate, ...]:
        """The models that raised or returned nonsense."""
        return tuple(candidate for candidate in self.candidates if candidate.status == "failed")

    def why_none(self) -> str:
        """Why each model proposed nothing; only the faults, if there are any."""
        models = self.faulty or [candidate for candidate in self.candidates if candidate.model not in BASELINES]
        return "; ".join(f"{each.model}: {each.reason}" for each in models) or "optimize.models is empty"

    def __repr__(self) -> str:
        return f"Selection({len(self.candidates)} candidates, {self.recommendation!r})"

    def _repr_html_(self) -> str:
        rows = [(c.model, c.status, c.figures and c.figures.cost_rate, c.reason) for c in self.candidates]
        advice = self.recommendation._repr_html_() if self.recommendation else ""
        return advice + html_table("", ("model", "status", "cost rate", "reason"), rows) + html_list(self.warnings)


def select(
    fit: FleetFit,
    settings: FleetSettings,
    registry: Registry,
    seed: int,
    horizon: float,
    budget_years: int,
    standing: Standing | None = None,
) -> Selection:
    """The advice for a fitted fleet. `horizon` is in the fleet's own unit."""
    ranking, goal_warnings = with_idling_ruled_out(_ranking(fit, settings, seed, horizon))
    models = Proposals(ranking, fit.clock, settings, registry, seed)
    proposals = models.first_round()
    idle = priced(_RUN_TO_FAILURE, Policy.without_inspection(fit.fleet.wear.grades), ranking)
    today = _today(ranking, fit)
    found = _best(proposals, idle, ranking)
    if found is None and settings.optimize.follow and today.policy:  # what is asked for needs no model
        found = today, today.policy
    if found is None:
        return Selection(candidates=(*proposals, idle, today), warnings=(*_faults(proposals), *fit.warnings))

    winner, policy = found
    clock = fit.clock if settings.optimize.round_intervals else None
    if clock and not policy.overridden_fields:
        policy = rounded(policy, ranking, clock)
    if settings.optimize.intervals == "by-age":
        later = models.second_round(policy)
        proposals = list({each.model: each for each in (*proposals, *later)}.values())
        winner, policy = best_by_age(later, policy, ranking, clock) or (winner, policy)
    comparison, broken_limit = compare(policy, ranking, fit.clock), _limit_broken_today(today, ranking)
    verdict = decide(policy, comparison, broken_limit, ranking, fit, has_prior=settings.fit.prior.is_given)
    contenders = Contenders(
        proposals=tuple(proposals), idle=idle, today=today, broken_limit=broken_limit, ranking=ranking
    )
    best = Pick(winner=winner, policy=policy, verdict=verdict, comparison=comparison, ranking=ranking)
    best = contenders.keep(verdict, comparison) if verdict.advice == "keep" else best
    best = steadied(best, standing, contenders, fit, has_prior=settings.fit.prior.is_given)
    return _selection(best, contenders, fit, settings, goal_warnings, seed, budget_years)


def _selection(
    best: Pick,
    contenders: Contenders,
    fit: FleetFit,
    settings: FleetSettings,
    goal_warnings: list[str],
    seed: int,
    budget_years: int,
) -> Selection:
    """With the figures, curves and cautions of the best, or of the policy that the plan file puts in its place."""
    own = what_ifs(best, contenders, fit, settings)
    winner, policy, verdict, ranking = own.choice.winner, own.choice.policy, own.choice.verdict, own.choice.ranking
    if price_doubts(policy, ranking.fleet):
        verdict = replace(verdict, confidence="low")
    near_best, charts = (
        interval_curves(policy, ranking.rough(), fit.clock, fit.oldest) if not policy.overridden_fields else (None, [])
    )
    advice = recommend(
        replace(own.choice, verdict=verdict), contenders.broken_limit, near_best, fit, seed, budget_years
    )
    update: dict[str, object] = {
        "sentence": advice.sentence + calendar_limits(settings.optimize, policy, fit.clock),
        "if_failures_cost": if_failures_cost(best, contenders, fit),
        "followed": own.followed,
    }
    if own.followed:
        update |= {"feasible": not own.followed.breach, "reason": own.followed.breach}
    advice = advice.model_copy(update=update)
    warnings, notes = ranked_cautions(advice, winner, ranking, fit, [*own.warnings, *goal_warnings])
    has_fixed_waits = policy.inspects and policy.follows_fields
    if settings.optimize.intervals == "by-age" and has_fixed_waits and verdict.advice != "keep" and not own.followed:
        notes.append("no intervals by age were found that gain over 1 % within the limits, so these are fixed")
    candidates = (*contenders.candidates, *own.candidates)
    return Selection(
        candidates=tuple(c.model_copy(update={"status": "chosen"}) if c is winner else c for c in candidates),
        recommendation=advice,
        charts=tuple(charts),
        warnings=(*_faults(list(contenders.proposals)), *warnings),
        notes=tuple(notes),
    )


def _faults(proposals: list[Candidate]) -> list[str]:
    return [f'the model "{c.model}" failed and was left out: {c.reason}' for c in proposals if c.status == "failed"]


def _ranking(fit: FleetFit, settings: FleetSettings, seed: int, horizon: float) -> Ranking:
    fleet = replace(fit.fleet, belief=(belief := fit.fleet.belief or Belief.around(fit.fleet.wear)))
    return Ranking(fleet, StepLimits(fit, settings.optimize.max_step, seed), FleetReferee(fleet, belief, horizon, seed))


def _today(ranking: Ranking, fit: FleetFit) -> Candidate:
    """The figures are those of the practice as it is, and the policy is how it would be scheduled."""
    assert ranking.fleet.practice is not None
    policy = todays_policy(ranking.as_crews_work_today(), fit.clock, trust_prices=fit.supports_savings)
    return Candidate(
        model=_CURRENT, status="priced", policy=policy, figures=Figures.of(ranking.prices(ranking.fleet.practice))
    )


def _best(proposals: list[Candidate], idle: Candidate, ranking: Ranking) -> tuple[Candidate, Policy] | None:
    """The best feasible proposal, refined over the belief unless its model's own bounds held it back."""
    offered = [(each, each.policy) for each in proposals if each.policy]
    if not offered:
        return None
    winner, policy = min(offered, key=lambda pair: ranking.rank(pair[1]))
    held_back = (
        winner.at_bound and not policy.inspects and main_interval(policy) < min(ranking.steps.age, ranking.goal.max_age)
    )
    # Under imperfect work, the belief's other type or the limits on overhauls may put the best far from a bound.
    if not policy.overridden_fields and winner.searched and (not held_back or ranking.fleet.wear.imperfect):
        policy = refined(policy, ranking)
    assert idle.policy is not None and ranking.fleet.practice is not None
    shortfall, loss = ranking.rank(idle.policy)
    runs_to_failure_today = ranking.fleet.practice.replacement_ages[0][0] == NEVER and not ranking.is_inspectable
    if (shortfall, loss * (1 - _WORTH_DOING)) <= ranking.rank(policy) and not (
        runs_to_failure_today and policy != idle.policy
    ):
        winner, policy = idle, idle.policy
    return (winner, policy) if ranking.rank(policy)[0] < NEVER else None


def _limit_broken_today(today: Candidate, ranking: Ranking) -> str:
    """The name of a limit in the plan file that rules out keeping today's practice; empty if none does."""
    assert today.policy is not None and today.figures is not None
    if (today.figures.availability or 1) < ranking.goal.min_availability:
        return "min_availability"
    return ranking.goal.breach(today.policy, inspectable=ranking.is_inspectable)
