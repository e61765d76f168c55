"""How the advice would move if a failure cost half or twice as much, which is seldom known well.

A policy's cost is linear in the price of a failure, so one pricing of a few policies near the advice serves both.
"""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from maintopt.choose.choice import Contenders, Pick
from maintopt.choose.comparison import worth_trying
from maintopt.choose.figures import Advice, Sensitivity
from maintopt.choose.ranking import Ranking
from maintopt.choose.rounding import ALLOWANCE, roundest
from maintopt.choose.shapes import stretched, with_time
from maintopt.choose.wording import sentence
from maintopt.config.units import Clock
from maintopt.fit.fleet import FleetFit
from maintopt_core import NEVER, Floats, Policy, Prices, floats

_STRETCHES = (0.6, 0.78, 1.3, 1.7)
_AGES = np.geomspace(0.5, 2.4, 13)  # of the advised age
_FIRST_AGES = np.geomspace(0.15, 1.5, 13)  # of the oldest in the log, where none is advised
_ROUNDED_BY = 0.07


@dataclass(frozen=True)
class _Costs:
    """Cost rates at a multiple of a failure's price."""

    prices: Prices
    failure: float

    def at(self, factor: float) -> Floats:
        with np.errstate(invalid="ignore"):
            return floats(self.prices.cost_rate + (factor - 1) * self.failure * self.prices.discounted_failures)


def if_failures_cost(choice: Pick, contenders: Contenders, fit: FleetFit) -> tuple[Sensitivity, Sensitivity] | None:
    """At half and at twice `costs.failure`. None where cost isn't the aim, or the log supports no such comparison."""
    ranking, practice, failure = contenders.ranking, contenders.ranking.fleet.practice, fit.fleet.costs.failure
    assert practice is not None
    minimal, keeps = fit.fleet.wear.after_failure != "renewed", choice.verdict.advice == "keep"
    if ranking.goal.objective != "cost" or not failure or choice.policy.overridden_fields or not fit.supports_savings:
        return None
    if choice.verdict.ground == "no failure" or (minimal and choice.policy.outline().replace_at_age == NEVER):
        return None
    options = _options(choice.policy, contenders, fit)
    rough = _Costs(_prices(options, ranking.rough()), failure)
    feasible = ranking.goal.shortfall(rough.prices.mean_of_draws(), len(options)) == 0
    todays, advised = _Costs(ranking.draws(practice), failure), _Costs(ranking.draws(choice.policy), failure)
    may_keep = not contenders.broken_limit and not (minimal and practice.replacement_ages[-1][0] == NEVER)

    def best_at(factor: float) -> Sensitivity:
        costs = rough.at(factor)
        costs = costs * (advised.at(factor).mean() / costs[0].mean())  # the advice's own fine figure sets the level
        means = np.nan_to_num(costs.mean(axis=1), nan=NEVER) * np.where(np.arange(len(options)), 1 + ALLOWANCE, 1)
        allowed = (
            at for at in np.argsort(means).tolist() if not at or (feasible[at] and not ranking.breach(options[at]))
        )
        best, today = next(allowed), todays.at(factor)
        if may_keep and np.isfinite(today).all() and ((keeps and not best) or not worth_trying(costs[best], today)):
            kept = contenders.keep(choice.verdict, choice.comparison)
            return Sensitivity(
                sentence=sentence(kept.ranking.applied(kept.policy), "keep", fit), cost_rate=today.mean()
            )
        advice: Advice = (
            "trial" if ranking.steps.explores(options[best]) or choice.verdict.advice != "change" else "change"
        )
        return Sensitivity(sentence=sentence(ranking.applied(options[best]), advice, fit), cost_rate=costs[best].mean())

    return (best_at(0.5), best_at(2.0)) if np.isfinite(advised.at(1.0)).all() else None


def _options(policy: Policy, contenders: Contenders, fit: FleetFit) -> list[Policy]:
    """The advice, then the same sooner and later, and where it might win, running to failure."""
    ranking, outline = contenders.ranking, policy.outline()
    if not policy.inspects and ranking.is_inspectable:  # dearer failures may make inspections pay
        inspecting = [each.policy for each in contenders.proposals if each.policy and each.policy.follows_fields]
        near = [stretched(each, factor) for each in inspecting if each.inspects for factor in (_STRETCHES[0], 1.0)]
    else:
        near = [stretched(policy, factor) for factor in _STRETCHES if policy.inspects]
    if not policy.inspects and outline.replace_at_age < NEVER:
        near += [policy.scaled(factor) for factor in _AGES.tolist()]
    elif not policy.inspects and fit.fleet.allows("age_replacement"):
        near += [Policy.without_inspection(policy.grades, age) for age in (_FIRST_AGES * fit.oldest).tolist()]
    near = [_round(each, fit.clock) for each in near]
    idle = fit.fleet.wear.after_failure == "renewed" and fit.fleet.wear.failure == "evident"
    return list(dict.fromkeys([policy, *near, *[Policy.without_inspection(policy.grades)] * idle]))


def _prices(options: list[Policy], ranking: Ranking) -> Prices:
    """A row for each. Ages are priced all at once, and running to failure, which is first or last, has been already."""
    idle = Policy.without_inspection(options[0].grades)
    runs = [list(run) for _, run in groupby(options, key=idle.__eq__)]
    return Prices.joined(
        [ranking.draws(idle).map(np.atleast_2d) if run == [idle] else ranking.many(run) for run in runs]
    )


def _round(policy: Policy, clock: Clock) -> Policy:
    if policy.overhaul_every < NEVER:
        return with_time(policy, policy.overhaul_every, roundest(policy.overhaul_every, clock, _ROUNDED_BY))
    day = 1 / clock.days_per_unit
    in_days = (
        round(wait / day) * day if day < wait < NEVER and not clock.metered else wait for wait in policy.inspect_every
    )
    waits = tuple(roundest(wait, clock, _ROUNDED_BY) for wait in in_days)
    ages = {name: roundest(getattr(policy, name), clock, _ROUNDED_BY) for name in ("replace_at_age", "replace_every")}
    return policy.model_copy(update={"inspect_every": waits, **ages})
