"""A system's coming years: its listed tasks where they fall, and after the last of them the long-run rates."""

import numpy as np

from maintopt.choose.figures import YearAhead
from maintopt_core import Job, System, SystemPlan


def system_years(system: System, plan: SystemPlan, per_year: float, years: int) -> tuple[YearAhead, ...]:
    """The dates of so few jobs decide a year's cost, and the model gives no bounds for those, so there are none."""
    per_life: dict[Job, int] = {"repair": plan.maintenances, "replacement": 1}
    downtimes = {job: float(system.durations.of(job)[0]) for job in per_life}
    life = plan.operating_life + sum(per_life[job] * down for job, down in downtimes.items())
    edges = np.arange(years + 1) * per_year
    listed_until = max((task.due_in for task in plan.tasks), default=0.0)
    unlisted = np.diff(np.maximum(edges, listed_until))

    counts, cost = {}, np.full(years, (plan.cost_rate or 0.0) * per_year)
    for job, down in downtimes.items():
        due = [max(task.due_in, 0.0) for task in plan.tasks if task.task == job]
        counts[job] = np.histogram(due, edges)[0] + unlisted * per_life[job] / life
        price = np.nan_to_num(system.costs.of(job)[0]) + system.costs.downtime_rate * down
        cost += price * (counts[job] - per_year * per_life[job] / life)  # the long-run rate holds an average year's
    return tuple(
        YearAhead(
            cost=None if plan.cost_rate is None else max(cost[year], 0.0),
            failures=None,
            repairs=counts["repair"][year],
            planned_replacements=counts["replacement"][year],
        )
        for year in range(years)
    )
