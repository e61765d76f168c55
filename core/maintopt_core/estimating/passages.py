"""The stays in each grade, for a process whose reading wears on continuously."""

import numpy as np
import scipy
from numpy.typing import ArrayLike

from maintopt_core.arrays import floats
from maintopt_core.laws.families import Weibull

_SHAPES = np.geomspace(50, 0.1, 400)


def stays_between(means: ArrayLike, variances: ArrayLike) -> tuple[Weibull, ...]:
    """Make the stages of a `Wear` from the first-passage times of a degradation process.

    Stays are independent, so their means add up and so do their variances. A process that jumps can also fail from a
    good grade, which no sum of stays does: give the wear `shock_rates` too.

    Parameters
    ----------
    means, variances : array-like
        Of the time from new until each limit is first passed, with that of failure last.

    Returns
    -------
    tuple of Weibull
        The time in each grade, with the mean and variance that it adds.

    Examples
    --------
    >>> from maintopt_core import stays_between
    >>> [round(stay.mean()) for stay in stays_between([100, 250], [900, 2500])]
    [100, 150]
    """
    stay, variance = (np.diff(floats(each), prepend=0.0) for each in (means, variances))
    if stay.ndim != 1 or stay.shape != variance.shape or not (stay > 0).all():
        raise ValueError("give a mean and a variance for each limit, from best to failed; the means must rise")
    gamma = scipy.special.gamma
    log_spreads = np.log(gamma(1 + 2 / _SHAPES) / gamma(1 + 1 / _SHAPES) ** 2 - 1)  # ln(variance / mean²)
    shapes = np.exp(np.interp(np.log(np.maximum(variance / stay**2, 1e-12)), log_spreads, np.log(_SHAPES)))
    scales = stay / gamma(1 + 1 / shapes)
    return tuple(
        Weibull(shape=shape, scale=scale) for shape, scale in zip(shapes.tolist(), scales.tolist(), strict=True)
    )
