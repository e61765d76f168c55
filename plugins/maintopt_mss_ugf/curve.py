"""A new system's performance over all time, tabulated once so that a search never composes it again."""

import numpy as np
from numpy.polynomial import chebyshev

from maintopt_core import NEVER, Floats, Ints, floats
from maintopt_mss_ugf.ugf import TooLarge, Ugf

MAX_PANELS = 100
MARGIN = 1e-9
"""Performances closer than this share are equal."""
_NODES = chebyshev.chebpts1(16)
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_RESOLVED = 1e-8  # a panel is halved while its last coefficients, in probability, are larger
_TABULATED = 1e-5  # the same where an element is no Markov chain, whose chances are only about this good
_NARROWEST = 2.0**-9  # then a panel is also halved only down to this share of its end, as a stay may end in a jump
_SAMPLES = (np.arange(1, 2049) / 2048) ** 1.5  # per panel; straight lines between them err by about 1e-7


class PerformanceCurve:
    """G(t) and the time spent short of a demand, as Chebyshev series on panels that double in length."""

    def __init__(self, ugf: Ugf, demand: float | None) -> None:
        self.ugf, self.demand = ugf, demand
        self.new = float(ugf.levels @ ugf.probabilities(np.zeros(1))[:, 0])
        self.long_run: Floats = ugf.probabilities(np.array([NEVER]))[:, 0]
        self._starts, self._widths, below = _panels(ugf)

        lost = below[:, :, 1:-1] @ np.diff(ugf.levels)
        self._times = np.append(0.0, self._starts[:, None] + self._widths[:, None] * _SAMPLES)
        self._means = np.append(self.new, ugf.levels[-1] - chebyshev.chebval(2 * _SAMPLES - 1, lost))
        self._fallen = -np.minimum.accumulate(self._means)

        self._first = len(ugf.levels) if demand is None else int(self._short(demand))
        self._areas = chebyshev.chebint(below[:, :, self._first :], lbnd=-1) * self._widths[:, None] / 2
        whole = self._areas.sum(axis=0)
        self._areas[0, 1:] += np.cumsum(whole, axis=0)[:-1]

    def mean(self, times: Floats) -> Floats:
        """G(t) = Σ g p_g(t)."""
        return floats(np.interp(times, self._times, self._means))

    def time_to(self, levels: Floats) -> Floats:
        """When G first falls to each level: 0 if it starts no higher, and infinity if it never does."""
        after = np.clip(np.searchsorted(self._fallen, -levels), 1, len(self._times) - 1)
        high, low = self._means[after - 1], self._means[after]
        share = np.divide(high - levels, high - low, out=np.zeros_like(levels), where=high > low)
        times = self._times[after - 1] + share * (self._times[after] - self._times[after - 1])
        return np.select([levels >= self.new, levels <= self.lowest], [0.0, NEVER], times)

    @property
    def highest(self) -> float:
        """The highest threshold that leaves a new system some time to run."""
        return self.new * (1 - 1e-6)

    @property
    def lowest(self) -> float:
        """The level to which G never quite falls."""
        return float(max(-self._fallen[-1], 0.0) + MARGIN * self.new)

    def meets(self, demand: float, probabilities: Floats) -> Floats:
        """P(performance ≥ demand), from probabilities by level."""
        return floats(np.minimum(probabilities[self._short(demand) :].sum(axis=0), 1.0))

    def shortfall(self, factors: Floats, lengths: Floats) -> Floats:
        """∫ P(factor × performance < demand) dt over cycles of these finite lengths. Factors are at most 1."""
        if self.demand is None:
            return np.zeros_like(lengths)
        panel = np.searchsorted(self._starts, lengths, side="right") - 1
        series = self._areas[:, panel, self._short(self.demand / factors) - self._first]
        place = 2 * (lengths - self._starts[panel]) / self._widths[panel] - 1
        return floats(np.clip(chebyshev.chebval(place, series, tensor=False), 0.0, lengths))

    def _short(self, demand: Floats | float) -> Ints:
        """How many levels are below the demand."""
        return np.asarray(np.searchsorted(self.ugf.levels, demand * (1 - MARGIN)))


def _panels(ugf: Ugf) -> tuple[Floats, Floats, Floats]:
    """Starts, widths, and the series of P(one of the lowest j levels), by coefficient, panel and j from 0."""
    first = 1 / (sum(chain.fastest for chain in ugf.chains) or 1.0)
    last = max(first, *(chain.settling_time() for chain in ugf.chains))
    edges = np.append(0.0, first * 2.0 ** np.arange(np.ceil(np.log2(last / first)) + 1))
    starts, widths = edges[:-1], np.diff(edges)
    done: list[tuple[float, float, Floats]] = []
    while len(starts):
        if len(done) + len(starts) > MAX_PANELS:
            raise TooLarge("their rates are too far apart to solve; drop the rarest or fastest transition", "elements")
        times = starts[:, None] + widths[:, None] * (_NODES + 1) / 2
        below = np.cumsum(ugf.probabilities(times.ravel()), axis=0).T.reshape(*times.shape, -1)
        series = _TO_COEFFICIENTS @ below
        error = np.abs(series[:, -2:]).max(axis=(1, 2))
        if all(chain.exact for chain in ugf.chains):
            rough = error > _RESOLVED
        else:
            rough = (error > _TABULATED) & (widths > _NARROWEST * np.maximum(starts + widths, first / 100))
        done += zip(starts[~rough], widths[~rough], series[~rough], strict=True)
        halves = widths[rough] / 2
        starts, widths = np.append(starts[rough], starts[rough] + halves), np.tile(halves, 2)
    starts, widths, series = map(np.array, zip(*sorted(done, key=lambda panel: panel[0]), strict=True))
    return starts, widths, np.pad(series.swapaxes(0, 1), ((0, 0), (0, 0), (1, 0)))
