"""The cost of the coming years from the assets' present states, backlog included, and when a change pays back."""

from dataclasses import dataclass

import numpy as np

from maintopt.config.units import Clock
from maintopt_core import FittedFleet, Floats, Policy, Practice, floats, simulate

_RUNS = 4096
_FEWEST_RUNS_PER_DRAW = 8
_YEARS = np.array([0, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 50.0])
_FEWEST_YEARS = 5
_MOST_EVENTS_A_YEAR = 400
_MOST_EVENTS = 60  # of one asset, in looking for the payback


@dataclass(frozen=True, kw_only=True)
class FirstYears:
    """Per asset. Costs are NaN where some job has none."""

    cost: float
    current_cost: float
    failures: float
    """These three are of the first year."""
    payback_years: float | None
    """When the savings have made up for the first years' extra cost; 0 if there is none, and None if not in sight."""


def settles_at_once(fleet: FittedFleet, policy: Policy | Practice, clock: Clock) -> bool:
    """Whether an asset has so many events in a year that its first is like any other."""
    fields = Practice.of(policy.outline() if isinstance(policy, Policy) else policy)
    shortest = min(*fields.inspect_every, fields.replacement_ages[-1][0], fleet.wear.typical_life())
    return clock.per_year > _MOST_EVENTS_A_YEAR * shortest


def first_years(fleet: FittedFleet, policy: Policy | Practice, clock: Clock, oldest: float, seed: int) -> FirstYears:
    """Both the policy and today's practice are simulated on the belief, from the same present states."""
    assert fleet.practice is not None
    year = _YEARS[:2] * clock.per_year
    (cost,), (failures,) = _by_period(fleet, policy, year, _RUNS, seed)
    current = cost if policy is fleet.practice else _by_period(fleet, fleet.practice, year, _RUNS, seed)[0][0]
    payback = None if policy is fleet.practice or np.isnan(cost - current) else 0.0
    if payback is not None and cost > current:
        payback = _payback(fleet, policy, clock, oldest, seed, current - cost)
    return FirstYears(cost=float(cost), current_cost=float(current), failures=float(failures), payback_years=payback)


def _payback(
    fleet: FittedFleet, policy: Policy | Practice, clock: Clock, oldest: float, seed: int, first_saving: float
) -> float | None:
    assert fleet.practice is not None
    furthest = min(
        max(_FEWEST_YEARS, 2 * oldest / clock.per_year), _MOST_EVENTS * fleet.wear.typical_life() / clock.per_year
    )
    years = _YEARS[: max(int(np.searchsorted(_YEARS, furthest)) + 1, 3)]
    ours, todays = (
        _by_period(fleet, each, years * clock.per_year, _RUNS // 2, seed)[0] for each in (policy, fleet.practice)
    )
    so_far = first_saving + np.concatenate([[0.0], np.cumsum((todays - ours)[1:])])
    behind = int(np.flatnonzero(so_far < 0)[-1])
    if behind == len(so_far) - 1:
        return None
    return float(np.interp(0, so_far[behind : behind + 2], years[behind + 1 : behind + 3]))


def _by_period(
    fleet: FittedFleet, policy: Policy | Practice, times: Floats, runs: int, seed: int
) -> tuple[Floats, Floats]:
    """The cost and the failures, as means over the belief."""
    assert fleet.belief is not None
    cost, failures = np.zeros((2, len(times) - 1))
    for part in fleet.belief.parts:
        share = part.count / fleet.belief.count
        simulation = simulate(
            part.wears,
            policy,
            times,
            assets=fleet.assets,
            durations=fleet.durations,
            practice=fleet.practice,
            runs=max(round(share * runs), _FEWEST_RUNS_PER_DRAW * part.count),
            replicates=part.count,
            seed=seed,
        )
        assert simulation.tally.failures is not None
        cost += share * simulation.cost(fleet.costs).mean(axis=0)
        failures += share * simulation.tally.failures.mean(axis=0)
    return floats(cost), floats(failures)
