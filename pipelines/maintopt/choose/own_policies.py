"""The plan file's `[policies.NAME]`: each priced beside the advice, and one followed in its place if it says so."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maintopt.choose.choice import Contenders, Pick
from maintopt.choose.comparison import compare
from maintopt.choose.deciding import Verdict
from maintopt.choose.figures import Candidate, Confidence, Followed, defined
from maintopt.choose.proposals import priced
from maintopt.choose.ranking import Ranking
from maintopt.choose.wording import sentence
from maintopt.config.periods import in_units
from maintopt.config.settings import FleetSettings
from maintopt.config.units import Clock
from maintopt.config.work_settings import CURRENT_PRACTICE, PolicySettings
from maintopt.fit.fleet import FleetFit
from maintopt_core import NEVER, InputError, NotApplicable, Policy, Practice

_COMPARED_YEARS = 5


@dataclass(frozen=True, kw_only=True)
class WhatIfs:
    """The plan file's policies, and what is to be published once `optimize.follow` has been heeded."""

    candidates: tuple[Candidate, ...]
    choice: Pick
    followed: Followed | None = None
    warnings: tuple[str, ...] = ()


def what_ifs(best: Pick, contenders: Contenders, fit: FleetFit, settings: FleetSettings) -> WhatIfs:
    """None of them competes: each is only priced, unless it is the one to follow."""
    own = {name: _priced(name, table, best, contenders, fit) for name, table in settings.policies.items()}
    outcome = WhatIfs(candidates=tuple(candidate for candidate, _ in own.values()), choice=best)
    if not (name := settings.optimize.follow):
        return outcome
    if name == CURRENT_PRACTICE:
        verdict = Verdict(advice="keep", confidence=_confidence(fit), ground="followed")
        choice = contenders.keep(verdict, best.comparison)
        assert contenders.ranking.fleet.practice is not None
        extra = _extra_cost(contenders.ranking.fleet.practice, choice.ranking, best, fit)
        breach = contenders.broken_limit and f"it breaks optimize.{contenders.broken_limit}"
    else:
        candidate, ranking = own.get(name, (None, best.ranking))
        if candidate is None or candidate.policy is None:
            why = candidate.reason if candidate else "this fleet has no such policy"
            return replace(outcome, warnings=(f'optimize.follow is "{name}", but {why}; the best policy is scheduled',))
        choice = _choice_of(candidate, candidate.policy, ranking, fit)
        extra, breach = candidate.extra_cost_rate, candidate.reason
    advised = sentence(best.ranking.applied(best.policy), best.verdict.advice, fit)
    followed = Followed(name=name, advised=advised, extra_cost_rate=extra, breach=breach)
    return replace(outcome, choice=choice, followed=followed)


def _confidence(fit: FleetFit) -> Confidence:
    """Never high, since the policy hasn't won against the others."""
    return "low" if fit.doubts else "medium"


def _choice_of(candidate: Candidate, policy: Policy, ranking: Ranking, fit: FleetFit) -> Pick:
    confidence = "low" if ranking.steps.explores(policy) else _confidence(fit)
    return Pick(
        winner=candidate,
        policy=policy,
        verdict=Verdict(advice="change", confidence=confidence, ground="followed"),
        comparison=compare(policy, ranking, fit.clock),
        ranking=ranking,
    )


def _priced(
    name: str, table: PolicySettings, best: Pick, contenders: Contenders, fit: FleetFit
) -> tuple[Candidate, Ranking]:
    """Times that the plan file spells out are the same for every asset."""
    base, ranking = Policy.without_inspection(fit.fleet.wear.grades), contenders.ranking.for_all_alike()
    if table.base == CURRENT_PRACTICE:
        today = contenders.keep(best.verdict, best.comparison)
        base, ranking = today.policy, today.ranking
    elif table.base == "advice":
        base, ranking = best.policy, ranking if table.gives_times else best.ranking
    try:
        policy = _stretched(_with_fields(table, base, fit.clock, inspectable=ranking.is_inspectable), table)
    except (NotApplicable, InputError) as reason:
        return Candidate(model=name, status="not-applicable", reason=str(reason), what_if=True), ranking
    update = {
        "what_if": True,
        "sentence": sentence(ranking.applied(policy), "change", fit),
        "extra_cost_rate": _extra_cost(policy, ranking, best, fit),
    }
    return priced(name, policy, ranking).model_copy(update=update), ranking


def _with_fields(table: PolicySettings, base: Policy, clock: Clock, *, inspectable: bool) -> Policy:
    """The base, with the fields that the table gives."""
    if base.overridden_fields:
        raise NotApplicable("the policy that it is based on has rules of its own; give all its fields")
    fields = {name: getattr(base, name) for name in Policy.model_fields}
    given = {name: value for name in fields if (value := getattr(table, name, None)) is not None}
    counts = {name: given.pop(name) for name in ("max_repairs", "repair_times") if name in given}
    if "on_finding" in given:
        fields["repair_times"] = ()
    if "inspect_every" in given:
        fields["inspect_at"] = ()
        if len(given["inspect_every"]) == 1:
            given["inspect_every"] *= base.grades
    for name in ("inspect_every", "on_finding"):
        if len(given.get(name, fields[name])) != base.grades and inspectable:
            raise NotApplicable(f"its {name} has {len(given[name])} entries, and the fleet has {base.grades} grades")
    policy = Policy.parse(fields | {name: _in_units(value, clock) for name, value in given.items()} | counts)
    if not inspectable and (policy.inspects or policy.grades > 1):
        raise NotApplicable("the fleet has no graded inspections")
    return policy


def _stretched(policy: Policy, table: PolicySettings) -> Policy:
    """`interval_factor` multiplies the times of inspections, and `age_factor` those of replacements and overhauls."""
    if table.interval_factor and not policy.inspects:
        raise NotApplicable("there are no inspections for its interval_factor to change")
    if table.age_factor and min(policy.replace_at_age, policy.replace_every, policy.overhaul_every) == NEVER:
        raise NotApplicable("there is no planned replacement for its age_factor to change")
    waits, ages = policy.scaled(table.interval_factor or 1.0), policy.scaled(table.age_factor or 1.0)
    kept = {"inspect_every": waits.inspect_every, "inspect_at": waits.inspect_at, "replace_after": policy.replace_after}
    return ages.model_copy(update=kept)


def _in_units(value: Any, clock: Clock) -> Any:
    return tuple(_in_units(each, clock) for each in value) if isinstance(value, tuple) else in_units(value, clock)


def _extra_cost(way: Policy | Practice, ranking: Ranking, best: Pick, fit: FleetFit) -> float | None:
    """Over the advice, per asset and unit of time. Where one has no long run, both are priced over the coming years."""
    practice = ranking.fleet.practice
    assert practice is not None
    advised = practice if best.verdict.advice == "keep" else best.policy
    ages = [
        each.outline().replace_at_age if isinstance(each, Policy) else each.replacement_ages[-1][0]
        for each in (way, advised)
    ]
    if fit.fleet.wear.after_failure != "renewed" and NEVER in ages:
        period = (best.comparison.years or _COMPARED_YEARS) * fit.clock.per_year
        ours, theirs = ranking.over_period(way, period), best.ranking.over_period(advised, period)
    else:
        ours, theirs = ranking.draws(way), best.ranking.draws(advised)
    with np.errstate(invalid="ignore"):
        return defined((ours.cost_rate - theirs.cost_rate).mean())
