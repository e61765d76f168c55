"""The runs of `by_stays.py` for the draws of a belief: two replicates, the halves, for each draw.

A simulation has a fixed cost that is large beside a few draws' runs. So parts of the belief that differ only in their
laws are simulated together.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from maintopt_core.arrays import Ints
from maintopt_core.belief import WearDraws
from maintopt_core.policy import Policy, Practice
from maintopt_core.referee.by_stays import simulate_by_stays
from maintopt_core.referee.drawn_runs import DrawnRuns, kind_of_wear
from maintopt_core.referee.random_numbers import random_numbers
from maintopt_core.referee.totals import Totals

_BATCH_RUNS = 2**15  # keeps a batch's arrays in the processor's cache


class BeliefRuns:
    """With `points` runs in each half."""

    def __init__(self, parts: Sequence[WearDraws], points: int, seed: int) -> None:
        size = max(_BATCH_RUNS // points, 2)  # in halves
        alike: dict[tuple[object, ...], list[tuple[Ints, DrawnRuns]]] = defaultdict(list)
        for halves, runs in _pieces(parts, points, size, seed):
            alike[kind_of_wear(runs.wear)].append((halves, runs))
        batches = [batch for pieces in alike.values() for batch in _packed(pieces, size)]
        self._batches = [DrawnRuns.joined([runs for _, runs in batch]) for batch in batches]
        self._order = np.concatenate([halves for batch in batches for halves, _ in batch]).argsort()

    def totals(self, policies: Sequence[Policy | Practice], discount: float) -> Totals:
        """The replicates go policy by policy, and within each in the order of the draws."""
        each = [simulate_by_stays(batch, policy, discount) for policy in policies for batch in self._batches]
        order = (np.arange(len(policies))[:, None] * len(self._order) + self._order).ravel()
        sums = {name: np.concatenate([getattr(totals, name) for totals in each], axis=-1) for name in vars(each[0])}
        return Totals(**sums).map(lambda by_replicate: by_replicate.take(order, axis=-1))


def _pieces(parts: Sequence[WearDraws], points: int, size: int, seed: int) -> Iterator[tuple[Ints, DrawnRuns]]:
    """Up to `size` halves of one part at a time: their places among all the halves, and their runs."""
    before = 0
    for part in parts:
        for first in range(0, 2 * part.count, size):
            halves = np.arange(first, min(first + size, 2 * part.count))
            numbers = random_numbers(part.wears.grades, 0, points, len(halves), seed + first, False)
            yield before + halves, DrawnRuns.of(part.wears.take(halves // 2), numbers)
        before += 2 * part.count


def _packed(pieces: list[tuple[Ints, DrawnRuns]], size: int) -> list[list[tuple[Ints, DrawnRuns]]]:
    """In batches of up to `size` halves. Each piece goes into the first that has room."""
    batches: list[list[tuple[Ints, DrawnRuns]]] = []
    for piece in pieces:
        with_room = [batch for batch in batches if sum(len(halves) for halves, _ in (*batch, piece)) <= size]
        if with_room:
            with_room[0].append(piece)
        else:
            batches.append([piece])
    return batches
