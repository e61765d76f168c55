"""The policies that a search has tried, and which of them lead.

A valley is one pattern of work with one number of windows before the age limit. Within it the loss is smooth.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from maintopt_core import NEVER, SAME_MOMENT, Bools, Floats, Ints, floats
from maintopt_smp_cbm.chain import REPAIR, SERVICE

FIRST, AGE = 0, -1
"""The columns of a trial's times that hold the best grade's interval and the age limit."""
LATER = slice(1, -1)
"""Those of the other grades' intervals."""
LOSS, EXCESS = 0, 1
"""The columns of a score: ln of the loss, and ln of the unavailability over the most that is allowed."""
_WORST = 1e3  # the log of a loss that is undefined
_WORTH_IT = 2e-4  # of the loss


@dataclass(frozen=True)
class Trials:
    """Policies, a row each."""

    work: Ints
    """By grade."""
    times: Floats
    """The interval by grade, then the age limit."""

    def __getitem__(self, rows: Ints | Bools) -> "Trials":
        return Trials(self.work[rows], self.times[rows])

    def __add__(self, other: "Trials") -> "Trials":
        return Trials(np.concatenate([self.work, other.work]), np.concatenate([self.times, other.times]))

    def __len__(self) -> int:
        return len(self.work)

    def repeated(self, count: int) -> "Trials":
        """Each trial this many times in a row."""
        return self[np.repeat(np.arange(len(self)), count)]

    def stretched(self, factors: Floats) -> "Trials":
        """With all the times of each trial multiplied by its factor."""
        return Trials(self.work, self.times * factors[:, None])

    def windows(self) -> Floats:
        """Into how many windows the first interval cuts the age limit; 0 without a limit."""
        limit = np.where(self.times[:, AGE] < NEVER, self.times[:, AGE], 0)
        return floats(np.maximum(np.ceil(limit / self.times[:, FIRST] - SAME_MOMENT), limit > 0))


class Survey:
    """Every trial scored so far, with its times between `low` and `high`.

    `figures` gives the loss, and the unavailability as a multiple of the most that is allowed. With `mixed`, the
    work is left to chance, so that every interval matters. An age limit beyond `far` is dear to evaluate and close
    to none, so it is followed only while it does better than none.
    """

    def __init__(
        self, low: Floats, high: Floats, figures: Callable[[Trials], tuple[Floats, Floats]], *, mixed: bool, far: float
    ) -> None:
        self.low, self.high, self._figures, self._mixed, self._far = low, high, figures, mixed, far
        self._trials = Trials(np.zeros((0, len(low) - 1), dtype=np.int64), np.zeros((0, len(low))))
        self._scores = np.zeros((0, 2))
        self._rows: dict[bytes, int] = {}
        self.penalty = 1.0
        """Trials rank by their LOSS + penalty × any EXCESS above 0."""

    def score(self, trials: Trials) -> Floats:
        """LOSS and EXCESS, with each finite time moved within its bounds. No policy is evaluated twice."""
        times = np.where(trials.times < NEVER, np.clip(trials.times, self.low, self.high), NEVER)
        trials, known = replace(trials, times=times), len(self._rows)
        keys = [row.tobytes() for row in np.column_stack([trials.work, times])]
        rows = np.array([self._rows.setdefault(key, len(self._rows)) for key in keys], dtype=np.int64)
        if added := len(self._rows) - known:
            new = trials[np.unique(rows, return_index=True)[1][-added:]]
            scores = np.minimum(np.log(np.maximum(np.stack(self._figures(new), axis=-1), 1e-300)), _WORST)
            self._trials, self._scores = self._trials + new, np.concatenate([self._scores, scores])
        return self._scores[rows]

    def leaders(self, count: int, within: float = NEVER, *, limited: bool = False) -> Trials:
        """The best trial of each of the best valleys, as far as they are `within` this share of the best of all.

        With `limited`, only those that have an age limit.
        """
        merit = self._scores[:, LOSS] + self.penalty * np.maximum(self._scores[:, EXCESS], 0)
        windows = self._trials.windows()
        far = (windows > 0) & (self._trials.times[:, AGE] > self._far)
        no_better_than_none = merit > merit[windows == 0].min(initial=NEVER) - _WORTH_IT
        eligible = (merit <= merit.min(initial=NEVER) + within) & ~(far & no_better_than_none)
        if limited:
            eligible &= windows > 0
        order = np.argsort(merit, kind="stable")
        order = order[eligible[order]]

        work = self._trials.work * (windows != 1)[:, None]  # one window holds no inspection, and so no work
        best: dict[bytes, int] = {}
        for row, valley in zip(order.tolist(), np.column_stack([work, windows])[order], strict=True):
            best.setdefault(valley.tobytes(), row)
        return self._trials[np.array(list(best.values())[:count], dtype=np.int64)]

    def free(self, trials: Trials) -> Bools:
        """The times that can vary and that make a difference."""
        used = np.ones(trials.times.shape, dtype=bool)
        if not self._mixed:  # a grade's interval is used if an asset is left in it, or repaired into it
            used[:, LATER] = trials.work[:, 1:] <= SERVICE
            used[:, 1:-2] |= trials.work[:, 2:] == REPAIR
        used[:, LATER] &= (trials.times[:, FIRST] < trials.times[:, AGE])[:, None]
        free: Bools = used & (trials.times < NEVER) & (self.low < self.high)
        return free
