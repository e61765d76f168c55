"""Today's practice, read from a log."""

import math

import numpy as np

from maintopt.fit.grades.history import GradeHistory
from maintopt.fit.laws.lives import Lives
from maintopt.fit.replacement_ages import replacement_ages
from maintopt.fit.visits import NO_WORK
from maintopt.ingest import events
from maintopt_core import NEVER, Practice

_WORKS = (NO_WORK, events.SERVICE, events.REPAIR, events.REPLACEMENT)


def graded_practice(history: GradeHistory) -> Practice:
    """The mean wait after each grade, the mix of work on each finding, and the age replacements."""
    waits: list[list[float]] = [[] for _ in range(history.grades)]
    for interval in history.intervals:
        if interval.outcome is not None and (history.hidden or interval.outcome < history.grades):
            waits[interval.grade].append(interval.length)
    means = [math.fsum(each) / len(each) if each else None for each in waits]
    usual = next((mean for mean in means if mean), NEVER)
    every = [usual := mean or usual for mean in means]  # a grade never left in place takes the one before

    counts = np.zeros((history.grades, len(_WORKS)))
    for finding in history.findings:
        nothing_to_repair = finding.grade == 0 and finding.work == events.REPAIR
        counts[finding.grade, _WORKS.index(events.SERVICE if nothing_to_repair else finding.work)] += 1
    counts[counts.sum(axis=1) == 0, 0] = 1
    entry, exit_, planned = np.array(history.lives, dtype=float).reshape(-1, 3).T
    return Practice.model_validate(
        {
            "inspect_every": every,
            "work_mix": (counts / counts.sum(axis=1, keepdims=True)).tolist(),
            "replacement_ages": replacement_ages(Lives(entry=entry, exit=exit_, ended=planned > 0)),
        }
    )
