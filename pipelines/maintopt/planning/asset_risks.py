"""How likely each asset in service is to fail, and how its remaining life shortens from night to night."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from maintopt.schedule.risk import failure_chance
from maintopt.schedule.tasks import IF_LEFT
from maintopt_core import FittedFleet, Floats, floats
from maintopt_core.simulator.outlook import expected_failures

_HAZARDS = -np.log1p(-np.array([[0.025], [0.5], [0.975]]))
"""The cumulative hazard at a remaining life's lower bound, its median and its upper bound."""


@dataclass(frozen=True, kw_only=True)
class AssetRisks:
    """These fields of `AssetOutlook`. They need only the best single wear, so a kept fit can give them anew."""

    expected_failures: tuple[float, ...]
    failure_chance: tuple[float, ...]
    failure_chance_30_days: tuple[float, ...]

    @classmethod
    def of(cls, fleet: FittedFleet, days_per_unit: Floats, horizon_days: float, seed: int) -> Self:
        """For a fleet with assets in service."""
        assert fleet.practice is not None
        horizon = horizon_days / days_per_unit
        return cls(
            expected_failures=tuple(expected_failures(fleet, fleet.practice, horizon, seed).tolist()),
            failure_chance=tuple(_chance_if_left(fleet, horizon).tolist()),
            failure_chance_30_days=tuple(_chance_if_left(fleet, IF_LEFT / days_per_unit).tolist()),
        )


def _chance_if_left(fleet: FittedFleet, ahead: Floats) -> Floats:
    """An asset's life factor and its repairs so far stretch or shorten all its times."""
    states = fleet.assets
    own = 1.0 if states.life_factor is None else states.life_factor
    factor = own * fleet.wear.repair_stay_factor ** (0 if states.repairs is None else states.repairs)
    spent, survived = states.time_in_grade / factor, states.since_known / factor
    return failure_chance(fleet.wear, states.grade, spent, survived, ahead / factor)


def lives_later(lives: Floats, passed: Floats, *, has_survived: bool) -> Floats:
    """Rows of the remaining life's lower bound, median and upper bound, once more time has `passed`.

    Where a failure would be hidden, nothing has been learnt, and the time is simply taken off. Where it would have
    been seen, the asset has survived, and the life t at a hazard h solves H(passed + t) = H(passed) + h. The three
    lives are three points of H. Below the median and above it, H is taken as the Weibull's through two of them.
    """
    shortened = np.maximum(lives - passed, 0)
    if not has_survived:
        return floats(shortened)
    median, at_median = lives[1], _HAZARDS[1]
    with np.errstate(all="ignore"):
        below, above = np.log(_HAZARDS[1:] / _HAZARDS[:-1]) / np.log(lives[1:] / lives[:-1])  # the Weibulls' shapes
        hazards = _HAZARDS + at_median * (passed / median) ** np.where(passed < median, below, above)
        later = median * (hazards / at_median) ** (1 / np.where(hazards < at_median, below, above)) - passed
    # No Weibull goes through a life of 0 or one without an end.
    return floats(np.where(np.isfinite(later) & (lives[0] > 0), np.maximum(later, 0), shortened))
