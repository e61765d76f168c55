"""A way to maintain a fleet: today's, the best, or the one that a plan publishes."""

from dataclasses import dataclass
from math import inf

YEAR = 365.25
LONGEST_LIFE = 50 * YEAR  # work that never renews has no long run, so such an asset is replaced at this age


@dataclass(frozen=True)
class Practice:
    """The fields are named for the columns of the policies table."""

    replace_at_age: float = inf
    inspect_every: tuple[float, ...] = (inf,)
    on_finding: tuple[str, ...] = ("none",)
    after_failure: str = "renewed"
    overhaul_every: float = inf
    """At each multiple of this time since new."""
    max_repairs: float = inf
    """After so many in one life, a finding that calls for a repair gets a replacement."""
    repair_times: tuple[int, ...] = ()
    """By grade found, how many repairs are done in a row; empty for one."""
    asset_ages: tuple[tuple[str, float], ...] = ()
    """Each asset's name and its own `replace_at_age`, from the assets table."""

    @property
    def failure_restarts_clock(self):
        """Whether the crew counts the age from the last failure. That is the plan's reading, and may be untrue."""
        return self.after_failure == "renewed"


RUN_TO_FAILURE = Practice()
