"""What lies ahead for each single asset."""

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.belief import Belief
from maintopt_core.fleet import FittedFleet
from maintopt_core.policy import NEVER, Policy, Practice
from maintopt_core.simulator.by_renewals import ByRenewals
from maintopt_core.simulator.condition import Condition
from maintopt_core.simulator.events import simulate_runs
from maintopt_core.simulator.present import draw_present

_MOST_RUNS, _FEWEST_RUNS = 200, 40  # for each asset
_RUNS = 400_000  # in all, unless that is too few for each
_PERIODS = 8
_MOST_SOLVED = 500_000  # steps in all, since each asset has a grid of its own in memory
_QUANTILES = (0.025, 0.5, 0.975)


def expected_failures(fleet: FittedFleet, policy: Policy | Practice, horizons: Floats, seed: int) -> Floats:
    """Of each asset within its own horizon, on the fleet's best single wear."""
    wear, assets, longest = fleet.wear, fleet.assets, float(horizons.max())
    # Horizons differ where assets age by a meter, and each is then read off between two of the times.
    periods = 1 if np.ptp(horizons) == 0 else _PERIODS
    times = np.linspace(0, longest, periods + 1)
    solver = ByRenewals.of(wear, policy, assets, fleet.durations, times[1], periods)
    if solver and len(horizons) * periods * solver.steps <= _MOST_SOLVED:
        tally = solver.coming_periods(assets.age[:, None])
    else:
        events = 1 + longest / min(wear.typical_life(), *policy.inspect_every)
        runs = assets.order().repeat(int(np.clip(_RUNS / len(horizons) / events, _FEWEST_RUNS / 10, _MOST_RUNS / 2)))
        tally = simulate_runs(wear, policy, times, assets.take(runs), runs, fleet.durations, fleet.practice, seed).tally
    assert tally.failures is not None
    return floats((tally.failures * np.clip((horizons[:, None] - times[:-1]) / times[1], 0, 1)).sum(axis=1))


def remaining_lives(fleet: FittedFleet, seed: int) -> Floats:
    """The time until each asset fails if it is left alone: rows of its 2.5 % point, its median and its 97.5 % point.

    They allow for chance and, through the belief, for what the log leaves uncertain.
    """
    belief, order = fleet.belief or Belief.around(fleet.wear), fleet.assets.order()
    copies, lives = int(np.clip(_RUNS / len(order), _FEWEST_RUNS, _MOST_RUNS)), []
    for part in belief.parts:
        if own := round(copies * part.count / belief.count):
            states = fleet.assets.take(order.repeat(own))
            draws = np.tile((2 * np.arange(own) + 1) * part.count // (2 * own), len(order))
            condition = Condition(part.wears, draws, np.random.default_rng(seed), states.life_factor)
            draw_present(condition, states, fleet.practice.inspect_every[0] if fleet.practice else NEVER)
            lives.append(np.maximum(_age_at_failure(condition) - states.age, 0).reshape(len(order), own))
    quantiles = np.empty((len(_QUANTILES), len(order)))
    quantiles[:, order] = np.quantile(np.hstack(lives), _QUANTILES, axis=1, method="inverted_cdf")
    return quantiles


def _age_at_failure(condition: Condition) -> Floats:
    ages = np.zeros(len(condition.grade))
    runs = np.flatnonzero(condition.grade < condition.failed_grade)
    while len(runs):
        ages[runs] = condition.next_change(runs)
        runs = runs[(ages[runs] < NEVER) & (condition.grade[runs] < condition.failed_grade - 1)]
        runs = runs[~condition.change(runs)]
    return ages
