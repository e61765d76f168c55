"""The covariance of some estimates, by name."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from maintopt_core.arrays import Floats
from maintopt_core.showing import short_repr


@dataclass(frozen=True)
class Covariance:
    """The covariance of a fit's estimates, by name. A law's parameters are taken in its `coordinates`.

    Parameters
    ----------
    names : tuple of str
        One for each row and column, such as "stage:1.shape". An estimate that isn't named has no error.
    matrix : ndarray
        The covariances.

    Examples
    --------
    >>> import numpy as np
    >>> from maintopt_core import Covariance
    >>> errors = Covariance(("stage:1.scale", "stage:1.shape"), np.array([[0.04, 0.01], [0.01, 0.25]]))
    >>> errors.standard_error("stage:1.shape")
    0.5
    """

    names: tuple[str, ...]
    matrix: Floats

    def select(self, names: Sequence[str]) -> Floats:
        """The matrix of these estimates, in this order."""
        rows = [self.names.index(name) if name in self.names else len(self.names) for name in names]
        return np.pad(self.matrix, (0, 1))[np.ix_(rows, rows)]

    def standard_error(self, name: str) -> float:
        """Of one estimate."""
        return float(np.sqrt(max(self.select([name])[0, 0], 0.0)))

    def prefixed(self, prefix: str) -> "Covariance":
        """With `prefix` before every name."""
        return Covariance(tuple(prefix + name for name in self.names), self.matrix)

    @classmethod
    def independent(cls, parts: Sequence["Covariance"]) -> "Covariance":
        """Of several sets of estimates that share no name and no error."""
        names = tuple(name for part in parts for name in part.names)
        return cls(names, sum((part.select(names) for part in parts), np.zeros((len(names), len(names)))))

    def __repr__(self) -> str:
        return short_repr(self)
