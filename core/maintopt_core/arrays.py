"""Names for the array types that the mathematics passes around."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def floats(values: ArrayLike) -> Floats:
    """The values as a float array, without a copy where they are one already."""
    return np.asarray(values, dtype=np.float64)
