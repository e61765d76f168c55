"""The ages of a failure log's assets, and those at which crews replace them."""

from dataclasses import dataclass

import numpy as np

from maintopt.fit.laws.lives import Lives
from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt.fit.replacement_ages import todays_replacement_ages
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.rows import firsts
from maintopt_core import (
    NEVER,
    Bools,
    Floats,
    Practice,
)


@dataclass(frozen=True, kw_only=True)
class Ages:
    """Since the last renewal, under one effect of a failure."""

    origin: Floats
    """For each interval, when the asset was last as new."""
    known: Bools
    """Whether that is known, rather than a bound."""
    whole_lives: Lives
    present: Floats
    """Of the assets in service, as is `present_known`."""
    present_known: Bools

    @classmethod
    def of(cls, log: FleetLog, intervals: FailureIntervals, usable: Bools, after_failure: AfterFailure) -> "Ages":
        """`usable` marks the intervals whose ages are known."""
        origin, logged = intervals.renewals(after_failure)
        first_life_known = log.age_known & (usable | (intervals.until == 0))[firsts(intervals.asset)]
        # An asset that may have been renewed unseen is as old as its records, at least.
        in_doubt = (log.age_known & ~first_life_known)[intervals.asset] & ~logged
        origin, known = (
            np.where(in_doubt, log.start[intervals.asset], origin),
            logged | first_life_known[intervals.asset],
        )
        last = np.roll(firsts(intervals.asset), -1)
        ends_life = last | (np.roll(origin, -1) > origin)
        lives = Lives(entry=np.zeros(len(origin)), exit=intervals.until - origin, ended=intervals.failures > 0)
        return cls(
            origin=origin,
            known=known,
            whole_lives=lives.take(ends_life),
            present=(log.now - origin[last])[log.in_service],
            present_known=known[last][log.in_service],
        )


def replacement_practice(
    log: FleetLog, intervals: FailureIntervals, ages: Ages, after_failure: AfterFailure
) -> Practice:
    """Today's practice, which for a log without grades is only its ages at replacement."""
    planned = Lives(entry=intervals.begin - ages.origin, exit=intervals.until - ages.origin, ended=intervals.planned)
    ago = intervals.ago(log)
    limits = todays_replacement_ages(
        planned.take(ages.known),
        None if ago is None else ago[ages.known],
        log.clock.per_year,
        renewed_by_failure=after_failure == "renewed",
    )
    return Practice(inspect_every=(NEVER,), work_mix=((1, 0, 0, 0),), replacement_ages=limits)
