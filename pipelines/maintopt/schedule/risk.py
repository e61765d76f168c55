"""An asset's chance of failing before its next visit, and the shorter wait of one that is at unusual risk."""

import numpy as np

from maintopt.fit.grades.outlook import grade_chances
from maintopt_core import NEVER, AssetRecord, Floats, Ints, Policy, Wear, floats

_LEEWAY = 1.5
"""Times the usual risk. Assets that the policy has followed from new differ by about this much among themselves."""
_SMALL_RISK = 0.05
"""No wait is shortened for less."""
_SHARES = np.array([0.85, 0.7, 0.55, 0.4, 0.3, 0.2, 0.1])
"""Of the policy's wait. They are few, so that a due date doesn't move with every refit."""
_FOLLOWED_VISITS = 40


def failure_chance(wear: Wear, grade: Ints, spent: Floats, survived: Floats, ahead: Floats) -> Floats:
    """The chance of failing within `ahead`, for assets whose grade was known `survived` ago after `spent` in it.

    A hidden failure may have come already, and counts.
    """
    looks_every = survived + ahead
    by_then = _failed_by(wear, grade, spent, survived + ahead, looks_every)
    if wear.failure == "evident" and len(at := np.flatnonzero(survived > 0)):
        by_now = _failed_by(wear, grade[at], spent[at], survived[at], looks_every[at])
        # An asset that has outlived its fit by far is about to fail.
        by_then[at] = np.where(by_now < 1 - 1e-9, (by_then[at] - by_now) / np.maximum(1 - by_now, 1e-9), ahead[at] > 0)
    return np.clip(by_then, 0, 1)


def _failed_by(wear: Wear, grade: Ints, spent: Floats, wait: Floats, looks_every: Floats) -> Floats:
    """With one grade and no sudden failures, it is 1 - exp(H(spent) - H(spent + wait))."""
    if wear.grades > 1 or wear.shock_rates or grade.any():
        return grade_chances(wear, grade, spent, wait, looks_every)[:, -1]
    before, after = wear.stages[0].cumulative_hazard(floats([spent, spent + wait]))
    return floats(np.maximum(1 - np.exp(before - after), 0))


def accepted_risk(wear: Wear, policy: Policy) -> float:
    """About the chance of failure between two visits that the policy accepts, for assets that it follows from new.

    In each grade that an asset can be left in, that is the first wait's, or the median of the waits if that is higher.
    Each wait weighs as much as the share of stays that last until it begins.
    """
    grades = np.array(policy.outline().resting_grades(wear.repair_gains))
    record, everyone = AssetRecord.new(len(grades)), np.arange(len(grades))
    record.grade[:] = grades
    ages = [np.zeros(len(grades))]
    for _ in range(_FOLLOWED_VISITS):
        due = np.minimum(policy.inspection_due(record), policy.replacement_due(record))
        ages.append(np.where(due < NEVER, np.maximum(due, ages[-1]), ages[-1]))
        record.note_inspection(everyone, ages[-1], grades)
    usual = 0.0
    for grade, own in zip(grades.tolist(), np.transpose(ages), strict=True):
        spent, waits = own[:-1], np.diff(own)
        reached = wear.stages[grade].sf(spent) * (waits > 0)
        if len(at := np.flatnonzero(reached > 1e-6)):
            risks = failure_chance(wear, np.full(len(at), grade), spent[at], np.zeros(len(at)), waits[at])
            usual = max(usual, risks[0], _weighted_median(risks, reached[at]))
    return max(_LEEWAY * float(usual), _SMALL_RISK)


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])


def share_of_wait(wear: Wear, grade: Ints, spent: Floats, wait: Floats, accepted: float) -> Floats:
    """How much of each wait can pass within the accepted risk. It counts from when the grade was known."""
    share, at = np.ones(len(wait)), np.flatnonzero((wait > 0) & (wait < NEVER))
    at = at[failure_chance(wear, grade[at], spent[at], np.zeros(len(at)), wait[at]) > accepted]
    if len(at):
        each = at.repeat(len(_SHARES))
        risks = failure_chance(wear, grade[each], spent[each], np.zeros(len(each)), np.outer(wait[at], _SHARES).ravel())
        too_risky = (risks.reshape(len(at), -1) > accepted).sum(axis=1)
        share[at] = _SHARES[np.minimum(too_risky, len(_SHARES) - 1)]
    return floats(share)
