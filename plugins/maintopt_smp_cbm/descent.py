"""Moves many policies downhill at once, each by parabolas through three points per variable."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from maintopt_core import NEVER, Bools, Floats, Ints
from maintopt_smp_cbm.chain import REPAIR, SERVICE

_WORST = 1e3  # the log of a loss that is undefined
_PRICES = np.concatenate([[0.0], np.geomspace(0.01, 100, 80)])
"""Trial multipliers: what a share of unavailability is worth in shares of the loss."""
_WORTH_IT = 2e-4  # of the loss
_CORRECTED = 4  # how many of the leading trials keep to a limit on availability exactly
_STEPS = np.linspace(-2, 2, 81)  # in units of the parabola's span


@dataclass(frozen=True)
class Trials:
    """Policies, a row each. The columns of `times` are the interval per grade, then the age limit."""

    work: Ints
    times: Floats

    def __getitem__(self, rows: Ints | Bools) -> "Trials":
        return Trials(self.work[rows], self.times[rows])

    def __add__(self, other: "Trials") -> "Trials":
        return Trials(np.concatenate([self.work, other.work]), np.concatenate([self.times, other.times]))

    def __len__(self) -> int:
        return len(self.work)

    def repeated(self, count: int) -> "Trials":
        """Each trial this many times in a row."""
        return self[np.repeat(np.arange(len(self)), count)]

    def windows(self) -> Floats:
        """Into how many windows the first interval cuts the age limit; 0 without a limit."""
        limit = np.where(self.times[:, -1] < NEVER, self.times[:, -1], 0)
        windows: Floats = np.maximum(np.ceil(limit / self.times[:, 0] - 1e-9), limit > 0)
        return windows


class Survey:
    """Every trial scored so far. A valley is one pattern of work with one number of windows.

    `figures` gives the loss, and the unavailability as a multiple of the most that is allowed. With `mixed`, the
    work is left to chance, so that every interval matters. An age limit beyond `far` is dear to evaluate and close
    to none, so it is followed only while it does better than none.
    """

    def __init__(
        self, low: Floats, high: Floats, figures: Callable[[Trials], tuple[Floats, Floats]], *, mixed: bool, far: float
    ) -> None:
        self.low, self.high, self._figures, self._mixed, self._far = low, high, figures, mixed, far
        self.trials = Trials(np.zeros((0, len(low) - 1), dtype=np.int64), np.zeros((0, len(low))))
        self._logs = np.zeros((0, 2))
        self._known: dict[bytes, int] = {}
        self.penalty = 1.0
        """On the log of any excess unavailability."""

    def score(self, trials: Trials) -> Floats:
        """The logs of both figures, with each finite time moved within its bounds."""
        times = np.where(trials.times < NEVER, np.clip(trials.times, self.low, self.high), NEVER)
        trials, before = replace(trials, times=times), len(self._known)
        rows = np.array([self._known.setdefault(row.tobytes(), len(self._known)) for row in np.c_[trials.work, times]])
        if len(self._known) > before:
            new = trials[np.unique(rows, return_index=True)[1][before - len(self._known) :]]
            logs = np.minimum(np.log(np.maximum(np.stack(self._figures(new), axis=-1), 1e-300)), _WORST)
            self.trials, self._logs = self.trials + new, np.concatenate([self._logs, logs])
        return self._logs[rows.astype(np.int64)]

    def leaders(self, count: int, within: float = NEVER, *, limited: bool | None = None) -> Trials:
        """The best trial of each of the best valleys, as far as they are `within` this share of the best of all."""
        merit, windows = self._logs[:, 0] + self.penalty * np.maximum(self._logs[:, 1], 0), self.trials.windows()
        order = np.argsort(merit, kind="stable")
        order = order[merit[order] <= merit.min(initial=NEVER) + within]
        idle = (windows > 0) & (self.trials.times[:, -1] > self._far)
        idle &= merit > merit[windows == 0].min(initial=NEVER) - _WORTH_IT
        order = order[~idle[order]]
        if limited is not None:
            order = order[(windows[order] > 0) == limited]
        valley = np.column_stack([self.trials.work * (windows != 1)[:, None], windows])[order]
        firsts = {row.tobytes(): place for place, row in reversed(list(enumerate(valley)))}
        return self.trials[order[sorted(firsts.values())[:count]]]

    def free(self, trials: Trials) -> Bools:
        """The times that can vary and that make a difference."""
        used = np.ones(trials.times.shape, dtype=bool)
        if not self._mixed:
            used[:, 1:-1] = trials.work[:, 1:] <= SERVICE
            used[:, 1:-2] |= trials.work[:, 2:] == REPAIR
        used[:, 1:-1] &= trials.times[:, :1] < trials.times[:, -1:]
        free: Bools = used & (trials.times < NEVER) & (self.low < self.high)
        return free

    def descend(self, trials: Trials, span: float) -> None:
        """Try a step from every trial, judged from points `span` apart in log time.

        With an age limit A, the variables are A and the first interval's share of it, within the present number of
        windows: the loss jumps where one more inspection fits in, and is often least right on that edge.
        """
        if not len(trials):
            return
        free, tied, low, high = self._room(trials)
        row, column = np.nonzero(free)
        low, high, axes = low[free], high[free], np.eye(free.shape[1])[column]

        def moved(rows: Ints, steps: Floats) -> Trials:
            steps = np.column_stack([steps[:, 0] + tied[rows] * steps[:, -1], steps[:, 1:]])
            return Trials(trials.work[rows], trials.times[rows] * np.exp(steps))

        reach = np.minimum(span, (high - low) / 3)
        one, other = np.where(-reach < low, 2 * reach, -reach), np.where(reach > high, -2 * reach, reach)
        around = trials + moved(row, axes * one[:, None]) + moved(row, axes * other[:, None])
        logs = self.score(around)
        here, at_one, at_other = np.split(logs, [len(trials), len(trials) + len(row)])
        slope = (at_one - here[row]) / one[:, None]
        bend = ((at_other - here[row]) / other[:, None] - slope) / (other - one)[:, None]
        steps = np.clip(span * _STEPS, low[:, None], high[:, None])
        change = steps[..., None] * (slope[:, None] + bend[:, None] * (steps - one[:, None])[..., None])

        # For each price of unavailability, the best step along each axis; then the least price that is feasible.
        prices = _PRICES if logs[:, 1].max() > -1 else _PRICES[:1]
        scores = change[:, None, :, 0] + prices[:, None] * change[:, None, :, 1] + 1e-6 * steps[:, None] ** 2
        best, each, every = scores.argmin(axis=-1), np.arange(len(row)), np.arange(len(trials))
        excess = np.repeat(here[:, 1:], len(prices), axis=1)
        np.add.at(excess, row, change[each[:, None], best, 1])
        price = np.where((excess <= 0).any(axis=1), (excess <= 0).argmax(axis=1), len(prices) - 1)
        step = np.zeros(free.shape)
        step[free] = steps[each, best[each, price[row]]]
        ahead = moved(every, step) + moved(every, step / 2)
        logs = np.concatenate([logs, self.score(ahead)])
        if price[0]:
            self.penalty = float(np.clip(1.5 * prices[price[0]], 0.2, 10))

        # The limit on availability is a curved edge, so each point near it is brought back by scaling all its times.
        origin = np.concatenate([every, row, row, every, every])
        rise = (slope[:, 1] - bend[:, 1] * one) * ~(tied[row] & (column == 0))
        rise = np.bincount(row, rise, len(trials))[origin]
        near = (price[origin] > 0) & (origin < _CORRECTED) & (rise > 0.1) & (np.abs(logs[:, 1]) < 2 * span * rise)
        off = (around + ahead)[near]
        self.score(Trials(off.work, off.times * np.exp(-logs[near, 1] / rise[near])[:, None]))

    def _room(self, trials: Trials) -> tuple[Bools, Bools, Floats, Floats]:
        """Which variables move, whether the first interval follows the age limit, and how far each may go."""
        free, windows = self.free(trials), trials.windows()
        tied = free[:, 0] & free[:, -1]
        times = np.where(trials.times < NEVER, trials.times, 1.0)
        low, high = (np.log(np.where(free, bound, times) / times) for bound in (self.low, self.high))
        ratio, inspected = times[:, -1] / times[:, 0], tied & (windows > 1)
        low[tied, 0] = high[tied, 0] = 0
        low[inspected, 0] = np.minimum(np.log(ratio[inspected] / windows[inspected]), 0)
        high[inspected, 0] = np.maximum(np.log(ratio[inspected] / (windows[inspected] - 0.95)), 0)
        longest = np.log(self.high[0] / times[inspected, 0])
        high[inspected, 0], high[inspected, -1] = np.minimum(high[inspected][:, [0, -1]].T, longest)
        return free & (high - low > 1e-6), tied, low, high
