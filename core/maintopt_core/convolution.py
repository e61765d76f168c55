"""The transform that turns a renewal equation on an even grid of times into a division."""

import numpy as np
from numpy.typing import NDArray

from maintopt_core.arrays import Floats, floats

_WRAPPED = 1e-11
"""The damping over one period of the transform: the share of a late flow that wraps round to the start."""


class RenewalTransform:
    """Solves renewal equations on an even grid of times, by a damped Fourier transform.

    `transform` evaluates the power series Σ xₙ zⁿ on a circle just within the unit one, and `inverse` undoes that.
    Products of transforms are convolutions, so the renewal equation m = f + m ∗ k has the solution M = F / (1 - K).
    Its terms never die out, and an undamped transform would wrap them round.

    Parameters
    ----------
    size : int
        The number of times on the grid.

    Examples
    --------
    >>> import numpy as np
    >>> from maintopt_core import RenewalTransform
    >>> series = RenewalTransform(4)
    >>> life = series.transform(np.array([0, 0.5, 0.5, 0]))  # a life lasts one step or two
    >>> series.inverse(1 / (1 - life)).round(3).tolist()  # the chance of a renewal at each step
    [1.0, 0.5, 0.75, 0.625]
    """

    def __init__(self, size: int) -> None:
        self.size = size
        # Twice the size, or rounding would be magnified; and with small factors, for speed.
        eighth = max(1 << (2 * size - 1).bit_length(), 8) // 8
        self._length = min(length for length in (5 * eighth, 6 * eighth, 8 * eighth) if length >= 2 * size)
        self._damping = np.exp(np.arange(size) * (np.log(_WRAPPED) / self._length))

    def transform(self, flows: Floats) -> NDArray[np.complex128]:
        """Along the last axis."""
        return np.fft.rfft(flows * self._damping, self._length)

    def inverse(self, spectra: NDArray[np.complex128]) -> Floats:
        """The flows that have these transforms."""
        return floats(np.fft.irfft(spectra, self._length)[..., : self.size] / self._damping)
