"""Why the advice is what it is; and for a trial, what to watch and when to look again."""

import math

import numpy as np

from maintopt.choose.coming_years import ComingYears
from maintopt.choose.comparison import Comparison
from maintopt.choose.deciding import Verdict, outlives_the_log
from maintopt.config.units import counted
from maintopt.fit.evidence import furthest_seen
from maintopt.fit.fleet import FleetFit
from maintopt_core import NEVER, Policy

_FIXED = {
    "gain": "",
    "standing": "It was the advice before, and nothing beats it by nightly.min_gain.",
    "followed": "It is scheduled because optimize.follow asks for it.",
    "best": "Nothing that was tried is likely to do better by 1 % or more.",
    "failed check": "The fit doesn't agree with the log, so it can't support a change.",
    "no failure": "No asset has failed yet, so nothing shows when one would. If you know, say so in fit.prior.",
    "unpriced": "Today's practice can't be priced, so the two couldn't be compared.",
}


def rationale(
    verdict: Verdict, policy: Policy, best: Comparison, broken_limit: str, years: ComingYears, fit: FleetFit
) -> str:
    """`best` compares the best policy found with today's practice, whether or not it is advised."""
    failures = counted(fit.evidence.failures, "failure")
    if verdict.ground == "limit":
        return f"Today's practice breaks optimize.{broken_limit}."
    if verdict.ground == "unconvincing" and not best.chance:
        return f"The log has {failures} to go on, and they show no ageing."
    if verdict.ground == "unconvincing":
        thin = "" if fit.grades else f" The log has {failures} to go on."
        return f"The best change found has a {best.chance * 100:.0f} % chance of gaining, too little to act on.{thin}"
    if verdict.advice == "change" and verdict.ground == "gain" and outlives_the_log(best, fit):
        oldest = fit.clock.rough_words(fit.oldest)
        return f"The saving supposes that failures would go on rising past the oldest age seen, {oldest}."
    if verdict.advice != "trial":
        return _FIXED[verdict.ground]
    unknown = {
        "age": f"The log hasn't seen assets older than {fit.clock.rough_words(fit.evidence.seen_age)}.",
        "time in a grade": f"The log hasn't seen assets left so long in grade {_limited_grade(fit)}.",
        "number of repairs": "The log hasn't seen assets repaired so often.",
        "time between overhauls": "The log hasn't seen assets left so long without an overhaul.",
        "number of overhauls": "The log hasn't seen assets overhauled so often.",
        "unsure": "The log leaves the gain in doubt, but it would outweigh the loss.",
        "few failures": f"The log has only {failures}.",
    }
    expected = sum(year.failures or 0.0 for year in years.ours[:1])
    too_many = math.ceil(expected + 2 * math.sqrt(expected)) + 1  # which chance alone seldom reaches
    return (
        f"{unknown[verdict.ground]} Watch the failures: {too_many} or more within a year would speak against it. "
        f"Plan again in {fit.clock.rough_words(_until_evidence(policy, verdict, fit))}."
    )


def _limited_grade(fit: FleetFit) -> str:
    return " or ".join(name for name, seen in zip(fit.grades, fit.evidence.stay_limits, strict=True) if seen < NEVER)


def _until_evidence(policy: Policy, verdict: Verdict, fit: FleetFit) -> float:
    """Until enough assets have reached a trial's new age; or else a year. It is three years at most."""
    age = policy.outline().replace_at_age
    if verdict.ground != "age" or age == NEVER:
        return fit.clock.per_year
    return float(np.clip(age - furthest_seen(fit.fleet.assets.age), fit.clock.per_year, 3 * fit.clock.per_year))
