"""What lies ahead for each single asset."""

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.belief import Belief
from maintopt_core.fleet import AssetStates, FittedFleet
from maintopt_core.laws.law import Law
from maintopt_core.policy import NEVER, Policy, Practice
from maintopt_core.simulator.by_renewals import ByRenewals
from maintopt_core.simulator.condition import Condition
from maintopt_core.simulator.events import simulate_runs
from maintopt_core.simulator.present import draw_present, evenly_spread
from maintopt_core.wear import Wear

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
            draws, rng = (2 * np.arange(own) + 1) * part.count // (2 * own), np.random.default_rng(seed)
            if _has_one_life(part.wears, fleet.assets):
                lives.append(_inverted_lives(part.wears.stages[0].take(draws), fleet.assets.take(order), own, rng))
                continue
            states = fleet.assets.take(order.repeat(own))
            condition = Condition(part.wears, np.tile(draws, len(order)), rng, states.life_factor)
            draw_present(condition, states, fleet.practice.inspect_every[0] if fleet.practice else NEVER)
            lives.append(np.maximum(_age_at_failure(condition) - states.age, 0).reshape(len(order), own))
    quantiles = np.empty((len(_QUANTILES), len(order)))
    quantiles[:, order] = np.quantile(np.hstack(lives), _QUANTILES, axis=1, method="inverted_cdf")
    return quantiles


def _has_one_life(wear: Wear, assets: AssetStates) -> bool:
    """Whether one law gives the time to failure, and every asset is known to be working."""
    is_plain = wear.grades == 1 and wear.failure == "evident" and not (wear.shock_rates or wear.repairs_wear_off)
    return is_plain and not assets.grade.any()


def _inverted_lives(law: Law, assets: AssetStates, draws: int, rng: np.random.Generator) -> Floats:
    """What the simulation gives for such assets, by asset and draw: the t at which H(age + t) = H(age) - ln(u)."""
    factor = 1.0 if assets.life_factor is None else assets.life_factor[:, None]
    age = (assets.time_in_grade + assets.since_known)[:, None] / factor
    so_far = law.cumulative_hazard(age)
    growth = -np.log(evenly_spread(rng.random(), len(age) * draws)).reshape(len(age), draws)
    # A life that has outlasted its law ends at once.
    return floats(np.where(np.isinf(so_far), 0, np.maximum(law.age_at_hazard(so_far + growth) - age, 0) * factor))


def _age_at_failure(condition: Condition) -> Floats:
    ages = np.zeros(len(condition.grade))
    runs = np.flatnonzero(condition.grade < condition.failed_grade)
    while len(runs):
        ages[runs] = condition.next_change(runs)
        runs = runs[(ages[runs] < NEVER) & (condition.grade[runs] < condition.failed_grade - 1)]
        runs = runs[~condition.change(runs)]
    return ages
