"""Every model proposes a policy, the referee prices them all, and the best feasible one wins."""

from dataclasses import dataclass

import numpy as np

from maintopt.choose.cautions import cautions
from maintopt.choose.curves import interval_curves
from maintopt.choose.figures import Candidate, Figures, Recommendation
from maintopt.choose.idling import with_idling_ruled_out
from maintopt.choose.proposals import priced, propose
from maintopt.choose.ranking import Ranking
from maintopt.choose.rounding import rounded
from maintopt.choose.wording import sentence
from maintopt.config.settings import OptimizeSettings
from maintopt.fit.fleet import FleetFit
from maintopt_core import NEVER, Chart, Floats, Policy, Practice, Registry
from maintopt_core.registry import BASELINES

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

    @property
    def faulty(self) -> tuple[Candidate, ...]:
        """The models that raised or returned nonsense."""
        return tuple(candidate for candidate in self.candidates if candidate.status == "failed")

    def why_none(self) -> str:
        """Why each model proposed nothing; only the faults, if there are any."""
        models = self.faulty or [candidate for candidate in self.candidates if candidate.model not in BASELINES]
        return "; ".join(f"{each.model}: {each.reason}" for each in models) or "optimize.models is empty"


def select(fit: FleetFit, settings: OptimizeSettings, registry: Registry, seed: int, horizon: float) -> Selection:
    """The best policy for a fitted fleet. `horizon` is in the fleet's own unit."""
    fleet, warnings = with_idling_ruled_out(fit.fleet, seed, horizon)
    ranking, practice = Ranking(fleet, seed, horizon), fleet.practice
    assert practice is not None
    names = registry.models if settings.models is None else dict.fromkeys(settings.models)
    proposals = [propose(registry.model(name), ranking, seed) for name in names]
    warnings += [
        f'the model "{c.model}" failed and was left out: {c.reason}' for c in proposals if c.status == "failed"
    ]
    idle = priced(_RUN_TO_FAILURE, Policy.without_inspection(fleet.wear.grades), ranking)
    today = Candidate(model=_CURRENT, status="priced", figures=Figures.of(ranking.prices(practice)))
    contenders = {c.model: c.policy for c in proposals if c.policy}
    if contenders and idle.policy:
        contenders = {_RUN_TO_FAILURE: idle.policy} | contenders

    def rank(name: str) -> tuple[float, float]:
        shortfall, loss = ranking.rank(contenders[name])
        return shortfall, loss * (1 - _WORTH_DOING * (name == _RUN_TO_FAILURE))

    winner = min(contenders, key=rank, default=None)
    if winner is None or rank(winner)[0] == NEVER:
        return Selection(candidates=(*proposals, idle, today), warnings=tuple(warnings))
    policy = contenders[winner]
    if settings.round_intervals and policy.follows_fields:
        policy = rounded(policy, ranking, fit.clock)
    near_best, charts = interval_curves(policy, ranking, fit.clock, fit.oldest) if policy.follows_fields else (None, [])
    recommendation = _recommend(winner, policy, practice, ranking, fit, near_best)
    candidates = [
        c.model_copy(update={"status": "chosen"}) if c.model == winner else c for c in (*proposals, idle, today)
    ]
    warnings += cautions(recommendation, next(c for c in candidates if c.model == winner), ranking, fit)
    return Selection(
        candidates=tuple(candidates), recommendation=recommendation, charts=tuple(charts), warnings=tuple(warnings)
    )


def _recommend(
    model: str,
    policy: Policy,
    practice: Practice,
    ranking: Ranking,
    fit: FleetFit,
    near_best: tuple[float, float] | None,
) -> Recommendation:
    figures, current = Figures.of(ranking.prices(policy)), Figures.of(ranking.prices(practice))
    ours = ranking.referee.price_draws(policy)
    unchanged = policy.follows_fields and practice == Practice.of(policy)
    today = ours if unchanged else ranking.referee.price_draws(practice)
    count = len(ours.cost_rate)
    theirs = ranking.goal.loss(today, count)
    comparable = not unchanged and np.isfinite(theirs).all()
    saving = None if figures.cost_rate is None or current.cost_rate is None else current.cost_rate - figures.cost_rate
    feasible = ranking.rank(policy)[0] == 0
    reason = (
        f"no policy reaches optimize.min_availability of {ranking.goal.min_availability:.6g}; "
        f"this is the closest, at {figures.availability or 0:.6g}"
    )
    return Recommendation(
        model=model,
        policy=policy,
        overridden_fields=policy.overridden_fields,
        sentence=sentence(policy, fit.fleet.wear, fit.grades, fit.clock),
        feasible=feasible,
        checked=not ranking.goal.min_availability or figures.availability is not None,
        reason="" if feasible else reason,
        figures=figures,
        current=current,
        cost_rate_range=_bounds(ours.cost_rate, figures.cost_rate),
        availability_range=_bounds(ours.availability, figures.availability),
        saving=saving,
        saving_range=_bounds(today.cost_rate - ours.cost_rate, saving),
        chance_better=float((ranking.goal.loss(ours, count) < theirs).mean()) if comparable else None,
        near_best=near_best,
    )


def _bounds(draws: Floats, estimate: float | None) -> tuple[float, float] | None:
    """The middle 95 % of the draws, widened if need be to hold the estimate."""
    if estimate is None or not np.isfinite(draws).all():
        return None
    ordered, position = np.sort(draws), np.array([0.025, 0.975]) * (len(draws) + 1) - 1
    lower, upper = np.interp(position, np.arange(len(draws)), ordered).tolist()
    return min(lower, estimate), max(upper, estimate)
