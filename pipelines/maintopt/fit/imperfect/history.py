"""The work done on each asset, and the virtual ages that follow from it. `ImperfectWork` has the rules."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt.ingest.rows import firsts
from maintopt_core import Floats, ImperfectWork, Ints, floats

_MOST_UNSEEN = 30
"""Jobs of one kind in one unwatched span. Those before them are forgotten, or count as one long run."""


class Done(IntEnum):
    """What ends a run."""

    RENEWAL = 0
    """An installation, or a failure that was mended by a replacement."""
    REPAIR = 1
    OVERHAUL = 2
    REPLACEMENT = 3
    NOTHING = 4


@dataclass(frozen=True, kw_only=True)
class VirtualAges:
    """As each interval begins. The last axis has an entry per interval, and any before it one per value of q."""

    at_begin: Floats
    left_by_work: Floats
    left_by_overhaul: Floats


@dataclass(frozen=True, kw_only=True)
class WorkHistory:
    """Every job, in order of asset and age. Each asset's first is its installation."""

    done: Ints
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
        ending = what_ends(intervals)
        logged, assets = ending != Done.NOTHING, np.unique(intervals.asset)
        unseen = [_unseen_jobs(intervals, ending, kind) for kind in (Done.REPAIR, Done.OVERHAUL, Done.REPLACEMENT)]
        # A job's place is the first interval that it precedes, so that jobs and intervals of one age keep their order.
        parts = [
            _Jobs(np.flatnonzero(firsts(intervals.asset)), np.zeros(len(assets)), np.full(len(assets), Done.RENEWAL)),
            _Jobs(np.flatnonzero(logged) + 1, intervals.until[logged], ending[logged]),
            *unseen,
        ]
        place, age, done = (np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0]))
        order = np.lexsort((age, place))
        place, age, done = place[order], age[order], done[order]
        last_job = np.searchsorted(place, np.arange(len(ending)), side="right") - 1
        return cls(
            done=done,
            run=np.where(done == Done.RENEWAL, 0.0, np.diff(age, prepend=0.0)),
            most_jobs=int(np.bincount(intervals.asset[place]).max()),
            last_job=last_job,
            since_job=floats(intervals.begin - age[last_job]),
        )

    def virtual_ages(self, after_failure: AfterFailure, work: ImperfectWork) -> VirtualAges:
        """Each q is one value, or a column of them."""
        done = np.where(self.done == Done.REPAIR, Done.RENEWAL, self.done) if after_failure == "renewed" else self.done
        repaired, overhauled, replaced = (done == kind for kind in (Done.REPAIR, Done.OVERHAUL, Done.REPLACEMENT))
        if work.kijima == 2:  # v = q (v before + run)
            share = repaired * work.repair_q + overhauled * work.overhaul_q + replaced * work.replacement_q
            left = lasting = self._recur(share, share * self.run)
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


def what_ends(intervals: FailureIntervals) -> Ints:
    """For each interval, a `Done`."""
    failed = intervals.failures > 0
    return np.select(
        [failed & intervals.replaced, failed, intervals.replaced, intervals.overhauled],
        [Done.RENEWAL, Done.REPAIR, Done.REPLACEMENT, Done.OVERHAUL],
        Done.NOTHING,
    )


@dataclass(frozen=True)
class _Jobs:
    place: Ints
    age: Floats
    done: Ints


def _unseen_jobs(intervals: FailureIntervals, ending: Ints, kind: Done) -> _Jobs:
    """Counted back from the end of each unwatched span: planned work in step with the next that is logged."""
    gap = intervals.begin - np.where(firsts(intervals.asset), 0.0, np.roll(intervals.until, 1))
    after_gap, logged = np.flatnonzero(gap > 0), np.flatnonzero(ending == kind)
    if not (len(after_gap) and len(logged)):
        return _Jobs(after_gap[:0], np.zeros(0), after_gap[:0])
    spacing = float((intervals.until - intervals.begin).sum()) / len(logged)
    following = logged[np.minimum(np.searchsorted(logged, after_gap), len(logged) - 1)]
    ahead = intervals.until[following] - intervals.begin[after_gap]
    in_step = (intervals.asset[following] == intervals.asset[after_gap]) & (ahead > 0) & (ahead < spacing)
    back = np.where(in_step & (kind != Done.REPAIR), spacing - ahead, spacing / 2)
    back = back[:, None] + spacing * np.arange(_MOST_UNSEEN)
    span, job = np.nonzero(back < gap[after_gap, None] - spacing / 2)
    return _Jobs(after_gap[span], intervals.begin[after_gap[span]] - back[span, job], np.full(len(span), kind))
