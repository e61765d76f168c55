"""An asset that is down can't fail. Where downtime is cheap, the cheapest policy may be to keep it down."""

from maintopt.choose.ranking import Ranking
from maintopt_core import NEVER
from maintopt_core.costs import JOBS


def with_idling_ruled_out(ranking: Ranking) -> tuple[Ranking, list[str]]:
    """If nothing else rules that out, today's availability becomes the limit, with a warning."""
    fleet, goal, costs = ranking.fleet, ranking.goal, ranking.fleet.costs
    if goal.objective != "cost" or goal.min_availability or fleet.practice is None:
        return ranking, []
    unseen = fleet.wear.failure == "hidden" and costs.downtime_rate == 0 and goal.max_interval == NEVER
    timed = [
        job
        for job in JOBS
        if job not in ("failure", "block_replacement") and costs.has(job) and fleet.durations.of(job)[0] > 0
    ]
    if not (unseen or timed):
        return ranking, []
    today = ranking.prices(fleet.practice)
    in_the_shop = min((costs.of(job)[0] / fleet.durations.of(job)[0] for job in timed), default=NEVER)
    if unseen:
        cause = "nothing prices the time that an asset lies failed unseen"
    elif in_the_shop + costs.downtime_rate < today.cost_rate[0]:
        cause = "an asset under constant maintenance would cost less than one that runs"
    else:
        return ranking, []
    limit = max(1 - (1 - float(today.availability[0])) * (1 + 1e-6), 0.0)  # a policy just like today's must pass
    warning = (
        f"{cause}, so today's availability of {limit:.2%} was kept as a limit; "
        "set costs.downtime_per_hour or optimize.min_availability"
    )
    return ranking.with_goal(goal.model_copy(update={"min_availability": limit})), [warning]
