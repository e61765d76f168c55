"""A fleet's expected course from its assets' present states, under a policy."""

import numpy as np

from maintopt_core import NEVER, FittedFleet, Floats, Forecast, InputError, Policy
from maintopt_msd_transient.forecast.graded import graded_forecast
from maintopt_msd_transient.forecast.one_grade import minimal_forecast, renewed_forecast
from maintopt_msd_transient.forecast.sample import MOST_ASSETS, representatives


def fleet_forecast(fleet: FittedFleet, policy: Policy, times: Floats) -> Forecast | None:
    """None if there is nothing to forecast: no asset, or a fixed life that minimal repair would end without cease."""
    wear, assets, durations = fleet.wear, fleet.assets, fleet.durations
    times = np.asarray(times, dtype=float)
    if policy.grades != wear.grades:
        raise InputError(
            f"the policy covers {policy.grades} grades and the wear has {wear.grades}; "
            "give one interval and one kind of work per grade"
        )
    if not (len(times) and times[0] == 0 and times[-1] < NEVER and (times[1:] > times[:-1]).all()):
        raise InputError("times must start at 0 and rise to a finite horizon")
    law, minimal = wear.stages[-1], wear.after_failure == "minimal"
    if not len(assets.age) or (minimal and law.family == "fixed" and law.mean() < NEVER):
        return None

    span = float(times[-1]) or 1.0  # with no horizon, any grid will do
    if _ages_suffice(fleet, policy):
        assets, shares = (
            representatives(assets)
            if len(assets.age) > MOST_ASSETS
            else (assets, np.full(len(assets.age), 1 / len(assets.age)))
        )
        given = (law, durations, policy.replace_at_age, assets.age, shares, times)
        course = minimal_forecast(*given) if minimal else renewed_forecast(*given, span)
    else:
        course = graded_forecast(fleet, policy, times, span)

    # As in a Tally, the availability is undefined where no downtime is known.
    timed = wear.failure == "hidden" or any(law is not None for law in vars(durations).values())
    return Forecast(
        grade_shares=course.grade_shares,
        failures=np.maximum.accumulate(course.failures),
        availability=np.clip(course.availability, 0, 1) if timed else np.full(len(times), np.nan),
    )


def _ages_suffice(fleet: FittedFleet, policy: Policy) -> bool:
    wear, work = fleet.wear, policy.on_finding[0]
    if wear.grades > 1 or wear.failure == "hidden" or any(wear.shock_rates) or fleet.assets.grade.any():
        return False
    takes_time = fleet.durations.has("inspection") or (work == "service" and fleet.durations.has("service"))
    inspections_count = policy.inspect_every[0] < NEVER and (work == "replacement" or takes_time)
    return not inspections_count and wear.stages[0].family != "fixed"
