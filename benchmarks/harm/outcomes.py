"""What following each plan would truly cost."""

from dataclasses import dataclass
from functools import cache
from itertools import cycle

from benchmarks.harm.plans import PublishedPlan, plan_logs

HARMFUL, RUINOUS = 10, 50  # per cent dearer than today
SURE, WRONG = 0.95, 2  # a chance of being better, and the per cent dearer that belies it
ROUNDING = 1e-4  # of the quadrature: bounds of no width can hold the truth


@dataclass(frozen=True)
class Outcome:
    """A plan beside the true cost rates. A fleet that was refused goes on as it does today."""

    plan: PublishedPlan
    cost: float
    today: float
    best: float
    weight: float = 1.0
    """Its share of its log's best cost, so that each log counts once."""
    component: str | None = None

    @property
    def refused(self):
        return self.plan.practice is None

    @property
    def dearer(self):
        """Than today's practice, in per cent."""
        return 100 * (self.cost / self.today - 1)

    @property
    def excess(self):
        """Over the best policy, in per cent."""
        return 100 * (self.cost / self.best - 1)

    @property
    def sure_and_wrong(self):
        return self.plan.chance_better >= SURE and self.dearer > WRONG

    @property
    def bounds_held(self):
        return self.plan.cost_rate_lower * (1 - ROUNDING) <= self.cost <= self.plan.cost_rate_upper * (1 + ROUNDING)


def judge_kind(kind, logs, seed, workers):
    written = {name: kind.fleet.write_log(rng) for name, rng in kind.generators(logs, seed).items()}
    plans = plan_logs(kind, written, workers)
    cost_rates = [cache(part.truth.cost_rate) for part in kind.parts]
    bests = [part.truth.best_cost_rate() for part in kind.parts]
    outcomes = []
    for plan, (part, cost_rate, best) in zip(plans, cycle(zip(kind.parts, cost_rates, bests, strict=True))):
        cost, today = cost_rate(plan.practice or part.truth.today), cost_rate(part.truth.today)
        outcomes.append(Outcome(plan, cost, today, best, best / sum(bests), part.component))
    return outcomes
