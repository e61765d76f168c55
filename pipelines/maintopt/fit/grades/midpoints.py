"""Dong and Liu's estimate: each unseen change of grade is put midway between the readings on either side."""

import numpy as np

from maintopt.fit.grades.windows import EntryWindows
from maintopt.fit.laws.lives import Lives


def midpoint_lives(windows: EntryWindows) -> list[Lives]:
    """The stays in each grade, in the log's own time unit.

    Grades that were skipped get virtual nodes, evenly spaced in their window. A stay that began before its period
    counts from the period's start.
    """
    w, grade = windows, np.arange(windows.grades + 1)
    reached = np.where(w.failed, w.grades, w.last_grade)[:, None]
    entered = (grade > w.grade[:, None]) & (grade <= reached)
    shared = entered[:, None, :] & (w.opens[:, None, :] == w.opens[:, :, None])
    rank = (shared & (grade[None, :] <= grade[:, None])).sum(axis=2)
    # An evident failure is seen when it happens, so it is the last node of its window and not a virtual one.
    nodes = shared.sum(axis=2) + 1 - (shared[:, :, -1] & (not w.hidden))
    times = np.where(entered, w.opens + (w.closes - w.opens) * rank / np.maximum(nodes, 1), 0.0)
    lives = []
    for g in range(w.grades):
        within = (w.grade <= g) & (g <= reached[:, 0])
        length = np.where(entered[:, g + 1], times[:, g + 1], w.end) - times[:, g]
        copies = (w.weight * (within & (length > 0))).astype(int)
        lives.append(
            Lives(
                entry=np.zeros(copies.sum()),
                exit=np.repeat(length * w.unit, copies),
                ended=np.repeat(entered[:, g + 1], copies),
            )
        )
    return lives
