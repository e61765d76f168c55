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
    """Failure and the age limit both renew: a delayed renewal process."""
    span, steps = float(times[-1]) or 1.0, max(len(times) - 1, 1)  # with no horizon, any grid will do
    wanted = _CELLS_PER_LIFE * span / min(float(law.quantile(0.5)), limit)
    cells = max(min(max(wanted, _FEWEST_CELLS), _MOST_CELLS), 5 * steps)
    grid = Grid.over(span, steps * math.ceil(cells / steps - SAME_MOMENT))

    # The present lives: F(t) = 1 - S(age + t) / S(age), until the age limit.
    due = ages * (1 + SAME_MOMENT) >= limit
    left = np.where(due, 0.0, limit - ages)
    reached = ages[:, None] + np.minimum(grid.edges, left[:, None])
    lost = np.expm1(-_further(law, _spent(law, ages)[:, None], reached))
    lost[due] = 0
    failed = -(shares @ lost)
    flows = np.zeros((4, grid.size))
    flows[0] = (failed[1:] + failed[:-1]) / 2
    flows[0, 1:] = flows[0, 1:] - flows[0, :-1]

    # A new life: ∫F = t - E[min(X, t)], until the age limit.
    lived = np.minimum(grid.edges, limit)
    failing = lived - law.restricted_mean(lived)
    if limit < NEVER:
        flows[1] = grid.spread(left, shares * (1 + lost[:, -1]))
    if limit < grid.end:
        chance, past = float(law.cdf(limit)), grid.edges - lived
        failing += chance * past
        flows[3] = grid.flow_into((1 - chance) * past)
    flows[2] = grid.flow_into(failing)

    first_failures, first_limits, failures, limits = grid.transform(flows)
    mending = grid.delay(durations.failure)
    replacing = grid.delay(durations.laws("age_replacement")[0]) if limit < NEVER else 1.0
    starts = (first_failures * mending + first_limits * replacing) / (1 - failures * mending - limits * replacing)
    into_work = first_failures + first_limits + starts * (failures + limits - 1)
    later, down = grid.inverse(np.array([starts * failures, into_work]))
    downtime = np.interp(times, grid.nodes, grid.integral(down.cumsum()))
    failed[0] = 0
    return _forecast(times, np.interp(times, grid.nodes, failed[:-1] + grid.total(later)), times - downtime)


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
