"""Draws the true condition of assets today, from what was last known of them."""

import numpy as np

from maintopt_core.arrays import Floats, Ints, floats
from maintopt_core.fleet import AssetStates
from maintopt_core.policy import NEVER
from maintopt_core.simulator.condition import Condition

_ATTEMPTS = 40
"""At drawing a past in which an asset survives. One that has outlived its fit by more is left about to fail."""
_REMEMBERED_READINGS = 12
_GOLDEN = (5**0.5 - 1) / 2


def spread_over_runs(assets: AssetStates, runs: int) -> AssetStates:
    """About `runs` copies: equally many of each asset, or an even sample of a larger fleet."""
    order = assets.order()
    if len(order) <= runs:
        return assets.take(np.repeat(order, round(runs / len(order))))
    return assets.take(order[(2 * np.arange(runs) + 1) * len(order) // (2 * runs)])


def evenly_spread(start: float, count: int) -> Floats:
    """Steps of the golden ratio cover (0, 1) evenly among any neighbouring runs, which are copies of one asset."""
    steps = start + _GOLDEN * np.arange(count)
    return floats(steps - np.floor(steps))


def draw_present(condition: Condition, assets: AssetStates, usual_wait: float) -> None:
    """Wear each asset on from its last known grade to its present age.

    Where failure is evident, the asset is known to have survived, so a past in which it fails is drawn again.
    `usual_wait` is the time between the inspections so far, any of which may have missed the second grade.
    """
    runs = np.arange(len(assets.age))
    uniform = evenly_spread(float(condition.uniform(1)[0]), len(runs))
    for _ in range(_ATTEMPTS):
        own = assets.take(runs)
        _start_from_last_known(condition, runs, own, usual_wait, uniform)
        _wear_on(condition, runs, floats(own.age))
        failed = (condition.grade[runs] == condition.failed_grade) & (own.grade < condition.failed_grade)
        runs = runs[failed & (condition.wear.failure == "evident")]
        if not len(runs):
            return
        uniform = condition.uniform(len(runs))
    condition.grade[runs] = condition.failed_grade - 1
    condition.entered_at[runs] = (assets.age - assets.since_known)[runs]
    condition.draw_ahead(runs, floats(assets.age[runs]))


def _start_from_last_known(
    condition: Condition, runs: Ints, assets: AssetStates, usual_wait: float, uniform: Floats
) -> None:
    wear, known_at = condition.wear, floats(assets.age - assets.since_known)
    condition.grade[runs], condition.detected[runs] = assets.grade, True
    condition.repairs[runs] = 0 if assets.repairs is None else assets.repairs
    condition.entered_at[runs] = known_at - assets.time_in_grade
    if assets.left_by_work is not None and assets.left_by_overhaul is not None:
        condition.left_by_work[runs], condition.left_by_overhaul[runs] = assets.left_by_work, assets.left_by_overhaul
    if wear.grades > 1 and np.any(wear.detection < 1) and usual_wait < NEVER:
        best = np.flatnonzero(assets.grade == 0)
        _draw_missed_defects(condition, runs[best], known_at[best], floats(assets.time_in_grade[best]), usual_wait)
    # An evident failure would have been seen, so an asset in the last grade has lasted in it until today.
    lasted = (condition.grade[runs] == wear.grades - 1) & (wear.failure == "evident")
    condition.draw_ahead(runs, np.where(lasted, assets.age, known_at), uniform)


def _draw_missed_defects(condition: Condition, runs: Ints, known_at: Floats, spent: Floats, wait: float) -> None:
    """By Bayes' rule, whether a reading of the best grade hid the second, and since when.

    The weight of no defect is S₁(spent). That of one which began k readings ago is
    P(it began in that gap) × S₂(the time since) × (1 - detection)^k.
    """
    readings = np.arange(_REMEMBERED_READINGS + 1)[:, None]
    back = np.minimum(readings * wait, spent)
    since = (back[1:] + back[:-1]) / 2
    sound = condition.law(0, runs).sf(spent - back)
    missed = np.diff(sound, axis=0) * condition.law(1, runs).sf(since) * (1 - condition.detection(runs)) ** readings[1:]
    weights = np.cumsum(np.vstack([sound[:1], missed]), axis=0)
    drawn = (weights < condition.uniform(len(runs)) * weights[-1]).sum(axis=0)
    at = np.flatnonzero(drawn)
    condition.grade[runs[at]], condition.detected[runs[at]] = 1, False
    condition.entered_at[runs[at]] = known_at[at] - since[drawn[at] - 1, at]


def _wear_on(condition: Condition, runs: Ints, age: Floats) -> None:
    """Through every change before `age`. Minimal repairs on the way change nothing, and are passed over."""
    while len(at := np.flatnonzero(condition.next_change(runs) < age)):
        runs, age = runs[at], age[at]
        failed = condition.change(runs)
        if condition.wear.after_failure == "minimal":
            spent = failed & (condition.grade[runs] == condition.failed_grade - 1)
            condition.draw_ahead(runs[spent], age[spent])
