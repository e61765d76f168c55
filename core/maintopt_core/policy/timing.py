"""When listed inspections, overhauls and block replacements fall due."""

from collections.abc import Sequence

import numpy as np

from maintopt_core.arrays import Floats, floats
from maintopt_core.policy.record import AssetRecord
from maintopt_core.policy.work import NEVER, SAME_MOMENT

_EARLY = 0.2
"""An inspection that precedes a listed one by less than this share of the waits on either side takes its place.
So does a renewal before a block replacement."""


def wait_in_grade(listed: Sequence[float], then_every: float, known_for: Floats) -> Floats:
    """From an inspection, made `known_for` after its grade was first known, to the next.

    That is the next listed one, and after those the usual wait. No wait is longer than the one listed.
    """
    waits = np.append(np.diff(listed, prepend=0.0), then_every)
    done_from = floats(listed) - _EARLY * np.minimum(waits[:-1], waits[1:])
    done = np.searchsorted(done_from, known_for)
    return floats(np.minimum(np.append(listed, np.inf)[done] - known_for, waits[done]))


def age_at_overhaul(wait: Floats | float, record: AssetRecord, replacement: Floats) -> Floats:
    """A `wait` after the last overhaul or renewal. One within half a wait of the `replacement` is left out."""
    due = record.grade_since + wait
    return np.where(np.maximum(due, record.known_at) + wait / 2 < replacement, due, NEVER)


def age_at_block(period: float, record: AssetRecord) -> Floats:
    """The age at each asset's next block replacement.

    The first is due a period after the calendar's start. If that has passed it is done now, and the later ones count
    from now. A calendar that has not yet begun has nothing overdue.

    An asset that the last block missed is still owed it.
    """
    due = record.calendar_start + period
    first = np.maximum(due, 0.0)
    done = np.floor((record.renewed_at - first) / period + SAME_MOMENT) + 1
    awaits_first = (record.renewed_at < 0) | (done <= 0)
    date = np.where(awaits_first, np.where(record.calendar_begun, due, first), first + done * period)
    missed_last = record.calendar_begun & (record.renewed_at < record.calendar_start - _EARLY * period)
    return floats(np.where(missed_last, record.calendar_start, date) - record.renewed_at)
