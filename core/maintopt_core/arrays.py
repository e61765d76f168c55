"""Names for the array types that the mathematics passes around."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


def floats(values: ArrayLike) -> Floats:
    """Convert to an array of floats, which a type checker knows as `Floats`.

    Parameters
    ----------
    values : array-like
        An array of floats is not copied.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from maintopt_core import floats
    >>> floats([1, 2])
    array([1., 2.])
    """
    return np.asarray(values, dtype=np.float64)
