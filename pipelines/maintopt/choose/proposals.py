"""Asks each model for its best policy. A model that raises or returns nonsense costs only its own row."""

import json
import zlib

from maintopt.choose.figures import Candidate, Figures
from maintopt.choose.ranking import Ranking
from maintopt.config.jsonable import jsonable
from maintopt_core import Model, NotApplicable, Policy, optimize


def describe_error(error: BaseException) -> str:
    """On one line."""
    return " ".join(f"{type(error).__name__}: {error}".split())[:500]


def propose(model: type[Model], ranking: Ranking, seed: int) -> Candidate:
    """The model's proposal with the referee's figures, or why there is none."""
    fleet = ranking.fleet
    try:
        instance = model.for_fleet(fleet)
        # By name, so that neither the other fleets nor the order of work changes a fleet's search.
        optimum = optimize(instance, fleet.goal, seed=zlib.crc32(f"{seed}/{fleet.name}".encode()))
        policy = Policy.validated(instance.policy(optimum.decision))
        if policy.grades != fleet.wear.grades:
            raise ValueError(f"its policy covers {policy.grades} grades, and the fleet has {fleet.wear.grades}")
        own = {
            "model_cost_rate": optimum.cost_rate,
            "model_availability": optimum.availability,
            "decision": json.dumps(jsonable(optimum.decision)),
            "at_bound": optimum.at_bound,
        }
        return priced(model.name, ranking.admitted(policy), ranking).model_copy(update=own)
    except NotApplicable as reason:
        return Candidate(model=model.name, status="not-applicable", reason=str(reason))
    except (Exception, SystemExit) as error:
        return Candidate(model=model.name, status="failed", reason=describe_error(error))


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
