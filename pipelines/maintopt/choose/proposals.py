"""Asks each model for its best policy. A model that raises or returns nonsense costs only its own row."""

import json
import zlib
from dataclasses import replace

from maintopt.choose.figures import Candidate, Figures
from maintopt.choose.ranking import Ranking
from maintopt.config.jsonable import jsonable
from maintopt.config.plugin_settings import settings_for
from maintopt.config.settings import FleetSettings
from maintopt.fit.laws.families import Laws
from maintopt_core import FittedFleet, Model, NotApplicable, Policy, Real, entries, optimize


def describe_error(error: BaseException) -> str:
    """On one line."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:500]


def propose(model: type[Model], ranking: Ranking, seed: int, settings: FleetSettings, laws: Laws) -> Candidate:
    """The model's proposal with the referee's figures, or why there is none."""
    fleet = _as_models_see_it(ranking)
    try:
        instance = model.for_fleet(replace(fleet, settings=settings_for(model, settings, laws)))
        # By name, so that neither the other fleets nor the order of work changes a fleet's search.
        optimum = optimize(instance, fleet.goal, seed=zlib.crc32(f"{seed}/{fleet.name}".encode()))
        policy = Policy.validated(instance.policy(optimum.decision))
        if policy.grades != fleet.wear.grades:
            raise ValueError(f"its policy covers {policy.grades} grades, and the fleet has {fleet.wear.grades}")
        variables = [part for variable in instance.search_space().values() for part in entries(variable)]
        own = {
            "model_cost_rate": optimum.cost_rate,
            "model_availability": optimum.availability,
            "decision": json.dumps(jsonable(optimum.decision)),
            "at_bound": optimum.at_bound,
            "searched": any(isinstance(each, Real) and each.low < each.high for each in variables),
        }
        return priced(model.name, ranking.admitted(policy), ranking).model_copy(update=own)
    except NotApplicable as reason:
        return Candidate(model=model.name, status="not-applicable", reason=str(reason))
    except (Exception, SystemExit) as error:
        return Candidate(model=model.name, status="failed", reason=describe_error(error))


def _as_models_see_it(ranking: Ranking) -> FittedFleet:
    """With the step's limit on age among its limits, and without repairs if the log has seen none."""
    fleet, steps = ranking.fleet, ranking.steps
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
