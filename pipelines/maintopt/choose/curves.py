"""How the figures change with the main interval and with the cost of a failure."""

import numpy as np

from maintopt.choose.overhauls import longest_run, overhauls_in_a_life
from maintopt.choose.ranking import Ranking
from maintopt.choose.shapes import main_interval, stretched
from maintopt.config.units import Clock
from maintopt_core import NEVER, Chart, Floats, Policy, Practice, Prices, Series

NEAR_BEST = 0.02
_SPAN = 4.0
_FAILURE_COSTS = np.geomspace(0.25, 4, 9)


def interval_curves(
    policy: Policy, ranking: Ranking, clock: Clock, oldest: float
) -> tuple[tuple[float, float] | None, list[Chart]]:
    """The near-best range of the main interval, and the charts. For running to failure they show age limits."""
    chosen = main_interval(policy)
    base = policy if chosen < NEVER else Policy.without_inspection(policy.grades, oldest / 2)
    if ranking.breach(base) and chosen == NEVER:
        return None, []
    # Closer together near the middle, where the near-best range ends.
    steps = np.linspace(-1, 1, 15 if ranking.is_inspectable else 25)
    factors = _SPAN ** (steps * (1 + np.abs(steps)) / 2)
    intervals = factors * main_interval(base)
    prices = ranking.many([stretched(base, factor) for factor in factors.tolist()]).mean_of_draws()
    near_best = _near_best(base, chosen, intervals, prices, ranking) if chosen < NEVER else None

    practice = ranking.fleet.practice or Practice.of(policy)
    today, ours = ranking.prices(practice), ranking.prices(policy)
    usual = _todays_interval(practice, base)
    x_label = f"{_name_of_main_interval(base)} ({clock.unit})"
    charts = []
    for title, y_label, name, scale in (
        ("Cost against the interval", "Cost per asset and year", "cost_rate", clock.per_year),
        ("Availability against the interval", "Availability (%)", "availability", 100),
    ):
        if np.isfinite(getattr(prices, name)).any():
            series = [Series.of("This kind of policy", intervals, getattr(prices, name) * scale)]
            series.append(_mark("Recommended", chosen, getattr(ours, name) * scale, intervals))
            series.append(_mark("Today", usual, getattr(today, name) * scale, intervals))
            charts.append(
                Chart(
                    title=title,
                    x_label=x_label,
                    y_label=y_label,
                    series=tuple(series),
                    log_x=True,
                    band=near_best,
                    band_label="Within 2 % of the best",
                )
            )
    if (failure := ranking.fleet.costs.failure) and np.isfinite(ours.cost_rate[0]):
        charts.append(_sensitivity(failure, ours, today, prices, clock))
    return near_best, charts


def _near_best(base: Policy, chosen: float, intervals: Floats, prices: Prices, ranking: Ranking) -> tuple[float, float]:
    """Among the intervals that keep every limit."""
    limit = ranking.goal.max_interval if ranking.is_inspectable else NEVER
    limit = limit if base.inspects else min(limit, ranking.goal.max_age, ranking.steps.age)
    if base.overhaul_every < NEVER:
        limit = longest_run(ranking.overhauling(intervals[-1], overhauls_in_a_life(base)))
    fine = np.union1d(np.geomspace(intervals[0], intervals[-1], 400), [chosen])
    loss, shortfall = (
        np.interp(np.log(fine), np.log(intervals), figure(prices, len(intervals)))
        for figure in (ranking.goal.loss, ranking.goal.shortfall)
    )
    allowed = ((shortfall == 0) & (fine <= limit)) | (fine == chosen)
    near = np.append(fine[allowed & (loss <= loss[allowed].min() * (1 + NEAR_BEST))], chosen)
    return float(near.min()), float(near.max())


def _todays_interval(practice: Practice, base: Policy) -> float:
    """Of the same kind as the main one of `base`."""
    if base.overhaul_every < NEVER:
        return practice.overhaul_every
    if base.inspects:
        return practice.inspect_every[0]
    ages = [(age, share) for age, share in practice.replacement_ages if age < NEVER]
    return sum(age * share for age, share in ages) / sum(share for _, share in ages) if ages else NEVER


def _name_of_main_interval(policy: Policy) -> str:
    if policy.inspects:
        return "First inspection" if policy.listed_inspections(0) else "Inspection interval in the best grade"
    if policy.overhaul_every < NEVER:
        return "Time between overhauls"
    return "Period of block replacement" if policy.replace_every < NEVER else "Age at replacement"


def _mark(name: str, interval: float, value: Floats, intervals: Floats) -> Series:
    """A point; or a level, for a policy that has no such interval."""
    return (
        Series.of(name, intervals[[0, -1]], value, "dashed")
        if interval == NEVER
        else Series.of(name, interval, value, "points")
    )


def _sensitivity(failure: float, ours: Prices, today: Prices, curve: Prices, clock: Clock) -> Chart:
    def yearly(prices: Prices) -> Floats:
        costs = prices.cost_rate + np.outer((_FAILURE_COSTS - 1) * failure, prices.discounted_failures)
        return np.asarray(costs.min(axis=1) * clock.per_year)

    x = _FAILURE_COSTS * failure
    series = (
        Series.of("With the interval adapted", x, np.minimum(yearly(curve), yearly(ours)), "dashed"),
        Series.of("Recommended", x, yearly(ours)),
        Series.of("Today", x, yearly(today)),
    )
    title = "If a failure costs more or less"
    return Chart(title=title, x_label="Cost of a failure", y_label="Cost per asset and year", series=series)
