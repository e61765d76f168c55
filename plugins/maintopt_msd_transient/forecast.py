"""The forecast for one grade, evident failure and no inspection, which needs only the assets' ages.

It draws no random numbers, and is much faster than the event simulator, to which it leaves everything else.
"""

import math

import numpy as np

from maintopt_core import NEVER, SAME_MOMENT, Distribution, Durations, FittedFleet, Floats, Forecast, Policy
from maintopt_msd_transient.renewal import Grid

_CELLS_PER_LIFE = 24
_FEWEST_CELLS, _MOST_CELLS = 60, 252  # multiples of 12 that just fit transforms of 128 and 512
_NEWTON_STEPS = 60
_MOST_AGES = 4096
_CERTAIN = 1e100
"""Stands for an infinite cumulative hazard, so that differences are defined."""


def forecast_from_ages(fleet: FittedFleet, policy: Policy, times: Floats) -> Forecast | None:
    """None unless the assets' ages are all that matters."""
    if not _covers(fleet, policy):
        return None
    law, durations, ages = fleet.wear.lifetime, fleet.durations, np.sort(fleet.assets.age)
    if len(ages) > _MOST_AGES:  # an even sample stands for a large fleet
        ages = ages[(2 * np.arange(_MOST_AGES) + 1) * len(ages) // (2 * _MOST_AGES)]
    shares = np.full(len(ages), 1 / len(ages))
    if fleet.wear.after_failure == "minimal":
        forecast = _minimal_forecast(law, durations, policy.replace_at_age, ages, shares, times)
    else:
        forecast = _renewed_forecast(law, durations, policy.replace_at_age, ages, shares, times)
    timed = any(law is not None for law in vars(durations).values())  # as in a Tally
    return Forecast(
        grade_shares=forecast.grade_shares,
        failures=np.maximum.accumulate(forecast.failures),
        availability=np.clip(forecast.availability, 0, 1) if timed else np.full(len(times), np.nan),
    )


def _covers(fleet: FittedFleet, policy: Policy) -> bool:
    wear, assets = fleet.wear, fleet.assets
    one_law = wear.grades == 1 and wear.failure == "evident" and not any(wear.shock_rates)
    only_by_age = wear.imperfect is None and policy.follows_fields and policy.inspect_every[0] == NEVER
    return (
        one_law and only_by_age and wear.stages[0].family != "fixed" and len(assets.age) > 0 and not assets.grade.any()
    )


def _renewed_forecast(
    law: Distribution, durations: Durations, limit: float, ages: Floats, shares: Floats, times: Floats
) -> Forecast:
    """Failure and the age limit both renew: a delayed renewal process, solved in transforms.

    With F₁ and L₁ the failures and age limits that end the present lives, F and L those of a new life, and C and P the
    delays of corrective and preventive work, new lives start at the rate N = (F₁ C + L₁ P) / (1 - F C - L P).
    """
    grid = _grid(law, limit, times)
    failed, first_limits = _present_lives(law, limit, ages, shares, grid)
    first_failures = np.diff((failed[1:] + failed[:-1]) / 2, prepend=0)
    flows = np.array([first_failures, first_limits, *_new_life(law, limit, grid)])
    present_failures, present_limits, failures, limits = grid.transform(flows)

    corrective = grid.delay(durations.failure)
    preventive = grid.delay(durations.laws("age_replacement")[0]) if limit < NEVER else 1.0
    first_starts = present_failures * corrective + present_limits * preventive
    starts = first_starts / (1 - failures * corrective - limits * preventive)
    into_work = present_failures + present_limits + starts * (failures + limits - 1)
    later, down = grid.inverse(np.array([starts * failures, into_work]))
    downtime = np.interp(times, grid.nodes, grid.integral(down.cumsum()))
    failed[0] = 0
    return _forecast(times, np.interp(times, grid.nodes, failed[:-1] + grid.total(later)), times - downtime)


def _grid(law: Distribution, limit: float, times: Floats) -> Grid:
    """It resolves a typical life, and has a node at each of the times."""
    span, steps = float(times[-1]) or 1.0, max(len(times) - 1, 1)  # with no horizon, any grid will do
    wanted = _CELLS_PER_LIFE * span / min(float(law.quantile(0.5)), limit)
    cells = max(min(max(wanted, _FEWEST_CELLS), _MOST_CELLS), 5 * steps)
    return Grid.over(span, steps * math.ceil(cells / steps - SAME_MOMENT))


def _present_lives(law: Distribution, limit: float, ages: Floats, shares: Floats, grid: Grid) -> tuple[Floats, Floats]:
    """The share that has failed by each edge, 1 - S(age + t) / S(age); and the flow of those that reach the limit."""
    due = ages * (1 + SAME_MOMENT) >= limit
    left = np.where(due, 0.0, limit - ages)
    reached = ages[:, None] + np.minimum(grid.edges, left[:, None])
    failed = -np.expm1(-_further(law, _spent(law, ages)[:, None], reached))
    failed[due] = 0
    limits = grid.spread(left, shares * (1 - failed[:, -1])) if limit < NEVER else np.zeros(grid.size)
    return shares @ failed, limits


def _new_life(law: Distribution, limit: float, grid: Grid) -> tuple[Floats, Floats]:
    """The flows of its failure and of its reaching the limit. Until the limit, ∫F = t - E[min(X, t)]."""
    lived = np.minimum(grid.edges, limit)
    chance, past = float(law.cdf(limit)), grid.edges - lived
    return grid.flow_into(lived - law.restricted_mean(lived) + chance * past), grid.flow_into((1 - chance) * past)


def _minimal_forecast(
    law: Distribution, durations: Durations, limit: float, ages: Floats, shares: Floats, times: Floats
) -> Forecast:
    """Failures arrive at the hazard of the age, which only the age limit resets.

    An asset takes the calendar time x + d H(x) to reach the age x, where d is a failure's mean duration.
    """
    mending = 0.0 if durations.failure is None else durations.failure.mean()
    ages = np.minimum(ages, limit)
    already = _spent(law, ages)
    served = (ages + mending * already)[:, None] + times
    failures, uptime = np.zeros_like(times), np.zeros_like(times)
    if limit < NEVER:
        per_life = float(_spent(law, np.asarray(limit)))
        life = limit + mending * per_life
        lives, served = np.divmod(served, life + float(durations.of("age_replacement")[0]))
        served = np.minimum(served, life)
        failures, uptime = per_life * (shares @ lives), limit * (shares @ lives)
    reached, hazard = _age_after(law, mending, served)
    return _forecast(times, failures + shares @ (hazard - already[:, None]), uptime + shares @ reached)


@np.errstate(over="ignore", invalid="ignore")
def _age_after(law: Distribution, mending: float, served: Floats) -> tuple[Floats, Floats]:
    """The x at which x + d H(x) = served, and H(x). Newton's method on log scales, where it is close to linear."""
    age = served = np.maximum(served, 1e-290)
    hazard = _spent(law, age)
    for _ in range(_NEWTON_STEPS if mending else 0):
        taken = age + mending * hazard
        excess = np.log(taken / served)
        if np.abs(excess).max() < 1e-10:
            break
        slope = age * (1 + mending * law.hazard(age)) / taken
        age = np.maximum(age * np.exp(-excess / np.fmin(slope, 1e3)), 1e-290)
        hazard = _spent(law, age)
    return age, hazard


def _forecast(times: Floats, failures: Floats, uptime: Floats) -> Forecast:
    shares, availability = np.zeros((len(times), 2)), np.ones(len(times))
    shares[:, 0] = 1
    availability[1:] = (uptime[1:] - uptime[:-1]) / (times[1:] - times[:-1])
    return Forecast(grade_shares=shares, failures=failures - failures[0], availability=availability)


def _spent(law: Distribution, elapsed: Floats) -> Floats:
    """H(elapsed)."""
    return np.minimum(law.cumulative_hazard(elapsed), _CERTAIN)


def _further(law: Distribution, already: Floats, elapsed: Floats) -> Floats:
    """H(elapsed) less what is `already` spent. A life that has outlasted its law ends at once."""
    return np.where(already < _CERTAIN, np.maximum(_spent(law, elapsed) - already, 0.0), _CERTAIN)
