"""What a forecasting plugin returns."""

from dataclasses import dataclass

from maintopt_core.arrays import Floats
from maintopt_core.showing import short_repr


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """A fleet's expected course from its present state, with one entry per time asked for.

    Parameters
    ----------
    grade_shares : ndarray
        The share of assets truly in each grade, a column each, and last the share failed and not yet found.
    failures : ndarray
        The failures per asset from now until each time.
    availability : ndarray
        The share of the time in service since the previous time, or at the first time itself.

    Examples
    --------
    >>> import numpy as np
    >>> from maintopt_core import Exponential, FittedFleet, Policy, Registry, Wear
    >>> fleet = FittedFleet(name="pumps", wear=Wear(stages=[Exponential(scale=500)]))
    >>> forecast = Registry.installed().forecast(fleet, Policy.without_inspection(), np.array([0, 500, 1000]))
    >>> forecast.failures.round(2).tolist()  # t / MTBF
    [0.0, 1.0, 2.0]
    """

    grade_shares: Floats
    failures: Floats
    availability: Floats

    def __repr__(self) -> str:
        return short_repr(self)
