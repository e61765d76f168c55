"""Cumulative hazards that stay finite, and their inverse, for assets far into the tail of a law."""

import numpy as np
import scipy

from maintopt_core import Distribution, Exponential, Fixed, Floats, Lognormal, Weibull

CERTAIN = 1e100
"""Stands for an infinite cumulative hazard, so that differences are defined."""


def spent(law: Distribution, elapsed: Floats) -> Floats:
    """H(elapsed)."""
    return np.minimum(law.cumulative_hazard(elapsed), CERTAIN)


def further(law: Distribution, already: Floats, elapsed: Floats) -> Floats:
    """H(elapsed) less what is `already` spent. A sojourn that has outlasted its law ends at once."""
    return np.where(already < CERTAIN, np.maximum(spent(law, elapsed) - already, 0.0), CERTAIN)


@np.errstate(over="ignore")
def elapsed_at(law: Distribution, hazard: Floats) -> Floats:
    """The time at which H reaches this value. Unlike a quantile, it keeps its precision where S underflows."""
    if isinstance(law, Exponential):
        return law.scale * hazard
    if isinstance(law, Weibull):
        return law.scale * hazard ** (1 / law.shape)
    if isinstance(law, Lognormal):
        elapsed: Floats = np.exp(law.mu - law.sigma * scipy.special.ndtri_exp(-hazard))
        return elapsed
    if isinstance(law, Fixed):
        return np.full_like(hazard, law.value)
    return law.scale * np.expm1(hazard) ** (1 / law.shape)
