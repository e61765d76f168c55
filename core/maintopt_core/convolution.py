"""The transform that turns a renewal equation on an even grid of times into a division."""

import numpy as np
from numpy.typing import NDArray

from maintopt_core.arrays import Floats, floats

_WRAPPED = 1e-11
"""The damping over one period of the transform: the share of a late flow that wraps round to the start."""


class RenewalTransform:
    """The power series Σ xₙ zⁿ of `size` terms, at points on a circle just within the unit one.

    Products of transforms are convolutions, so the renewal equation m = f + m ∗ k has the solution M = F / (1 - K).
    Its terms never die out, and an undamped Fourier transform would wrap them round.

    >>> series = RenewalTransform(4)
    >>> kernel = series.transform(np.array([0, 0.5, 0.5, 0]))
    >>> series.inverse(1 / (1 - kernel)).round(3)
    array([1.   , 0.5  , 0.75 , 0.625])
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
