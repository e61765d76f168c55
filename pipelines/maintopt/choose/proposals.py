"""Asks each model for its best policy. A model that raises or returns nonsense costs only its own row."""

import json
import zlib
from dataclasses import replace

from maintopt.choose.figures import Candidate, Figures
from maintopt.choose.ranking import Ranking
from maintopt.config.jsonable import jsonable
from maintopt.config.plugin_settings import settings_for
from maintopt.config.settings import FleetSettings
from maintopt.config.units import Clock
from maintopt_core import FittedFleet, Model, NotApplicable, Policy, Real, Registry, optimize, variable_entries


def describe_error(error: BaseException) -> str:
    """On one line."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:500]


class Proposals:
    """Gathers the models' proposals for one fleet, with the referee's figures or the reason why there are none."""

    def __init__(self, ranking: Ranking, clock: Clock, settings: FleetSettings, registry: Registry, seed: int) -> None:
        self._ranking, self._settings, self._registry, self._seed = ranking, settings, registry, seed
        self._fleet = _as_models_see_it(ranking, clock)

    def first_round(self) -> list[Candidate]:
        """Of the models that the plan file names, or else of all that it asks for."""
        if (named := self._settings.optimize.models) is not None:
            return [self._propose(self._registry.model(name), self._fleet) for name in dict.fromkeys(named)]
        models = self._registry.models.values()
        return [self._propose(model, self._fleet) for model in models if self._is_asked_for(model, self._fleet)]

    def second_round(self, best_fixed: Policy) -> list[Candidate]:
        """Of the models that have waited for the best fixed policy."""
        fleet = replace(self._fleet, best_fixed=best_fixed)
        waiting = [model for model in self._registry.models.values() if not self._is_asked_for(model, self._fleet)]
        return [self._propose(model, fleet) for model in waiting if self._is_asked_for(model, fleet)]

    def _is_asked_for(self, model: type[Model], fleet: FittedFleet) -> bool:
        try:
            return model.is_asked_for(self._for(model, fleet))
        except (Exception, SystemExit):  # it is asked for its proposal, which shows whether it works
            return True

    def _for(self, model: type[Model], fleet: FittedFleet) -> FittedFleet:
        return replace(fleet, settings=settings_for(model, self._settings, self._registry.laws))

    def _propose(self, model: type[Model], fleet: FittedFleet) -> Candidate:
        try:
            return _proposal(model.for_fleet(self._for(model, fleet)), fleet, self._ranking, self._seed)
        except NotApplicable as reason:
            return Candidate(model=model.name, status="not-applicable", reason=str(reason))
        except (Exception, SystemExit) as error:
            return Candidate(model=model.name, status="failed", reason=describe_error(error))


def _proposal(model: Model, fleet: FittedFleet, ranking: Ranking, seed: int) -> Candidate:
    # By name, so that neither the other fleets nor the order of work changes a fleet's search.
    optimum = optimize(model, fleet.goal, seed=zlib.crc32(f"{seed}/{fleet.name}".encode()))
    policy = Policy.validated(model.policy(optimum.decision))
    if policy.grades != fleet.wear.grades:
        raise ValueError(f"its policy covers {policy.grades} grades, and the fleet has {fleet.wear.grades}")
    variables = [part for variable in model.search_space().values() for part in variable_entries(variable)]
    # A model's own figures are for repairs that gain one grade and last.
    comparable = fleet.wear.has_plain_repairs or "repair" not in policy.on_finding
    own = {
        "model_cost_rate": optimum.cost_rate
        if comparable and (model.discounts or not fleet.costs.discount_rate)
        else None,
        "model_availability": optimum.availability if comparable else None,
        "decision": json.dumps(jsonable(optimum.decision)),
        "at_bound": optimum.at_bound,
        "searched": any(isinstance(each, Real) and each.low < each.high for each in variables),
    }
    return priced(model.name, ranking.admitted(policy), ranking).model_copy(update=own)


def _as_models_see_it(ranking: Ranking, clock: Clock) -> FittedFleet:
    """With the step's limits, without repairs if the log has seen none, and without blocks if it has no calendar."""
    steps = ranking.steps
    fleet = replace(ranking.fleet, stay_limits=steps.stay_limits)
    if clock.metered:
        fleet = replace(fleet, costs=fleet.costs.model_copy(update={"block_replacement": None}))
    if steps.age < fleet.goal.max_age:
        fleet = replace(fleet, goal=fleet.goal.model_copy(update={"max_age": steps.age}))
    if fleet.wear.grades > 1 and not steps.allows_repairs:
        none = {"repair": None}
        fleet = replace(
            fleet, costs=fleet.costs.model_copy(update=none), durations=fleet.durations.model_copy(update=none)
        )
    return fleet


def priced(name: str, policy: Policy, ranking: Ranking) -> Candidate:
    """A policy with the referee's figures, and the limit that it breaks."""
    shortfall = ranking.rank(policy)[0]
    reason = ranking.breach(policy)
    if not reason and shortfall:
        endless = shortfall == float("inf")
        reason = "its failures grow without limit" if endless else "it falls short of optimize.min_availability"
    return Candidate(
        model=name,
        status="infeasible" if shortfall else "priced",
        reason=reason,
        policy=policy,
        overridden_fields=policy.overridden_fields,
        figures=Figures.of(ranking.prices(policy)),
    )
