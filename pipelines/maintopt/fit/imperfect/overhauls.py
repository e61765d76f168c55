"""Overhauls, which a log without grades calls repairs: how often crews do them, and how far they have been tried."""

from dataclasses import replace

import numpy as np

from maintopt.fit.evidence import Evidence, furthest_seen
from maintopt.fit.laws.lives import Lives
from maintopt.fit.lifetimes.ages import Ages
from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt.fit.replacement_ages import todays_replacement_ages
from maintopt.ingest.rows import firsts
from maintopt_core import NEVER, Bools, Floats, Practice, floats


def last_overhaul(intervals: FailureIntervals, ages: Ages) -> Floats:
    """For each interval, the asset's age at the overhaul or renewal before it."""
    begins = np.roll(intervals.overhauled, 1) | firsts(intervals.asset)
    at = np.maximum.accumulate(np.where(begins, np.arange(len(begins)), 0))
    return floats(np.maximum(np.where(firsts(intervals.asset)[at], 0.0, intervals.begin[at]), ages.origin))


def with_overhauls(practice: Practice, intervals: FailureIntervals, ages: Ages, year: float) -> Practice:
    """At the mean of today's waits for planned work; or, where most never get any, at the log's own frequency."""
    if not intervals.overhauled.any():
        return practice
    factor = intervals.factor if practice.per_asset else 1.0
    since, seen = last_overhaul(intervals, ages), _run_was_watched(intervals, ages)
    runs = Lives(
        entry=(intervals.begin - since) / factor,
        exit=(intervals.until - since) / factor,
        ended=intervals.overhauled | intervals.planned,
    )
    wait = float((runs.exit - runs.entry).sum() / runs.events)
    if runs.take(seen).events:
        ago = None if intervals.ago is None else intervals.ago[seen]
        waits, shares = floats(todays_replacement_ages(runs.take(seen), ago, year)).T
        if shares[waits < NEVER].sum() > 0.5:
            wait = float(np.average(waits[waits < NEVER], weights=shares[waits < NEVER]))
    return practice.model_copy(update={"overhaul_every": wait})


def with_overhaul_limits(evidence: Evidence, intervals: FailureIntervals, ages: Ages, practice: Practice) -> Evidence:
    """The longest run without planned work and, if today's replacements end the count, the most overhauls in a life."""
    if practice.overhaul_every == NEVER:
        return evidence
    since, last = last_overhaul(intervals, ages), np.roll(firsts(intervals.asset), -1)
    ends_run = (last | (np.roll(since, -1) > since)) & _run_was_watched(intervals, ages)
    run = furthest_seen(((intervals.until - since) / intervals.factor)[ends_run])
    life = np.cumsum(firsts(intervals.asset, ages.origin))
    most = furthest_seen(floats(np.bincount(life, intervals.overhauled)))
    return replace(
        evidence,
        run_limit=max(run, practice.overhaul_every),
        overhaul_limit=max(most, 1.0) if evidence.age_limit < NEVER else NEVER,
    )


def _run_was_watched(intervals: FailureIntervals, ages: Ages) -> Bools:
    """Whether the interval's run began within the records, so that no unseen overhaul can have come since."""
    first = firsts(intervals.asset)
    records_began = intervals.begin[first][np.cumsum(first) - 1]
    since = last_overhaul(intervals, ages)
    return np.asarray((since > records_began) | ((since == records_began) & ages.known))
