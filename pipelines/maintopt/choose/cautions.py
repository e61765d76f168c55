"""What a planner should know before acting: a few warnings that could change the decision, and then notes."""

from collections.abc import Iterator, Sequence

from maintopt.choose.figures import Candidate, Recommendation
from maintopt.choose.ranking import Ranking
from maintopt.choose.shapes import jobs_of, main_interval
from maintopt.fit.fleet import FleetFit
from maintopt_core import NEVER, FittedFleet, Job, Policy

MOST_WARNINGS = 3


def ranked_cautions(
    advice: Recommendation, winner: Candidate, ranking: Ranking, fit: FleetFit, of_the_goal: Sequence[str]
) -> tuple[list[str], list[str]]:
    """The warnings, weightiest first, and the notes. A warning for which there is no room becomes a note."""
    warnings = [
        *filter(None, [advice.reason]),
        *fit.doubts,
        *of_the_goal,
        *price_doubts(advice.policy, ranking.fleet),
        *_on_the_plan_file(advice, ranking),
        *fit.cautions,
    ]
    return warnings[:MOST_WARNINGS], [*warnings[MOST_WARNINGS:], *_notes(advice, winner, ranking), *fit.remarks]


def price_doubts(policy: Policy, fleet: FittedFleet) -> list[str]:
    """Where the policy leans on a job that passes as free, of cost or of downtime."""
    if fleet.goal.objective != "cost":
        return []
    costs, durations, doubts = fleet.costs, fleet.durations, []
    jobs = [job for job in jobs_of(policy) if job != "service" or costs.of(job, policy.grades).any()]
    for job in jobs:
        if not costs.of(job, policy.grades).any() and not (
            costs.downtime_rate and durations.of(job, policy.grades).any()
        ):
            doubts.append(f"each {_key(job)} costs 0, so nothing holds back their number; give its real cost")
    untimed: list[Job] = [job for job in jobs if job not in ("inspection", "service") and not durations.has(job)]
    if fleet.wear.failure == "evident" and not durations.has("failure"):
        untimed.append("failure")
    if costs.downtime_rate and untimed:
        keys = dict.fromkeys(map(_key, untimed))
        doubts.append(
            f"downtime has a price, but a {' or '.join(keys)} has no duration and passes as free of it; "
            f"give {' and '.join(f'durations.{key}' for key in keys)} in hours, or 0 if the asset keeps running"
        )
    return doubts


def _key(job: Job) -> str:
    return "replacement" if job == "age_replacement" else job


def _on_the_plan_file(advice: Recommendation, ranking: Ranking) -> Iterator[str]:
    goal = ranking.goal
    if advice.figures.cost_rate is not None and advice.current.cost_rate is None:
        yield "today's practice includes work that has no cost, so no saving can be given; complete [costs]"
    if goal.max_interval < NEVER and not ranking.is_inspectable:
        yield "optimize.max_interval doesn't apply, as there are no graded inspections; optimize.max_age caps the age"
    if goal.min_availability and advice.figures.availability is None:
        yield "optimize.min_availability can't be checked without downtimes; give [durations]"
    if advice.advice != "keep" and not ranking.is_inspectable and advice.figures.work < advice.current.work / 2:
        yield (
            "the saving is from fewer planned replacements than today; keep them if they renew only a part, "
            "or guard against something that this log doesn't record"
        )


def _notes(advice: Recommendation, winner: Candidate, ranking: Ranking) -> Iterator[str]:
    fleet, practice = ranking.fleet, ranking.fleet.practice
    assert practice is not None
    # A variable that makes no difference may end anywhere, so a bound matters only if the cost still falls beyond it.
    on_slope = advice.near_best is not None and main_interval(advice.policy) in advice.near_best
    if (
        winner.at_bound
        and on_slope
        and advice.advice == "change"
        and fleet.goal.max_interval == fleet.goal.max_age == NEVER
    ):
        yield f"the search for {', '.join(winner.at_bound)} ended on its bound, so a better value may lie beyond"
    if fleet.wear.after_failure != "renewed" and practice.replacement_ages[-1][0] == NEVER:
        yield "without renewals the cost changes with age, so today's cost is taken from the assets' present ages"
    if fleet.wear.grades > 1 and fleet.allows("repair") and not ranking.steps.allows_repairs:
        yield "the log shows no repairs, so none is advised; try some and log them, or set optimize.max_step = inf"
    if fleet.costs.discount_rate:
        yield (
            "yearly costs and savings are equivalent ones for a new asset, at optimize.discount_rate; "
            "the first year's cost, the budget, the payback and the logged cost are money as it is spent"
        )
    if practice.serviced_grades().any():
        yield "the log can't show what today's services do, so they go on as often, and are no source of savings"
