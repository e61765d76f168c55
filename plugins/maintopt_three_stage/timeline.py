"""Carries the time of entry into one stage through that stage's stay, across the inspections."""

from dataclasses import dataclass

import numpy as np

from maintopt_core import Distribution, Floats, floats
from maintopt_three_stage.moments import ORDER, cell_moments, linear_moments, sum_rule

ALMOST_SURE = 1 - 1e-12
MAX_FOLDED = 128
"""Intervals that are summed one by one where there is no age limit. The rest are summed as an integral."""
_TAIL = 1 / (1 + np.exp(-np.arange(-24, 24.1, 0.5)))


@dataclass(frozen=True)
class StayMoments:
    """A stage's length, weighted by the chance of going unseen at each whole interval that it spans."""

    moments: Floats
    """By policy, interval, cell and power."""
    beyond: Floats
    """The chance of outlasting each interval."""
    unseen: float
    """The weight that each inspection leaves."""


@dataclass(frozen=True)
class Timeline:
    """For each policy, `intervals` inspection intervals of `cells` cells each.

    With no age limit only the time to the next inspection matters, so all intervals are `folded` into one.
    """

    interval: Floats
    intervals: int
    cells: int
    folded: bool

    def stays(self, law: Distribution, *unseen: float) -> list[StayMoments]:
        """The law on this timeline, once for each chance of going `unseen`."""
        count = self.intervals
        if self.folded:
            count = int(np.clip(np.ceil(law.quantile(ALMOST_SURE) / self.interval.min()), 1, MAX_FOLDED))
        moments = cell_moments(law, self.interval / self.cells, count * self.cells)
        moments = moments.reshape(-1, count, self.cells, 2 * ORDER)
        beyond = law.sf(self.interval[:, None] * np.arange(1, count + 1))
        stays = []
        for chance in unseen:
            weights = chance ** np.arange(count)
            stay = StayMoments(moments * weights[:, None, None], beyond * weights, chance)
            stays.append(self._fold(stay, law) if self.folded else stay)
        return stays

    def _fold(self, stay: StayMoments, law: Distribution) -> StayMoments:
        """Sum over the intervals, and add the rest by the Euler-Maclaurin formula."""
        moments, beyond, unseen = stay.moments.sum(axis=1), stay.beyond.sum(axis=1), stay.unseen
        t, count = self.interval, stay.beyond.shape[1]
        if count == MAX_FOLDED and (weight := unseen**count) > 1 - ALMOST_SURE:
            left, decay = law.sf(count * t), -np.log(unseen)
            if unseen == 1:
                mass, visits = left, (law.mean() - law.restricted_mean((count + 0.5) * t)) / t
            else:
                lengths = law.quantile(np.minimum(1 - left[:, None] * _TAIL, 1 - 1e-16))
                spanned = np.maximum(lengths / t[:, None] - count, 0) - 0.5
                seen = np.average(-np.expm1(-decay * spanned), axis=1, weights=_TAIL * (1 - _TAIL))
                mass, visits = left * (1 - seen), left * seen / (1 - unseen)
            moments = moments + weight * linear_moments(mass, t * law.pdf(count * t) - decay * mass, self.cells)
            beyond = beyond + weight * visits
        return StayMoments(moments[:, None], beyond[:, None], unseen)

    def carried(self, amounts: Floats) -> Floats:
        """What each interval takes over from the one before."""
        return amounts if self.folded else np.concatenate([np.zeros_like(amounts[:, :1]), amounts[:, :-1]], axis=1)

    def passage(self, entry: Floats, stay: StayMoments) -> tuple[Floats, Floats, Floats]:
        """The moments of the time of leaving, and the chance of being in the stage halfway and at each interval's end.

        It is a convolution over intervals and over cells. A sum that overflows its interval meets one more inspection.
        """
        from scipy import fft

        count, cells = self.intervals, self.cells
        size = (fft.next_fast_len(2 * count - 1), 2 * cells)
        entered, stayed = (fft.rfft2(moments, size, axes=(1, 2)) for moments in (entry, stay.moments))

        # The moments of entry + stay. A pair of cells lands in the cell of their sum, or in the next.
        products = (entered[..., None] * stayed[..., None, :]).reshape(-1, 2 * ORDER**2)
        sums = (products @ sum_rule().reshape(2 * ORDER**2, -1)).reshape(*entered.shape[:3], 2, ORDER)
        both = fft.irfft2(sums, size, axes=(1, 2))[:, :count]
        landed = both[..., 0, :]
        landed[:, :, 1:] += both[:, :, :-1, 1]
        overflow = landed[:, :, cells:]
        leaving = landed[:, :, :cells] + stay.unseen * self.carried(overflow)

        # In the stage at an interval's end: the stay outlasts whole intervals, or its remainder overflows.
        outlasting = fft.ifft(entered[:, :, 0, 0] * fft.fft(stay.beyond, size[0])).real[:, :count]
        at_end = outlasting + overflow[..., 0].sum(axis=2)
        # Halfway: those there at the start, plus those who have entered, less those who have left.
        halfway = stay.unseen * self.carried(at_end) + (entry - leaving)[:, :, : cells // 2, 0].sum(axis=2)
        return floats(leaving), floats(halfway), floats(at_end)

    def last_stage(self, law: Distribution) -> tuple[Floats, Floats]:
        """Weights on an entry's moments that give its chance of failing, and its uptime, by the interval's end."""
        width = self.interval / self.cells
        # By the cells that remain after the entry's own: the chance, and the mean position, of failing in the last.
        both = np.einsum("plk,akcb->cbpla", cell_moments(law, width, self.cells), sum_rule()[..., :2])
        both[0, :, :, 1:] += both[1, :, :, :-1]
        failed, position = both[0].cumsum(axis=2)
        # Uptime is the time left less the time spent failed, both in cells.
        time_failed = failed.cumsum(axis=1) - (failed + position) / 2
        time_left = np.zeros((self.cells, ORDER))
        time_left[:, 0], time_left[:, 1] = np.arange(self.cells) + 0.5, -0.5
        return failed[:, ::-1], floats(width[:, None, None] * (time_left - time_failed))[:, ::-1]
