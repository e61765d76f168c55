"""The work done on each asset, and the virtual ages that follow from it. `ImperfectWork` has the rules."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt.ingest.rows import firsts
from maintopt_core import Floats, ImperfectWork, Ints, floats

_MOST_UNSEEN = 30
"""Jobs of one kind in one unwatched span. Those before them are forgotten, or count as one long run."""


class JobKind(IntEnum):
    """What ends a run, which is the time between two jobs."""

    RENEWAL = 0
    """An installation, or a failure that was mended by a replacement."""
    REPAIR = 1
    OVERHAUL = 2
    REPLACEMENT = 3
    NOTHING = 4


_IMPERFECT_KINDS = (JobKind.REPAIR, JobKind.OVERHAUL, JobKind.REPLACEMENT)


@dataclass(frozen=True, kw_only=True)
class VirtualAges:
    """As each interval begins. The last axis has an entry per interval, and any before it one per value of q."""

    at_begin: Floats
    left_by_work: Floats
    left_by_overhaul: Floats


@dataclass(frozen=True, kw_only=True)
class WorkHistory:
    """Every job, in order of asset and age. Each asset's first is its installation."""

    kind: Ints
    """A `JobKind`."""
    run: Floats
    """Since the job before."""
    most_jobs: int
    """Of one asset."""
    last_job: Ints
    """For each interval, the job before it."""
    since_job: Floats
    """From that job until the interval begins."""

    @classmethod
    def of(cls, intervals: FailureIntervals) -> "WorkHistory":
        """Time in which an asset wasn't watched is filled with jobs at the fleet's usual spacing."""
        ending = job_at_end(intervals)
        logged, new = ending != JobKind.NOTHING, np.flatnonzero(firsts(intervals.asset))
        jobs = _Jobs.in_order(
            _Jobs(place=new, age=np.zeros(len(new)), kind=np.full(len(new), JobKind.RENEWAL)),
            _Jobs(place=np.flatnonzero(logged) + 1, age=intervals.until[logged], kind=ending[logged]),
            *(_unseen_jobs(intervals, ending, kind) for kind in _IMPERFECT_KINDS),
        )
        last_job = np.searchsorted(jobs.place, np.arange(len(ending)), side="right") - 1
        return cls(
            kind=jobs.kind,
            run=np.where(jobs.kind == JobKind.RENEWAL, 0.0, np.diff(jobs.age, prepend=0.0)),
            most_jobs=int(np.bincount(intervals.asset[jobs.place]).max()),
            last_job=last_job,
            since_job=floats(intervals.begin - jobs.age[last_job]),
        )

    def virtual_ages(self, after_failure: AfterFailure, work: ImperfectWork) -> VirtualAges:
        """Each q is one value, or a column of them."""
        repaired = (self.kind == JobKind.REPAIR) & (after_failure != "renewed")
        overhauled, replaced = self.kind == JobKind.OVERHAUL, self.kind == JobKind.REPLACEMENT
        if work.kijima == 2:  # v = q (v before + run), where a renewal's q is 0
            q = repaired * work.repair_q + overhauled * work.overhaul_q + replaced * work.replacement_q
            left = lasting = self._recur(q, q * self.run)
        else:
            # Between overhauls, repairs leave q × the runs so far. An overhaul keeps its own q of all that it reaches.
            runs = self._recur(floats(repaired), repaired * self.run)
            reached = work.repair_q * np.roll(runs, 1) + self.run
            lasting = self._recur(
                (repaired | overhauled) + replaced * work.replacement_q,
                (overhauled * work.overhaul_q + replaced * work.replacement_q) * reached,
            )
            left = lasting + work.repair_q * runs
        left, lasting = left[..., self.last_job], lasting[..., self.last_job]
        return VirtualAges(at_begin=left + self.since_job, left_by_work=left, left_by_overhaul=lasting)

    def _recur(self, factor: Floats, term: Floats) -> Floats:
        """y[k] = factor[k] y[k - 1] + term[k]. Each pass doubles the number of jobs that it has looked back over."""
        factor, total = (floats(each).copy() for each in np.broadcast_arrays(factor, term))
        back = 1
        while back < self.most_jobs:
            total[..., back:] += factor[..., back:] * total[..., :-back]
            factor[..., back:] = factor[..., back:] * factor[..., :-back]
            back *= 2
        return total


def job_at_end(intervals: FailureIntervals) -> Ints:
    """For each interval, a `JobKind`."""
    failed = intervals.failures > 0
    return np.select(
        [failed & intervals.replaced, failed, intervals.replaced, intervals.overhauled],
        [JobKind.RENEWAL, JobKind.REPAIR, JobKind.REPLACEMENT, JobKind.OVERHAUL],
        JobKind.NOTHING,
    )


@dataclass(frozen=True, kw_only=True)
class _Jobs:
    place: Ints
    """The first interval that a job precedes, so that jobs and intervals of one age keep their order."""
    age: Floats
    kind: Ints

    @classmethod
    def in_order(cls, *parts: "_Jobs") -> "_Jobs":
        place, age = np.concatenate([part.place for part in parts]), np.concatenate([part.age for part in parts])
        order = np.lexsort((age, place))
        return cls(place=place[order], age=age[order], kind=np.concatenate([part.kind for part in parts])[order])


def _unseen_jobs(intervals: FailureIntervals, ending: Ints, kind: JobKind) -> _Jobs:
    """Counted back from the end of each unwatched span: planned work in step with the next that is logged."""
    gap = intervals.begin - np.where(firsts(intervals.asset), 0.0, np.roll(intervals.until, 1))
    after_gap, logged = np.flatnonzero(gap > 0), np.flatnonzero(ending == kind)
    if not (len(after_gap) and len(logged)):
        return _Jobs(place=after_gap[:0], age=np.zeros(0), kind=after_gap[:0])
    spacing = float((intervals.until - intervals.begin).sum()) / len(logged)
    following = logged[np.minimum(np.searchsorted(logged, after_gap), len(logged) - 1)]
    ahead = intervals.until[following] - intervals.begin[after_gap]
    in_step = (intervals.asset[following] == intervals.asset[after_gap]) & (ahead > 0) & (ahead < spacing)
    back = np.where(in_step & (kind != JobKind.REPAIR), spacing - ahead, spacing / 2)
    back = back[:, None] + spacing * np.arange(_MOST_UNSEEN)
    span, job = np.nonzero(back < gap[after_gap, None] - spacing / 2)
    place = after_gap[span]
    return _Jobs(place=place, age=intervals.begin[place] - back[span, job], kind=np.full(len(place), kind))
