"""The jobs and the cost of each coming year, over the belief, and how far a year's real cost may be from its mean."""

from dataclasses import dataclass

import numpy as np
import scipy

from maintopt.choose.figures import YearAhead, defined
from maintopt_core import FittedFleet, Floats, Job, Policy, Practice, Prices, Tally, floats, simulate

_FEWEST_RUNS_PER_DRAW = 8
_BY_CHANCE: tuple[Job, ...] = ("failure", "repair", "replacement", "age_replacement")
_CERTAIN: tuple[Job, ...] = ("inspection", "service", "block_replacement")


@dataclass(frozen=True, kw_only=True)
class YearlyJobs:
    """Expected amounts per asset, with a column for each period. Costs are NaN where some job has none."""

    cost: Floats
    """A row for each draw of the belief."""
    cost_variance: Floats
    """Among the draws, without the noise of the simulation."""
    counts: dict[Job, Floats]
    """Means over the belief."""

    def for_fleet(self, fleet: FittedFleet) -> tuple[YearAhead, ...]:
        """With the bounds of what each year will really cost."""
        assets = len(fleet.assets.age)
        cost, counts = assets * self.cost.mean(axis=0), {job: assets * each for job, each in self.counts.items()}
        # Var(cost) = Var(its mean, over the belief) + Σ E[count] × price², as if the counts were Poisson.
        variance = assets**2 * self.cost_variance + sum(counts[job] * _price(job, fleet) ** 2 for job in _BY_CHANCE)
        certain = floats(sum(counts[job] * _price(job, fleet) for job in _CERTAIN))
        lower, upper = certain + _gamma_bounds(cost - certain, variance)
        return tuple(
            YearAhead(
                cost=defined(cost[year]),
                cost_lower=defined(np.minimum(lower[year], cost[year])),
                cost_upper=defined(np.maximum(upper[year], cost[year])),
                failures=counts["failure"][year],
                inspections=counts["inspection"][year],
                services=counts["service"][year],
                repairs=counts["repair"][year],
                planned_replacements=counts["replacement"][year]
                + counts["age_replacement"][year]
                + counts["block_replacement"][year],
            )
            for year in range(len(cost))
        )


def simulated_jobs(fleet: FittedFleet, policy: Policy | Practice, times: Floats, runs: int, seed: int) -> YearlyJobs:
    """Each draw is run in two halves. Their noise is independent, so their covariance is the draws' own variance."""
    assert fleet.belief is not None
    halves, counts = [], dict[Job, Floats]()
    for part in fleet.belief.parts:
        share = part.count / fleet.belief.count
        simulation = simulate(
            part.wears.take(np.tile(np.arange(part.count), 2)),
            policy,
            times,
            assets=fleet.assets,
            durations=fleet.durations,
            practice=fleet.practice,
            runs=max(round(share * runs), _FEWEST_RUNS_PER_DRAW * part.count),
            replicates=2 * part.count,
            seed=seed,
        )
        halves.append(simulation.cost(fleet.costs).reshape(2, part.count, -1))
        for job, count in _mean_counts(simulation.tally).items():
            counts[job] = counts.get(job, 0.0) + share * count
    one, other = np.concatenate(halves, axis=1)
    covariance = (one * other).mean(axis=0) - one.mean(axis=0) * other.mean(axis=0)
    return YearlyJobs(cost=(one + other) / 2, cost_variance=np.maximum(covariance, 0), counts=counts)


def at_long_run_rates(draws: Prices, per_year: float, years: int) -> YearlyJobs:
    """Where every year is like any other."""
    rates: dict[Job, Floats] = {
        "failure": draws.failures,
        "inspection": draws.inspections,
        "service": draws.services,
        "repair": draws.repairs,
        "replacement": draws.replacements,
        "age_replacement": np.zeros(1),
        "block_replacement": np.zeros(1),
    }
    cost = np.outer(draws.cost_rate, np.full(years, per_year))
    counts = {job: np.full(years, rate.mean() * per_year) for job, rate in rates.items()}
    return YearlyJobs(cost=cost, cost_variance=cost.var(axis=0), counts=counts)


def _mean_counts(tally: Tally) -> dict[Job, Floats]:
    """By period, over the replicates and for all grades together."""
    counts: dict[Job, Floats | None] = {
        "failure": tally.failures,
        "inspection": tally.inspections,
        "service": tally.services,
        "repair": tally.repairs,
        "replacement": tally.replacements,
        "age_replacement": tally.age_replacements,
        "block_replacement": tally.block_replacements,
    }
    return {job: np.atleast_3d(each).sum(axis=2).mean(axis=0) for job, each in counts.items() if each is not None}


def _price(job: Job, fleet: FittedFleet) -> float:
    """With its downtime."""
    grades = fleet.wear.grades
    each = np.nan_to_num(fleet.costs.of(job, grades)) + fleet.costs.downtime_rate * fleet.durations.of(job, grades)
    return float(each.mean())


def _gamma_bounds(mean: Floats, variance: Floats) -> Floats:
    """The 2.5 % and 97.5 % points of the gamma law with these moments: shape = mean² / variance."""
    varies = (mean > 0) & (variance > 0)
    scale = np.where(varies, variance, 1) / np.where(varies, mean, 1)
    points = scale * scipy.special.gammaincinv(np.where(varies, mean / scale, 1), [[0.025], [0.975]])
    return np.where(varies, points, mean)
