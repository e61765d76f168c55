"""One way to explain a failure log: which intervals count, how the assets differ, and the forms of their wear."""

from dataclasses import dataclass, replace

import numpy as np

from maintopt.fit.belief.lifetimes import WeighedForms
from maintopt.fit.laws.selection import Screening
from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt.fit.unlike.life_factors import Differences
from maintopt.fit.visits import Visits
from maintopt.fit.wearfit import Notes
from maintopt.ingest.histories import FleetLog
from maintopt_core import Bools, Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Explanation:
    """Arrays have an entry per interval."""

    intervals: FailureIntervals
    known: Bools
    """Whether its age is known."""
    fitted: Bools
    relevant: Bools
    """These two are as in a `FailureRecord`."""
    unlike: Differences
    findings: Notes
    """What was found of the assets' differences and of imperfect work."""
    forms: WeighedForms | None
    """None if too little of the log is at a known age."""
    screening: Screening
    """The maximum-likelihood fits of the `fitted` intervals, under the likelier of renewal and minimal repair."""
    left_by_work: Floats | None = None
    left_by_overhaul: Floats | None = None
    """Under imperfect work, these two are as in `AssetStates`."""

    @property
    def is_weighable(self) -> bool:
        """Whether its forms' weights are marginal likelihoods of all the known intervals."""
        return self.unlike.frail_law is None and self.unlike.present_design is None

    def with_all_designs(self) -> "Explanation":
        """As if the design had never changed."""
        if self.unlike.present_design is None:
            return self
        return replace(self, fitted=self.known, relevant=np.ones_like(self.relevant))

    def cut_at_overhauls(self, log: FleetLog, visits: Visits) -> "Explanation":
        """Each piece of an interval keeps what was known of the whole."""
        if not visits.overhauls.any():
            return self
        pieces = FailureIntervals.of(log, visits, with_overhauls=True)
        whole: Ints = np.cumsum(~pieces.overhauled) - ~pieces.overhauled
        ago = None if self.intervals.ago is None else pieces.ago
        return self._with(replace(pieces, factor=self.intervals.factor[whole], ago=ago), whole)

    def without_overhauls(self) -> "Explanation":
        """The reverse."""
        return self._with(self.intervals.without_overhauls(), np.flatnonzero(~self.intervals.overhauled))

    def _with(self, intervals: FailureIntervals, rows: Ints) -> "Explanation":
        return replace(
            self, intervals=intervals, known=self.known[rows], fitted=self.fitted[rows], relevant=self.relevant[rows]
        )
