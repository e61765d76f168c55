"""The jobs and the cost of each coming year, over the belief, and how far a year's real cost may be from its mean."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import scipy

from maintopt.choose.figures import YearAhead, defined
from maintopt_core import FittedFleet, Floats, Ints, Job, Policy, Practice, Prices, Tally, WearDraws, floats, simulate
from maintopt_core.simulator.by_renewals import ByRenewals

_FEWEST_RUNS_PER_DRAW = 8
_DRAWS_PER_GROUP, _FEWEST_GROUPS = 10, 10
_MOST_AGES = 512
_CERTAIN: tuple[Job, ...] = ("inspection", "service", "block_replacement")


@dataclass(frozen=True, kw_only=True)
class YearlyJobs:
    """Expected amounts per asset, with a column for each period. Costs are NaN where some job has none."""

    cost: Floats
    cost_variance: Floats
    """Among the draws of the belief, without the noise of the simulation."""
    counts: dict[Job, Floats]

    def for_fleet(self, fleet: FittedFleet, *, ages_are_set: bool) -> tuple[YearAhead, ...]:
        """With the bounds of what each year will really cost.

        Var(cost) = Var(its mean, over the belief) + Σ E[count] × price², over the jobs that come by chance, as if
        their counts were Poisson. Where `ages_are_set`, a replacement by age is off its date only after an early one.
        """
        assets = len(fleet.assets.age)
        cost, counts = assets * self.cost, {job: assets * each for job, each in self.counts.items()}
        prices = {job: _price(job, fleet) if count.any() else 0.0 for job, count in counts.items()}
        by_chance = {job: count * (job not in _CERTAIN) for job, count in counts.items()}
        if ages_are_set:
            early = np.cumsum(counts["failure"] + counts["replacement"])
            by_chance["age_replacement"] = np.minimum(counts["age_replacement"], early)
        variance = assets**2 * self.cost_variance + sum(count * prices[job] ** 2 for job, count in by_chance.items())
        certain = floats(sum((counts[job] - count) * prices[job] for job, count in by_chance.items()))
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


def coming_jobs(
    fleet: FittedFleet, policy: Policy | Practice, long_run: Prices, per_year: float, years: Ints, runs: int, seed: int
) -> YearlyJobs:
    """In the periods between these whole `years`, from 0. What the renewal equation doesn't cover is simulated.

    `long_run` has the policy's figures on each draw of the belief.
    """
    assert fleet.belief is not None
    counts = [part.count for part in fleet.belief.parts]
    parts, shares = [], [count / fleet.belief.count for count in counts]
    failure_rates = np.split(long_run.failures, np.cumsum(counts)[:-1])
    for part, share, rates in zip(fleet.belief.parts, shares, failure_rates, strict=True):
        solved = _solved(part.take(_representatives(rates)), fleet, policy, per_year, years)
        parts.append(solved or _simulated(part, fleet, policy, floats(years * per_year), round(share * runs), seed))

    def mean(values: Iterable[Floats | float]) -> Floats:
        return floats(sum(share * value for share, value in zip(shares, values, strict=True)))

    cost = mean(part.cost for part in parts)
    return YearlyJobs(
        cost=cost,
        cost_variance=np.maximum(mean(part.cost_variance + (part.cost - cost) ** 2 for part in parts), 0),
        counts={job: mean(part.counts[job] for part in parts) for job in parts[0].counts},
    )


@np.errstate(invalid="ignore")
def _representatives(failure_rates: Floats) -> Ints:
    """The draws are ranked and cut into equal groups. Each group is stood for by the draw nearest to its mean."""
    order, groups = np.argsort(failure_rates), max(len(failure_rates) // _DRAWS_PER_GROUP, _FEWEST_GROUPS)
    if len(order) <= groups:
        return order
    starts = np.arange(groups) * len(order) // groups
    ranked, sizes = failure_rates[order], np.diff(starts, append=len(order))
    distances = np.abs(ranked - (np.add.reduceat(ranked, starts) / sizes).repeat(sizes))
    return order[np.lexsort((distances, starts.repeat(sizes)))[starts]]


def _solved(
    part: WearDraws, fleet: FittedFleet, policy: Policy | Practice, per_year: float, years: Ints
) -> YearlyJobs | None:
    """None if the solver declines. An even sample of ages stands for a large fleet."""
    wears, count = part.wears.take(np.arange(part.count)[:, None, None]), min(len(fleet.assets.age), _MOST_AGES)
    ages = np.sort(fleet.assets.age)[(2 * np.arange(count) + 1) * len(fleet.assets.age) // (2 * count)]
    if not (solver := ByRenewals.of(wears, policy, fleet.assets, fleet.durations, per_year, int(years[-1]))):
        return None
    tally = solver.coming_periods(ages[None])
    cost = np.add.reduceat(tally.cost(fleet.costs, tally.downtime(fleet.durations)), years[:-1], axis=1)
    counts = {job: np.add.reduceat(count, years[:-1]) for job, count in _mean_counts(tally).items()}
    return YearlyJobs(cost=cost.mean(axis=0), cost_variance=cost.var(axis=0), counts=counts)


def _simulated(
    part: WearDraws, fleet: FittedFleet, policy: Policy | Practice, times: Floats, runs: int, seed: int
) -> YearlyJobs:
    """Each draw is run in two halves. Their noise is independent, so their covariance is the draws' own variance."""
    simulation = simulate(
        part.wears.take(np.tile(np.arange(part.count), 2)),
        policy,
        times,
        assets=fleet.assets,
        durations=fleet.durations,
        practice=fleet.practice,
        runs=max(runs, _FEWEST_RUNS_PER_DRAW * part.count),
        replicates=2 * part.count,
        seed=seed,
    )
    one, other = simulation.cost(fleet.costs).reshape(2, part.count, -1)
    covariance = (one * other).mean(axis=0) - one.mean(axis=0) * other.mean(axis=0)
    return YearlyJobs(
        cost=(one + other).mean(axis=0) / 2, cost_variance=covariance, counts=_mean_counts(simulation.tally)
    )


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
    return YearlyJobs(cost=cost.mean(axis=0), cost_variance=cost.var(axis=0), counts=counts)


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
    none = np.zeros(tally.uptime.shape[-1])
    return {job: none if each is None else np.atleast_3d(each).sum(axis=2).mean(axis=0) for job, each in counts.items()}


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
