"""The time until an asset fails, if it is left alone: its median, and the range that holds it 19 times in 20."""

import numpy as np

from maintopt.fit.life.bounds import Band
from maintopt_core import Belief, Floats

_SHARES_PER_DRAW = 20
_MOST_AGES = 80


def remaining_by_age(belief: Belief, ages: Floats) -> Band:
    """For a wear of one law. An asset of the age a fails where H reaches H(a) + E, for a standard exponential E.

    Every age meets the same evenly spread values of E, on every draw of the belief, so the curve is smooth.
    """
    grid = np.unique(ages)
    if len(grid) > _MOST_AGES:
        half = np.linspace(0, 1, _MOST_AGES // 2)
        grid = np.union1d(np.quantile(grid, half), grid[-1] * half)
    lives = []
    for part in belief.parts:
        offsets = (np.random.default_rng(0).permutation(part.count) + 0.5) / part.count
        rises = -np.log((np.arange(_SHARES_PER_DRAW)[:, None] + offsets) / _SHARES_PER_DRAW)
        law, now = part.wears.stages[0], grid[:, None, None]
        with np.errstate(all="ignore"):
            left = law.age_at_hazard(law.cumulative_hazard(now) + rises) - now
        lives.append(np.maximum(left, 0).reshape(len(grid), -1))
    ranked = np.quantile(np.hstack(lives), [0.5, 0.025, 0.975], axis=1, method="inverted_cdf")
    return Band(*(np.interp(ages, grid, row) for row in ranked))
