"""An element whose stays have any laws: the chance of each grade over time, from new and left alone.

With S the survival of a grade's stay and λ its rate of sudden failure, an asset that entered the grade a time x ago
is still in it with the chance R(x) = S(x) exp(-λx), and has worn on with the chance A(x) = ∫₀ˣ exp(-λu) dF(u). So

    p₁ = R₁,   p₂ = dA₁ ∗ R₂,   p₃ = dA₁ ∗ dA₂ ∗ R₃,   …

where ∗ is convolution. The rest has failed. The convolutions run on even grids. No single grid resolves both a short
stay and a long tail, so there are several, each `_REFINED` times as long as the one before.
"""

from functools import lru_cache

import numpy as np

from maintopt_core import Distribution, Floats, RenewalTransform, Wear, floats

_CELLS = 1024
_REFINED = 4
_FIRST_NEW = _CELLS // _REFINED
"""The first cell of a grid that the finer one before it doesn't cover."""
_OUTLAST = 1e-8  # the share of stays that go on past the longest grid
_FINEST = 0.01  # the shortest grid, as a share of the shortest median stay
_WIDEST = 1e15  # the longest grid, as a multiple of that stay


class SemiMarkovChain:
    """The chances of the working grades and, last, of having failed.

    They are good to about 1e-5 for smooth laws. The end of a fixed stay is blurred over about 1 % of its time.
    """

    exact = False

    def __init__(self, wear: Wear) -> None:
        self.start: Floats = np.eye(wear.grades + 1)[0]
        stays = list(zip(wear.stages, wear.shocks.tolist(), strict=True))
        ending = [(law, rate) for law, rate in stays if _outlasted_by(0.5, law, rate) < np.inf]
        shortest = min(_outlasted_by(0.5, law, rate) for law, rate in ending)
        self.fastest = 1 / shortest
        """A rate that stands for the quickest change."""
        longest = sum(_outlasted_by(_OUTLAST, law, rate) for law, rate in ending)
        grids = np.log(min(longest / shortest, _WIDEST) / _FINEST) / np.log(_REFINED)
        steps = _FINEST * shortest / _CELLS * float(_REFINED) ** np.arange(np.ceil(grids) + 1)

        edges = steps[:, None] * np.arange(_CELLS + 1)
        series = RenewalTransform(_CELLS)
        entering, chances = series.transform(np.eye(1, _CELLS)), []
        for law, rate in stays:
            remaining, worn_on = _cell_means(law, rate, edges)
            chances.append(_joined(series.inverse(entering * series.transform(remaining))))
            # Differences of cell means share a flow between the two nearest edges so as to keep its mean time.
            entering = entering * series.transform(np.diff(worn_on, prepend=0))
        self._times = np.append(0.0, _joined(edges[:, 1:] - steps[:, None] / 2))
        self._working = np.column_stack([self.start[:-1], np.clip(chances, 0, 1)])

    def probabilities(self, times: Floats) -> Floats:
        """A row per state and a column per time."""
        working = floats([np.interp(times, self._times, grade) for grade in self._working])
        return np.vstack([working, np.maximum(1 - working.sum(axis=0), 0)])

    def settling_time(self) -> float:
        """A time by which the probabilities have reached their limit."""
        return float(self._times[-1])


@lru_cache(maxsize=32)
def semi_markov_chain(wear: Wear) -> SemiMarkovChain:
    """Solved once for all the elements that share the wear."""
    return SemiMarkovChain(wear)


def _outlasted_by(share: float, law: Distribution, shock_rate: float) -> float:
    """A time that at most this share of stays outlasts."""
    hazard = -np.log(share)
    return min(float(law.age_at_hazard(hazard)), hazard / shock_rate if shock_rate else np.inf)


def _joined(by_grid: Floats) -> Floats:
    """Values by grid and cell in order of time, each from the finest grid that reaches it."""
    return np.concatenate([by_grid[0], by_grid[1:, _FIRST_NEW:].ravel()])


def _cell_means(law: Distribution, shock_rate: float, edges: Floats) -> tuple[Floats, Floats]:
    """The means of R and of A in each cell of each grid, by the trapezoidal rule over the edges of all grids."""
    times = np.append(0.0, _joined(edges[:, 1:]))
    survival, widths = law.sf(times), np.diff(times)
    remaining = survival * np.exp(-shock_rate * times)
    worn_on = np.append(0.0, np.cumsum(-np.diff(survival) * np.exp(-shock_rate * (times[1:] - widths / 2))))

    def means(values: Floats) -> Floats:
        integral = np.append(0.0, np.cumsum(widths * (values[1:] + values[:-1]) / 2))
        return floats(np.diff(np.interp(edges, times, integral)) / edges[:, 1:2])

    return means(remaining), means(worn_on)
