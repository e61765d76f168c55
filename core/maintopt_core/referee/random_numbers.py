"""The referee's common random numbers: one Sobol net, under an independent random shift for each replicate."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from maintopt_core.arrays import Floats, Ints, floats

_BITS = 30


@dataclass(frozen=True, kw_only=True)
class RandomNumbers:
    """Uniforms with one column per run. Runs go replicate by replicate, `points` of them in each."""

    points: int
    replicates: int
    stay: Floats
    """A row per grade, as have `shock` and `work`."""
    shock: Floats
    """Unit exponentials."""
    work: Floats
    """For how many findings come before one is answered by a repair or replacement."""
    detection: Floats
    """For how many inspections miss the second grade."""
    age_limit: Floats
    """For which of a practice's replacement ages applies."""
    write_off: Floats
    """Unit exponentials."""
    shuffle: Ints
    """A permutation of each replicate's points, from which a repaired asset takes fresh numbers."""

    @classmethod
    def joined(cls, parts: Sequence["RandomNumbers"]) -> "RandomNumbers":
        """The replicates of several, which have as many points."""
        names = [name for name, value in vars(parts[0]).items() if isinstance(value, np.ndarray)]
        arrays = {name: np.concatenate([getattr(part, name) for part in parts], axis=-1) for name in names}
        return cls(points=parts[0].points, replicates=sum(part.replicates for part in parts), **arrays)

    def columns(self, runs: Ints, turn: int) -> Ints:
        """The columns for these runs' `turn`th use of the numbers: their own at first, then others of the replicate."""
        if turn == 0:
            return runs
        first, within = runs // self.points * self.points, self.shuffle.take(runs) + turn * (self.points // 3 | 1)
        return first + self.shuffle.take(first + within % self.points)


@lru_cache(maxsize=6)
def random_numbers(grades: int, start: int, points: int, replicates: int, seed: int, alike: bool) -> RandomNumbers:
    """Points `start` to `start + points` of every replicate; both are multiples of one power of 2.

    With `alike`, all replicates get the same numbers, so that they differ only in their wear.
    """
    from scipy.stats import qmc  # slow to import, and failure logs never need it

    size, distinct = 3 * grades + 3, 1 if alike else replicates
    sobol = qmc.Sobol(size, scramble=False, bits=_BITS)
    net = ((sobol.fast_forward(start) if start else sobol).random(points).T * 2**_BITS).astype(np.int64)
    shifts = np.random.default_rng(seed).integers(2**_BITS, size=(size, distinct, 1))
    uniform = floats(((net[:, None, :] ^ shifts) + 0.5) / 2**_BITS).reshape(size, -1)
    shuffle = np.random.default_rng([seed, start]).permuted(np.tile(np.arange(points), (distinct, 1)), axis=1).ravel()
    if alike:
        uniform, shuffle = np.tile(uniform, replicates), np.tile(shuffle, replicates)
    return RandomNumbers(
        points=points,
        replicates=replicates,
        stay=uniform[:grades],
        detection=uniform[grades],
        shock=-np.log(uniform[grades + 1 : 2 * grades + 1]),
        work=uniform[2 * grades + 1 : -2],
        age_limit=uniform[-2],
        write_off=-np.log(uniform[-1]),
        shuffle=shuffle,
    )
