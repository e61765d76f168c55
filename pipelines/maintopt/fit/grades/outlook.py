"""The chances of each grade, and of failure, some time after an asset's grade was known."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from maintopt.fit.grades.records import InspectionInterval
from maintopt_core import Floats, Wear, floats

_CELLS = 12
_MISSES = 6


def typical_time_in_grade(wear: Wear) -> Floats:
    """For each grade, the median time spent in it so far by an asset that is met at a random moment."""
    medians = []
    for law in wear.stages:
        times = law.quantile(np.linspace(0, 0.9999, 200))
        medians.append(np.interp(law.mean() / 2, law.restricted_mean(times), times))
    return np.array(medians)


def grade_chances(wear: Wear, grade: NDArray[np.int64], spent: Floats, wait: Floats, inspected_every: Floats) -> Floats:
    """A row per asset: the chance of truly being in each grade after `wait`, and last of having failed by then.

    The asset was read as `grade` after `spent` in it. A reading of the best grade may have missed a defect, at the
    last inspection or at earlier ones, taken to be `inspected_every` apart.
    """
    chances = _onward(wear, grade, spent, wait)
    at = np.flatnonzero((grade == 0) & (spent > 0) & (wear.detection < 1 and wear.grades > 1))
    if len(at):
        back = np.minimum(np.minimum(inspected_every[at], spent[at])[:, None] * np.arange(_MISSES + 1), spent[at, None])
        since = (back[:, 1:] + back[:, :-1]) / 2
        began = np.diff(wear.stages[0].sf(spent[at, None] - back), axis=1)
        weights = began * wear.stages[1].sf(since) * (1 - wear.detection) ** np.arange(1, _MISSES + 1)
        missed = weights.sum(axis=1) + 1e-300
        share = (missed / (missed + wear.stages[0].sf(spent[at])))[:, None]
        unseen = _onward(wear, grade[at] + 1, (weights * since).sum(axis=1) / missed, wait[at])
        chances[at] = (1 - share) * chances[at] + share * unseen
    return chances


def outcome_chances(wear: Wear, intervals: Sequence[InspectionInterval]) -> Floats:
    """For each interval in a log, the chance of each reading at its end, and last of failure within it."""
    grade = np.array([interval.grade for interval in intervals], dtype=np.int64)
    columns = [(each.time_in_grade, each.entry_error, each.length, each.fresh) for each in intervals]
    spent, error, wait, fresh = floats(columns).reshape(-1, 4).T
    if wear.repairs_wear_off:  # a repaired asset's time runs faster
        factor = wear.repair_stay_factor ** floats([each.repairs for each in intervals])
        spent, error, wait = spent / factor, error / factor, wait / factor
    spent = _given_survival(wear, grade, spent, error) + (1 - fresh) * typical_time_in_grade(wear)[grade]
    chances = grade_chances(wear, grade, spent, wait, wait)
    if wear.grades > 1:
        missed = chances[:, 1] * (grade == 0) * (1 - wear.detection)
        chances[:, 0] += missed
        chances[:, 1] -= missed
    return chances


def _given_survival(wear: Wear, grade: NDArray[np.int64], spent: Floats, error: Floats) -> Floats:
    """The mean time in the grade, which is within `error` of `spent`. Where stays are short, the later entries last."""
    means = spent.copy()
    for g, law in enumerate(wear.stages):
        at = np.flatnonzero((grade == g) & (error > 0))
        times = spent[at, None] + error[at, None] * ((2 * np.arange(_CELLS) + 1) / _CELLS - 1)
        hazard = np.minimum(law.cumulative_hazard(times), 1e100)
        weights = np.exp(hazard[:, :1] - hazard)
        means[at] = (weights * times).sum(axis=1) / weights.sum(axis=1)
    return means


def _onward(wear: Wear, grade: NDArray[np.int64], spent: Floats, wait: Floats) -> Floats:
    """Carries the entries into each grade through cells of the wait. Shocks are taken at the present grade's rate."""
    chances = np.zeros((len(grade), wear.grades + 1))
    cells = 1 if wear.grades == 1 else _CELLS
    share = np.arange(cells + 1) / cells
    lags = np.concatenate([[0.0], share[:-1] + 0.5 / cells])
    entering = np.zeros((len(grade), cells))
    for g, law in enumerate(wear.stages):
        leaving = np.zeros_like(entering)
        if len(later := np.flatnonzero(grade < g)):
            staying = law.sf(wait[later, None] * lags)
            mass = entering[later]
            chances[later, g] = (mass * staying[:, :0:-1]).sum(axis=1)
            moved = np.zeros_like(mass)
            for lag in range(cells):
                moved[:, lag:] += mass[:, : cells - lag] * (staying[:, lag] - staying[:, lag + 1])[:, None]
            leaving[later] = moved
        if len(here := np.flatnonzero(grade == g)):
            hazard = law.cumulative_hazard(spent[here, None] + wait[here, None] * share)
            staying = np.exp(hazard[:, :1] - hazard)
            chances[here, g], leaving[here] = staying[:, -1], -np.diff(staying, axis=1)
        entering = leaving
    chances *= np.exp(-np.append(wear.shocks, 0)[grade] * wait)[:, None]
    chances[:, -1] = np.maximum(1 - chances.sum(axis=1), 0)
    return chances
