"""Cumulative hazards that stay finite for assets far into the tail of a law."""

import numpy as np

from maintopt_core import Distribution, Floats

CERTAIN = 1e100
"""Stands for an infinite cumulative hazard, so that differences are defined."""


def spent(law: Distribution, elapsed: Floats) -> Floats:
    """H(elapsed)."""
    return np.minimum(law.cumulative_hazard(elapsed), CERTAIN)


def further(law: Distribution, already: Floats, elapsed: Floats) -> Floats:
    """H(elapsed) less what is `already` spent. A sojourn that has outlasted its law ends at once."""
    return np.where(already < CERTAIN, np.maximum(spent(law, elapsed) - already, 0.0), CERTAIN)
