"""What a planner should know before acting on a recommendation."""

from collections.abc import Iterator

from maintopt.choose.figures import Candidate, Recommendation
from maintopt.choose.ranking import Ranking, jobs_of, main_interval
from maintopt.fit.fleet import FleetFit
from maintopt_core import NEVER

_CONVINCING = 0.8
_WIDE = 2.0


def cautions(advice: Recommendation, winner: Candidate, ranking: Ranking, fit: FleetFit) -> Iterator[str]:
    """A sentence for each doubt."""
    policy, practice, goal, words = advice.policy.outline(), ranking.fleet.practice, ranking.goal, fit.clock.words
    assert practice is not None
    if not advice.feasible:
        yield advice.reason
    if fit.oldest < (furthest := max(t for t in (main_interval(policy), policy.replace_at_age, 0) if t < NEVER)):
        yield f"the policy reaches an age of {words(furthest)}, and the log shows none above {words(fit.oldest)}"
    limited = goal.max_interval < NEVER or goal.max_age < NEVER
    # A variable that makes no difference may end anywhere, so a bound matters only if the cost still falls beyond it.
    on_slope = advice.near_best is not None and main_interval(policy) in advice.near_best
    if winner.at_bound and not limited and on_slope:
        yield f"the search for {', '.join(winner.at_bound)} ended on its bound, so a better value may lie beyond"
    if advice.cost_rate_range and advice.cost_rate_range[1] > _WIDE * advice.cost_rate_range[0] > 0:
        yield "the cost is known only to within a factor of two or worse; more years of records would narrow it"
    endless = ranking.fleet.wear.after_failure == "minimal" and practice.replacement_ages[-1][0] == NEVER
    if endless and ranking.fleet.wear.stages[0].family != "exponential":
        rising = "rises" if ranking.fleet.wear.stages[0].hazard(NEVER) > 0 else "falls"
        yield f"without overhauls the cost {rising} with age, so today's cost is taken from the assets' present ages"
    if (advice.saving or 0) < 0 and (limit := _limit_broken_today(advice, ranking)):
        yield f"today's practice breaks optimize.{limit}, and keeping to it is why this costs more"
    elif not endless and advice.chance_better is not None and advice.chance_better < _CONVINCING:
        yield "the log doesn't clearly show that this beats today's practice"
    if advice.figures.cost_rate is not None and advice.current.cost_rate is None:
        yield "today's practice includes work that has no cost, so no saving can be given; complete [costs]"
    costs = ranking.fleet.costs
    for job in jobs_of(policy) if goal.objective == "cost" else ():
        if not costs.of(job, policy.grades).any() and not (
            costs.downtime_rate and ranking.fleet.durations.of(job, policy.grades).any()
        ):
            yield f"each {job.replace('_', ' ')} costs 0, so nothing holds back their number; give its real cost"
    if "repair" in policy.on_finding and not any(mix[2] for mix in practice.work_mix):
        yield "the log shows no repairs; this advice assumes that one gains a grade, which then starts afresh"
    if not ranking.is_inspectable and advice.figures.work < advice.current.work / 2:
        yield (
            "the saving is from fewer planned replacements than today; keep them if they renew only a part, "
            "or guard against something that this log doesn't record"
        )
    if any(mix[1] for mix in practice.work_mix) and "service" not in policy.on_finding:
        yield "the saving includes dropping today's services, which the fit assumes don't slow the wear"
    if goal.max_interval < NEVER and not ranking.is_inspectable:
        yield "optimize.max_interval doesn't apply, as there are no graded inspections; optimize.max_age caps the age"
    if goal.min_availability and advice.figures.availability is None:
        yield "optimize.min_availability can't be checked without downtimes; give [durations]"


def _limit_broken_today(advice: Recommendation, ranking: Ranking) -> str:
    goal, practice = ranking.goal, ranking.fleet.practice
    assert practice is not None
    broken = {
        "min_availability": (advice.current.availability or 1) < goal.min_availability,
        "max_interval": ranking.is_inspectable and max(practice.inspect_every) > goal.max_interval,
        "max_age": practice.replacement_ages[-1][0] > goal.max_age,
    }
    return next((limit for limit, is_broken in broken.items() if is_broken), "")
