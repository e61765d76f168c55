"""The time between an asset's `end` and a later `start`. Rows are sorted by asset, time and event."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.ingest import events


@dataclass(frozen=True)
class Pauses:
    """The positions of two rows for each pause: the last before it, and the `start` that ends it."""

    before: NDArray[Any]
    after: NDArray[Any]


def find_pauses(asset: NDArray[Any], event: NDArray[np.int8]) -> Pauses:
    """A job that is logged after the `end` shows that the asset was still watched, so the pause begins there."""
    starts = np.flatnonzero(event == events.START)
    if not len(starts):
        return Pauses(starts, starts)
    marks = np.flatnonzero((event == events.START) | (event == events.END))
    resumes = (event[marks[1:]] == events.START) & (event[marks[:-1]] == events.END)
    after = marks[1:][resumes & (asset[marks[1:]] == asset[marks[:-1]])]
    logged = np.flatnonzero(event != events.READING)
    return Pauses(logged[np.searchsorted(logged, after) - 1], after)
