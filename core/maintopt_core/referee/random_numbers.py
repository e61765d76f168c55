"""The referee's common random numbers: a Sobol net under independent random shifts."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from maintopt_core.arrays import Floats, Ints, floats

REPLICATES = 16
"""Independent shifts. The spread among them gives the standard error."""
_BITS = 30


@dataclass(frozen=True)
class Numbers:
    """Uniforms with one column per lane. Lanes run replicate by replicate, `points` of them in each."""

    points: int
    sojourn: Floats
    shock: Floats
    """Unit exponentials."""
    work: Floats
    detection: Floats
    age: Floats
    shuffle: Ints
    """A permutation of each replicate's points, from which a repaired asset takes fresh numbers."""

    def redrawn(self, lanes: Ints, repairs: int) -> Ints:
        """The columns that these lanes use after this many repairs."""
        if repairs == 0:
            return lanes
        first, within = lanes - lanes % self.points, self.shuffle[lanes] + repairs * (self.points // 3 | 1)
        return first + self.shuffle[first + within % self.points]


@lru_cache(maxsize=4)
def numbers(grades: int, start: int, points: int, seed: int) -> Numbers:
    """Points `start` to `start + points` of every replicate; both are multiples of one power of 2."""
    from scipy.stats import qmc  # slow to import, and failure logs never need it

    size = 3 * grades + 2
    sobol = qmc.Sobol(size, scramble=False, bits=_BITS)
    net = ((sobol.fast_forward(start) if start else sobol).random(points).T * 2**_BITS).astype(np.int64)
    shifts = np.random.default_rng(seed).integers(2**_BITS, size=(size, REPLICATES, 1))
    uniform = floats(((net[:, None, :] ^ shifts) + 0.5) / 2**_BITS).reshape(size, -1)
    return Numbers(
        points=points,
        sojourn=uniform[:grades],
        detection=uniform[grades],
        shock=-np.log(uniform[grades + 1 : 2 * grades + 1]),
        work=uniform[2 * grades + 1 : -1],
        age=uniform[-1],
        shuffle=np.random.default_rng([seed, start])
        .permuted(np.tile(np.arange(points), (REPLICATES, 1)), axis=1)
        .ravel(),
    )
