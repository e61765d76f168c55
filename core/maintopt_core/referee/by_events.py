"""The long run of any policy, from the event simulator.

New assets are followed for many lives. The periods are averaged under a window, sin⁴, that rises from 0 and falls
to 0 again. It gives no weight to the start, when all assets are young, and evens out work that comes in waves.

The window is constant within a period, so work on a strict cycle is weighted as if it fell in the middle of its period.
All runs then err alike, by up to about 1 / the number of periods, and their spread doesn't show it.

A discounted rate is that from new. Each period is discounted from its middle, and the long run stands for all that
follows the last. It takes over gradually, or it would matter where in a cycle the simulation ends.
"""

from dataclasses import replace

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.costs import Durations
from maintopt_core.policy import Policy, Practice
from maintopt_core.simulator.events import simulate
from maintopt_core.tally import Tally
from maintopt_core.wear import Wear

_PERIODS = 359
"""Enough for the referee's usual precision. It is prime, or regular work would keep falling on the edges."""
_FADED = 5.0
"""At a weight of e to the minus this, the rest of a discounted run need not be followed."""
_HANDOVER = 1 / 3
"""The last share of a dozen lives, in which the long run takes over from discounting."""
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
    discount: float = 0.0,
) -> Tally:
    """The amounts per unit of calendar time, with one entry per replicate."""
    times = np.linspace(0, min(span, _FADED / discount) if discount else span, _PERIODS + 1)
    middles = (times[1:] + times[:-1]) / 2
    window = np.sin(np.pi * middles / times[-1]) ** 4
    handed_over = np.sin(np.pi / 2 * np.clip(1 - (1 - middles / span) / _HANDOVER, 0, 1)) ** 2
    discounted = -np.diff(np.exp(-discount * times)) * (1 - handed_over)
    weights = discounted + (1 - discounted.sum()) * window / window.sum()
    tally = simulate(wear, policy, times, durations=durations, runs=runs, replicates=replicates, seed=seed).tally

    def averaged(amounts: Floats) -> Floats:
        return floats(np.tensordot(amounts, weights / times[1], axes=(1, 0)))

    return replace(tally, **{name: averaged(amounts) for name, amounts in vars(tally).items() if amounts is not None})
