"""A fleet's forecast by simulation, for whatever no plugin forecasts faster."""

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.costs import JOBS
from maintopt_core.fleet import FittedFleet
from maintopt_core.forecast import Forecast
from maintopt_core.policy import NEVER, Policy
from maintopt_core.simulator.events import simulate

_MOST_RUNS, _FEWEST_RUNS = 16_384, 512
_EVENTS = 400_000
"""In all runs together. Where an asset has many events, fewer runs give the same precision."""


def simulated_forecast(fleet: FittedFleet, policy: Policy, times: Floats) -> Forecast | None:
    """None if there is nothing to forecast: no asset, or a fixed life that minimal repair would end without cease."""
    wear, last = fleet.wear, fleet.wear.stages[-1]
    if not len(fleet.assets.age) or (
        wear.after_failure != "renewed" and last.family == "fixed" and last.mean() < NEVER
    ):
        return None
    outline = policy.outline()
    shortest = min(*outline.inspect_every, outline.replace_at_age, policy.overhaul_every, wear.typical_life())
    runs = int(np.clip(_EVENTS / (1 + times[-1] / shortest), _FEWEST_RUNS, _MOST_RUNS))
    simulation = simulate(
        wear, policy, times, assets=fleet.assets, durations=fleet.durations, practice=fleet.practice, runs=runs
    )
    assert simulation.tally.failures is not None
    periods, shares = len(times) - 1, simulation.grade_shares[: len(times)]
    availability = np.concatenate([1 - shares[:1, -1], simulation.tally.uptime[0, :periods] / np.diff(times)])
    timed = wear.failure == "hidden" or any(map(fleet.durations.has, JOBS))  # as in a Tally
    return Forecast(
        grade_shares=shares,
        failures=floats(np.cumsum([0.0, *simulation.tally.failures[0, :periods]])),
        availability=np.clip(availability, 0, 1) if timed else np.full(len(times), np.nan),
    )
