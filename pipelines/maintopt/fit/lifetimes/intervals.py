"""A failure log as the intervals of time between one asset's failures and replacements."""

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import numpy as np

from maintopt.fit.laws.lives import AssetLives, Lives
from maintopt.fit.visits import Visits
from maintopt.ingest import events
from maintopt.ingest.histories import FleetLog
from maintopt.ingest.rows import firsts
from maintopt_core import NEVER, Bools, Floats, Ints

AfterFailure: TypeAlias = Literal["renewed", "minimal", "imperfect"]
"""The effect of a failure's repair."""

_AS_A_RULE = 0.75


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
    overhauled: Bools
    """Whether an overhaul ended it. Intervals are cut at those only when that is asked for."""
    ago: Floats | None
    """How long before the log's end each ended; None for a log without dates."""
    factor: Floats
    """Its asset's life factor. The ages above are real ones, and `lives` are a typical asset's."""
    virtual_age: Floats | None = None
    """At `begin`, under imperfect work. If it is given, `lives` go by it, whatever the effect of a failure."""

    @classmethod
    def of(cls, log: FleetLog, visits: Visits, *, with_overhauls: bool = False) -> "FailureIntervals":
        """From a fleet's visits."""
        overhauled = visits.overhauls & with_overhauls
        at = (visits.failures > 0) | (visits.work == events.REPLACEMENT) | overhauled
        unwatched = log.unwatched()
        count = len(unwatched.asset) + len(log.assets)
        asset = np.concatenate([visits.asset[at], unwatched.asset, np.arange(len(log.assets))])
        until = np.concatenate([visits.age[at], unwatched.begin, log.end])
        next_begin = np.concatenate([visits.age[at], unwatched.end, log.end])
        order = np.lexsort((until, asset)) if len(unwatched.asset) else np.argsort(asset, kind="stable")
        asset, until = asset[order], until[order]
        before_now = log.now[asset] - until
        return cls(
            asset=asset,
            begin=np.where(firsts(asset), log.start[asset], np.roll(next_begin[order], 1)),
            until=until,
            ago=None if log.as_of is None else before_now - before_now.min(),
            factor=np.ones(len(asset)),
            failures=np.concatenate([visits.failures[at], np.zeros(count, dtype=np.int64)])[order],
            replaced=np.concatenate([visits.work[at] == events.REPLACEMENT, np.zeros(count, dtype=bool)])[order],
            overhauled=np.concatenate([overhauled[at], np.zeros(count, dtype=bool)])[order],
        )

    def take(self, which: Bools) -> "FailureIntervals":
        """Some of the intervals."""
        return replace(self, **{name: values[which] for name, values in vars(self).items() if values is not None})

    def without_overhauls(self) -> "FailureIntervals":
        """With the intervals on either side of each overhaul joined again."""
        return replace(self.take(~self.overhauled), begin=self.begin[~np.roll(self.overhauled, 1)])

    @property
    def planned(self) -> Bools:
        """Whether a replacement that no failure called for ended it."""
        unprompted: Bools = self.failures == 0
        return self.replaced & unprompted

    @property
    def are_replaced_on_failure(self) -> bool:
        """Whether most failures have a replacement logged with them. The few that lack one can't show otherwise."""
        failed = self.failures > 0
        return bool(failed.any() and self.replaced[failed].mean() > _AS_A_RULE)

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

    def with_factors(self, factors: Floats | None) -> "FailureIntervals":
        """With each asset's life factor."""
        return replace(self, factor=np.ones(len(self.asset)) if factors is None else factors[self.asset])

    def lives(
        self, after_failure: AfterFailure, usable: Bools, *, with_ties: bool = False, within: float = NEVER
    ) -> Lives:
        """The intervals as lives, as far as they lie `within` this time of the log's end.

        `with_ties` gives each further failure at one moment a life of no length.
        """
        return self.asset_lives(after_failure, usable, with_ties=with_ties, within=within).lives

    def asset_lives(
        self, after_failure: AfterFailure, usable: Bools, *, with_ties: bool = False, within: float = NEVER
    ) -> AssetLives:
        """As `lives`, with their assets."""
        begin = self.begin
        origin = self.renewals(after_failure)[0] if self.virtual_age is None else begin - self.virtual_age
        usable = usable & (self.until > origin)
        if within < NEVER and self.ago is not None:
            usable, begin = usable & (self.ago < within), np.maximum(begin, self.until - (within - self.ago))
        whole = np.flatnonzero(usable)
        ties = whole.repeat(np.maximum(self.failures[whole] - 1, 0)) if with_ties else whole[:0]
        rows = np.concatenate([whole, ties])
        entry, exit_ = np.concatenate([begin[whole], self.until[ties]]) - origin[rows], self.until[rows] - origin[rows]
        lives = Lives(
            entry=np.maximum(entry, 0) / self.factor[rows],
            exit=exit_ / self.factor[rows],
            ended=self.failures[rows] > 0,
        )
        return AssetLives(lives, self.asset[rows])
