"""The long run of any policy, from the event simulator.

New assets are followed for many lives. The periods are averaged under a window, sin⁴, that rises from 0 and falls
to 0 again. It gives no weight to the start, when all assets are young, and evens out work that comes in waves.

A discounted rate is that from new. Its periods are short, each is discounted from its middle, and the long run stands
for all that follows the last.
"""

from dataclasses import replace

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.costs import Durations
from maintopt_core.policy import Policy, Practice
from maintopt_core.simulator.events import simulate
from maintopt_core.tally import Tally
from maintopt_core.wear import Wear

_PERIODS, _DISCOUNTED_PERIODS = 24, 359  # 359 is prime, or regular work would keep falling on the edges
_FADED = 5.0
"""At a weight of e to the minus this, the rest of a discounted run need not be followed."""
_LIVES = 12.0
"""In the time simulated."""
_MOST_TYPICAL_LIVES = 96.0
"""An asset that is repaired for ever is never renewed, and has long since settled."""
_TRIAL_RUNS = 64


def long_enough(wear: Wear, policy: Policy | Practice, seed: int) -> float:
    """A time in which an asset is renewed about a dozen times under this policy, as a short trial shows."""
    life = wear.typical_life()
    tally = simulate(wear, policy, [0, 4 * life], runs=_TRIAL_RUNS, seed=seed).tally
    planned = [tally.age_replacements, tally.block_replacements, tally.replacements]
    renewing = [*planned, tally.failures if wear.after_failure == "renewed" else None]
    renewals = sum(float(counts.sum()) for counts in renewing if counts is not None)
    return life * min(_LIVES * 4 / max(renewals, 1e-9), _MOST_TYPICAL_LIVES)


def long_run_by_events(
    wear: Wear,
    policy: Policy | Practice,
    durations: Durations,
    span: float,
    runs: int,
    replicates: int,
    seed: int,
    discount_rate: float = 0.0,
) -> Tally:
    """The amounts per unit of calendar time, with one entry per replicate."""
    periods = _DISCOUNTED_PERIODS if discount_rate else _PERIODS
    span = min(span, _FADED / discount_rate) if discount_rate else span
    times = np.linspace(0, span, periods + 1)
    window = np.sin(np.pi * (np.arange(periods) + 0.5) / periods) ** 4
    left = np.exp(-discount_rate * times)
    weights = -np.diff(left) + left[-1] * window / window.sum()
    tally = simulate(wear, policy, times, durations=durations, runs=runs, replicates=replicates, seed=seed).tally

    def averaged(amounts: Floats) -> Floats:
        return floats(np.tensordot(amounts, weights / times[1], axes=(1, 0)))

    return replace(tally, **{name: averaged(amounts) for name, amounts in vars(tally).items() if amounts is not None})
