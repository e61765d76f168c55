"""A failure log as the intervals of time between one asset's failures and replacements."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from maintopt.fit.laws.lives import Lives
from maintopt.fit.visits import Visits
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.rows import firsts
from maintopt_core import Bools, Floats, Ints

AfterFailure: TypeAlias = Literal["renewed", "minimal"]
"""The effect of a failure's repair."""


@dataclass(frozen=True, kw_only=True)
class FailureIntervals:
    """The time between an asset's successive failures and replacements, the last running to its end.

    A span in which the asset was not watched is cut out, which leaves an interval on either side of it.
    """

    asset: Ints
    begin: Floats
    until: Floats
    failures: Ints
    """At `until`, as is `replaced`."""
    replaced: Bools

    @classmethod
    def of(cls, log: FleetLog, visits: Visits) -> "FailureIntervals":
        """From a fleet's visits."""
        at = (visits.failures > 0) | (visits.work == events.REPLACEMENT)
        unwatched = log.unwatched()
        count = len(unwatched.asset) + len(log.assets)
        asset = np.concatenate([visits.asset[at], unwatched.asset, np.arange(len(log.assets))])
        until = np.concatenate([visits.age[at], unwatched.begin, log.end])
        next_begin = np.concatenate([visits.age[at], unwatched.end, log.end])
        order = np.lexsort((until, asset)) if len(unwatched.asset) else np.argsort(asset, kind="stable")
        asset = asset[order]
        return cls(
            asset=asset,
            begin=np.where(firsts(asset), log.start[asset], np.roll(next_begin[order], 1)),
            until=until[order],
            failures=np.concatenate([visits.failures[at], np.zeros(count, dtype=np.int64)])[order],
            replaced=np.concatenate([visits.work[at] == events.REPLACEMENT, np.zeros(count, dtype=bool)])[order],
        )

    @property
    def planned(self) -> Bools:
        """Whether a replacement that no failure called for ended it."""
        unprompted: Bools = self.failures == 0
        return self.replaced & unprompted

    def of_known_age(self, log: FleetLog) -> Bools:
        """Those that a fit can use. An asset of unknown age gives evidence from its first failure or replacement on."""
        known: Bools = log.age_known[self.asset] | self.renewals("renewed")[1]
        return known & (self.until > 0)

    def renewals(self, after_failure: AfterFailure) -> tuple[Floats, Bools]:
        """For each interval, the age of the last renewal before it, and whether that renewal is in the log."""
        first = firsts(self.asset)
        ends_renewed = self.replaced | (self.failures > 0) if after_failure == "renewed" else self.replaced
        begins_renewed = np.concatenate([[False], ends_renewed[:-1]]) & ~first
        life_began_in = np.maximum.accumulate(np.where(begins_renewed | first, np.arange(len(first)), 0))
        logged = begins_renewed[life_began_in]
        return np.where(logged, self.begin[life_began_in], 0.0), logged

    def ago(self, log: FleetLog) -> Floats | None:
        """How long before the log's end each interval ended; None for a log without dates."""
        before_now = log.now[self.asset] - self.until
        return before_now - before_now.min() if log.dated else None

    def of_each_life(self, values: Floats, after_failure: AfterFailure, usable: Bools) -> Floats:
        """An interval's value for each of `lives(with_ties=True)`."""
        usable = usable & (self.until > self.renewals(after_failure)[0])
        return np.concatenate([values[usable], np.repeat(values, np.maximum(self.failures - 1, 0) * usable)])

    def lives(self, after_failure: AfterFailure, usable: Bools, *, with_ties: bool = False) -> Lives:
        """The intervals as lives. `with_ties` gives each further failure at one moment a life of no length."""
        origin, _ = self.renewals(after_failure)
        entry, exit_ = self.begin - origin, self.until - origin
        usable = usable & (exit_ > 0)
        lives = Lives(entry=entry, exit=exit_, ended=self.failures > 0).take(usable)
        if not with_ties:
            return lives
        ties = np.repeat(exit_, np.maximum(self.failures - 1, 0) * usable)
        return Lives(
            entry=np.concatenate([lives.entry, ties]),
            exit=np.concatenate([lives.exit, ties]),
            ended=np.concatenate([lives.ended, np.ones(len(ties), dtype=bool)]),
        )
