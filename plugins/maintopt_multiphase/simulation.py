"""The semi-Markov process by simulation: all histories at once, a stay at a step."""

from collections.abc import Sequence

import numpy as np

from maintopt_core import NEVER, SAME_MOMENT, Distribution, Floats, InputError
from maintopt_multiphase.amounts import StateAmounts

_MAX_STAYS = 20_000
_MAX_DRAWS = 10**8


def histories(
    stages: Sequence[Distribution], waits: Floats, hidden: bool, horizon: float, runs: int, seed: int
) -> StateAmounts:
    """One policy's amounts from new, with a row for each of `runs` histories."""
    failed, rng = len(stages), np.random.default_rng(seed)
    time, found = np.zeros((2, runs, failed + 1))
    run, state = np.arange(runs), np.zeros(runs, dtype=np.int64)
    now, inspection = np.zeros(runs), np.full(runs, waits[0])
    last_inspection = horizon + SAME_MOMENT * min(waits[0], horizon)
    for _ in range(min(_MAX_STAYS, _MAX_DRAWS // runs)):
        # Each history keeps its own column of random numbers, whatever the policy.
        uniform, leave = rng.random(runs)[run], np.full(len(run), NEVER)
        for grade, law in enumerate(stages):
            here = np.flatnonzero(state == grade)
            leave[here] = now[here] + law.quantile(uniform[here])

        # Inspections in the best grade change nothing, so they are counted rather than stepped through.
        before_leaving = np.ceil((leave - inspection) / waits[0] - SAME_MOMENT)
        before_horizon = np.floor((last_inspection - inspection) / waits[0]) + 1
        quiet = np.where(state == 0, np.maximum(np.minimum(before_leaving, before_horizon), 0), 0)
        found[run, 0] += quiet
        inspection += quiet * waits[0]

        # The stay ends at an inspection, or by wear.
        inspected = (state > 0) & (inspection < leave) & (inspection <= last_inspection)
        end = np.where(inspected, inspection, leave)
        time[run, state] += np.minimum(end, horizon) - np.minimum(now, horizon)
        state += ~inspected & (end <= last_inspection)

        # Work follows a finding, or an evident failure, and starts a new interval.
        worked = inspected | ((state == failed) & (not hidden))
        found[run, state] += worked
        state = np.where(worked, np.where(state == failed, 0, state - 1), state)
        inspection[worked] = end[worked] + waits[state[worked]]

        going = end <= last_inspection
        run, state, now, inspection = run[going], state[going], end[going], inspection[going]
        if not len(run):
            return StateAmounts(time, found)
    raise InputError(
        f"horizon is {horizon:g}, which holds too many stays to simulate {runs} times; "
        'shorten it, lower runs, or set method = "semi-markov" and horizon = inf'
    )


def simulated_amounts(
    stages: Sequence[Distribution], waits: Floats, hidden: bool, horizon: float, runs: int, seed: int
) -> StateAmounts:
    """The mean amounts of each policy, for `waits` by policy and resting grade."""
    time, found = np.empty((2, len(waits), len(stages) + 1))
    for row, each in enumerate(waits):
        amounts = histories(stages, each, hidden, horizon, runs, seed)
        time[row], found[row] = amounts.time.mean(axis=0), amounts.found.mean(axis=0)
    return StateAmounts(time, found)
