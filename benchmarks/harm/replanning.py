"""A fleet follows its plan, its log grows, and it is planned again."""

from benchmarks.harm.outcomes import Outcome
from benchmarks.harm.plans import plan_logs
from benchmarks.harm.practice import YEAR
from benchmarks.harm.renewal import log_of

PLANNING_YEARS = (0, 2, 4, 6, 8, 10)


def replan(kind, logs, seed, workers):
    """The outcomes of each year's plans, for a kind of renewal fleet. After a refusal the last practice goes on."""
    fleet = kind.fleet
    today, best = fleet.cost_rate(fleet.today), fleet.best_cost_rate()
    assets = {name: fleet.assets_today(rng) for name, rng in kind.generators(logs, seed).items()}
    followed = dict.fromkeys(assets, fleet.today)
    outcomes = {}
    for year in PLANNING_YEARS:
        day = round(year * YEAR)
        if day > 0:
            for name, own in assets.items():
                for asset in own:
                    asset.run_until(day, followed[name])
        plans = plan_logs(kind, {name: log_of(own) for name, own in assets.items()}, workers, day)
        followed |= {plan.fleet: plan.practice for plan in plans if plan.practice}
        outcomes[year] = [Outcome(plan, fleet.cost_rate(followed[plan.fleet]), today, best) for plan in plans]
    return outcomes
