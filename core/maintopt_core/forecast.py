"""What a forecasting plugin returns."""

from dataclasses import dataclass

from maintopt_core.arrays import Floats
from maintopt_core.showing import short_repr


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """A fleet's expected course from its present state, one entry per time asked for."""

    grade_shares: Floats
    """The share of assets truly in each grade, a column each, and last the share failed and not yet found."""
    failures: Floats
    """Failures per asset from now until each time."""
    availability: Floats
    """The share of the time in service since the previous time, or at the first time itself."""

    def __repr__(self) -> str:
        return short_repr(self)
