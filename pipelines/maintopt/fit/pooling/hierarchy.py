"""How alike a pool's fleets are, and so what each may take from the others.

Each fleet's ln shape and ln scale are normal about the pool's centre, with two spreads that are learnt as well. One
fleet in twenty is allowed to be a stranger, whose law has nothing to do with the rest. All is summed on a grid.

A fleet's prior is centred on what the other fleets say, so that its own failures don't count twice.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import scipy

from maintopt.fit.belief.prior import LOG_SCALE_SD, LOG_SHAPE, Normal
from maintopt.fit.pooling.shares import LOG_SHAPES, WeibullSums
from maintopt_core import Floats, floats

_SHAPE_SPREADS, _SCALE_SPREADS = (0.06, 0.18, 0.45), (0.05, 0.1, 0.2, 0.4, 0.8)
"""The standard deviations between fleets that are weighed, each as likely as another beforehand."""
_STRANGERS = 0.05
_LOG_SCALES = (-3.0, 3.5)  # about the fleets' oldest lives
_LEAST_LOG = -200  # of any chance on the grid, so that none is 0
_SCALE_STEP, _MOST_SCALES = 0.05, 240


@dataclass(frozen=True, kw_only=True)
class PooledLaw:
    """Of one fleet's law, from the rest of its pool."""

    log_shape: Normal
    log_scale: Normal
    chance_of_stranger: float


class Hierarchy:
    """A pool's posterior. Its arrays have an axis for the pair of spreads, the centre's shape, and its scale."""

    def __init__(self, fleets: Sequence[WeibullSums]) -> None:
        oldest = np.log([fleet.oldest for fleet in fleets])
        low, high = oldest.min() + _LOG_SCALES[0], oldest.max() + _LOG_SCALES[1]
        self._log_scales = np.linspace(low, high, min(math.ceil((high - low) / _SCALE_STEP), _MOST_SCALES))
        self._to_shapes = floats([_kernel(LOG_SHAPES, spread) for spread in _SHAPE_SPREADS])
        self._to_scales = floats([_kernel(self._log_scales, spread) for spread in _SCALE_SPREADS])
        scale = Normal(float(np.median(oldest)) + math.log(2), LOG_SCALE_SD)
        self._broad = np.outer(_on_grid(LOG_SHAPES, LOG_SHAPE), _on_grid(self._log_scales, scale))

        self._log_posterior = np.log(self._broad) + np.zeros((len(_SHAPE_SPREADS) * len(_SCALE_SPREADS), 1, 1))
        for fleet in fleets:
            as_member, as_stranger, top = self._likelihoods(fleet)
            self._log_posterior += np.log(as_member + as_stranger) + top
        self.log_evidence = float(scipy.special.logsumexp(self._log_posterior))

    def law_of(self, fleet: WeibullSums) -> PooledLaw:
        """For one of the pool's fleets. The spreads are judged with it, so an odd fleet loosens its own prior."""
        as_member, as_stranger, _ = self._likelihoods(fleet)
        posterior = np.exp(self._log_posterior - self.log_evidence)
        others = scipy.special.softmax(self._log_posterior - np.log(as_member + as_stranger), axis=(1, 2))
        centres = others * posterior.sum(axis=(1, 2), keepdims=True)
        shape_spreads, scale_spreads = floats(list(product(_SHAPE_SPREADS, _SCALE_SPREADS))).T
        return PooledLaw(
            log_shape=_widened(LOG_SHAPES, centres.sum(axis=2), shape_spreads),
            log_scale=_widened(self._log_scales, centres.sum(axis=1), scale_spreads),
            chance_of_stranger=float((posterior * as_stranger / (as_member + as_stranger)).sum()),
        )

    def _likelihoods(self, fleet: WeibullSums) -> tuple[Floats, float, float]:
        """Times the chance of being a member or a stranger, and divided by exp(top)."""
        log_likelihood = fleet.log_likelihood(self._log_scales)
        top = float(log_likelihood.max())
        own = np.exp(np.maximum(log_likelihood - top, _LEAST_LOG))
        as_member = ((self._to_shapes @ own)[:, None] @ self._to_scales.transpose(0, 2, 1)).reshape(-1, *own.shape)
        return (1 - _STRANGERS) * as_member, _STRANGERS * float((self._broad * own).sum()), top


def _on_grid(grid: Floats, normal: Normal) -> Floats:
    return floats(scipy.special.softmax(np.maximum(-(((grid - normal.mean) / normal.sd) ** 2) / 2, _LEAST_LOG)))


def _kernel(grid: Floats, spread: float) -> Floats:
    """A row for each centre: the chance of a fleet's lying at each point."""
    return floats([_on_grid(grid, Normal(centre, spread)) for centre in grid.tolist()])


def _widened(grid: Floats, chances: Floats, spreads: Floats) -> Normal:
    """The centre's mean; and its variance, plus that of the fleets about it. `chances` has a row for each spread."""
    mean = float(chances.sum(axis=0) @ grid)
    return Normal(mean, math.sqrt(chances.sum(axis=0) @ (grid - mean) ** 2 + chances.sum(axis=1) @ spreads**2))
