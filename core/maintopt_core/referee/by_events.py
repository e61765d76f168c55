"""The long run of any policy, from the event simulator.

New assets are followed for many lives. The periods are averaged under a window, sin⁴, that rises from 0 and falls
to 0 again. It gives no weight to the start, when all assets are young, and evens out work that comes in waves.
"""

from dataclasses import replace

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.costs import Durations
from maintopt_core.policy import Policy
from maintopt_core.simulator.events import simulate
from maintopt_core.tally import Tally
from maintopt_core.wear import Wear

_PERIODS = 24
_WINDOW = np.sin(np.pi * (np.arange(_PERIODS) + 0.5) / _PERIODS) ** 4
_LIVES = 12.0
"""In the time simulated."""
_MOST_TYPICAL_LIVES = 96.0
"""An asset that is repaired for ever is never renewed, and has long since settled."""
_TRIAL_RUNS = 64


def long_enough(wear: Wear, policy: Policy, seed: int) -> float:
    """A time in which an asset is renewed about a dozen times under this policy, as a short trial shows."""
    life = wear.typical_life()
    tally = simulate(wear, policy, [0, 4 * life], runs=_TRIAL_RUNS, seed=seed).tally
    planned = [tally.age_replacements, tally.block_replacements, tally.replacements]
    renewing = [*planned, tally.failures if wear.after_failure == "renewed" else None]
    renewals = sum(float(counts.sum()) for counts in renewing if counts is not None)
    return life * min(_LIVES * 4 / max(renewals, 1e-9), _MOST_TYPICAL_LIVES)


def long_run_by_events(
    wear: Wear, policy: Policy, durations: Durations, span: float, runs: int, replicates: int, seed: int
) -> Tally:
    """The amounts per unit of calendar time, with one entry per replicate."""
    times = np.linspace(0, span, _PERIODS + 1)
    tally = simulate(wear, policy, times, durations=durations, runs=runs, replicates=replicates, seed=seed).tally

    def averaged(amounts: Floats) -> Floats:
        return floats(np.tensordot(amounts, _WINDOW / _WINDOW.sum() / times[1], axes=(1, 0)))

    return replace(tally, **{name: averaged(amounts) for name, amounts in vars(tally).items() if amounts is not None})
