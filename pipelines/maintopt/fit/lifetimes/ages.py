"""The ages of a failure log's assets, and those at which crews replace them."""

from dataclasses import dataclass

import numpy as np

from maintopt.fit.evidence import furthest_seen
from maintopt.fit.laws.lives import Lives
from maintopt.fit.lifetimes.intervals import AfterFailure, FailureIntervals
from maintopt.fit.replacement_ages import todays_replacement_ages
from maintopt.fit.unlike.habits import TodaysIntervals
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.rows import firsts
from maintopt_core import (
    NEVER,
    Bools,
    Floats,
    Practice,
)

_FEWEST_UNAGED = 5


@dataclass(frozen=True, kw_only=True)
class Ages:
    """Since the last renewal, under one effect of a failure."""

    origin: Floats
    """For each interval, when the asset was last as new."""
    known: Bools
    """Whether that is known, rather than a bound."""
    whole_lives: Lives
    life_factors: Floats
    """Of the asset that had each of those."""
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
            life_factors=intervals.factor[ends_life],
            present=(log.now - origin[last])[log.in_service],
            present_known=known[last][log.in_service],
        )

    def seen(self, *, typical: bool) -> float:
        """The greatest age that enough lives have reached, in real time or a typical asset's."""
        ages = self.whole_lives.exit / (self.life_factors if typical else 1.0)
        return furthest_seen(ages[ages > 0])


def replacement_practice(
    log: FleetLog, intervals: FailureIntervals, ages: Ages, after_failure: AfterFailure, *, per_asset: bool
) -> Practice:
    """Without grades, today's practice is only its ages at replacement; if `per_asset`, a typical asset's."""
    factor = intervals.factor if per_asset else np.ones(len(intervals.asset))
    entry, exit_ = (intervals.begin - ages.origin) / factor, (intervals.until - ages.origin) / factor
    # Where a failure doesn't renew, a replacement that it prompted also ends a life, or today's would seem too long.
    replaced = intervals.planned if after_failure == "renewed" else intervals.replaced
    limits = todays_replacement_ages(
        Lives(entry=entry, exit=exit_, ended=replaced).take(ages.known),
        None if intervals.ago is None else intervals.ago[ages.known],
        log.clock.per_year,
        renewed_by_failure=after_failure == "renewed",
    )
    unaged = int((replaced & ~ages.known).sum())
    if limits[-1][0] == NEVER and limits[-1][1] > 0.5 and unaged >= _FEWEST_UNAGED:
        # No life was seen from one replacement to the next, but their pace tells the age, unless lives have passed it.
        # It errs short by one standard error, as too long an age costs far more.
        count = replaced.sum()
        pace = float((exit_ - entry).sum() / (count + np.sqrt(count)))
        if furthest_seen(exit_) < 1.25 * pace and (
            after_failure != "renewed" or unaged > np.count_nonzero(intervals.failures)
        ):
            limits = ((pace, 1.0),)
    return Practice(inspect_every=(NEVER,), work_mix=((1, 0, 0, 0),), replacement_ages=limits, per_asset=per_asset)


def replaces_by_life_factor(intervals: FailureIntervals, ages: Ages) -> bool:
    """Whether crews already give long-lived assets later ages: their recent ages agree far better in typical time."""
    planned = np.flatnonzero(intervals.planned & ages.known & (intervals.until > ages.origin))
    if intervals.ago is not None:
        planned = planned[np.argsort(intervals.ago[planned], kind="stable")][: 2 * len(ages.present)]
    todays = TodaysIntervals(intervals.asset[planned], (intervals.until - ages.origin)[planned])
    return todays.follow(intervals.factor[firsts(intervals.asset)])
