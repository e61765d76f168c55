"""Synthetic fleets and logs to check a plugin on."""

from dataclasses import replace

import numpy as np

from maintopt_core.arrays import floats
from maintopt_core.costs import Costs, Durations
from maintopt_core.estimating.bands import ReadingBands
from maintopt_core.estimating.histories import AssetHistory, FleetHistories
from maintopt_core.fleet import FittedFleet
from maintopt_core.laws.families import Exponential, Fixed, Weibull
from maintopt_core.wear import Wear

_ASSETS, _DAYS, _INTERVAL = 30, 4000, 200
_SHAPE_PER_DAY, _STEP_SCALE = 0.02, 0.2
_NEW_WALL, _FAILED_DEPTH = 12.0, 6.0


def sample_fleets() -> list[FittedFleet]:
    """Make synthetic fleets of the kinds that models are given: one to four grades, with evident or hidden failure.

    Returns
    -------
    list of FittedFleet
        Each has a cost for every job.

    Examples
    --------
    >>> from maintopt_core.testing import sample_fleets
    >>> [fleet.name for fleet in sample_fleets() if fleet.wear.grades == 1]
    ['renewed', 'minimally repaired', 'one grade, hidden']
    """
    costs = Costs(inspection=100, service=200, repair=900, replacement=2500, failure=30000, downtime_rate=200)
    durations = Durations(repair=Fixed(value=0.3), replacement=Fixed(value=1), failure=Exponential(scale=4))
    good, worn, bad = Weibull(shape=2.2, scale=800), Weibull(shape=1.5, scale=300), Weibull(shape=1.2, scale=120)
    memoryless = tuple(Exponential(scale=scale) for scale in (700, 300, 200, 100))
    wears = {
        "renewed": Wear(stages=(good,)),
        "minimally repaired": Wear(stages=(good,), after_failure="minimal"),
        "one grade, hidden": Wear(stages=(good,), failure="hidden"),
        "two grades": Wear(stages=(good, bad)),
        "three grades, missed defects": Wear(stages=(good, worn, bad), detection=0.6),
        "three grades, sudden failures": Wear(stages=(good, worn, bad), shock_rates=(1e-4, 2e-4, 4e-4)),
        "four grades, hidden": Wear(stages=memoryless, failure="hidden"),
    }
    return [FittedFleet(name=name, wear=wear, costs=costs, durations=durations) for name, wear in wears.items()]


def sample_histories() -> list[FleetHistories]:
    """Make synthetic logs of the kinds that estimators are given: failures alone, grades, and measured readings.

    One gamma process lies behind them all. In "wall" it thins 12 mm to a hidden failure at 6, and in "crack" it grows
    a crack from 0 to an evident failure at 6. Every third asset was also measured when it was installed.

    Returns
    -------
    list of FleetHistories

    Examples
    --------
    >>> from maintopt_core.testing import sample_histories
    >>> [fleet.name for fleet in sample_histories()]
    ['failures', 'three grades', 'wall', 'crack']
    """
    wall = ReadingBands(grade_limits=(10, 8), failed_limit=6, rising=False)
    crack = ReadingBands(grade_limits=(2, 4), rising=True)
    evident, hidden = ([_worn_asset(number, hidden=hidden) for number in range(_ASSETS)] for hidden in (False, True))
    unmeasured = tuple(replace(asset, readings=asset.readings * np.nan) for asset in evident)
    walls = tuple(replace(asset, readings=_NEW_WALL - asset.readings) for asset in hidden)
    return [
        FleetHistories(name="failures", assets=tuple(map(_failures_only, unmeasured))),
        FleetHistories(name="three grades", assets=unmeasured, grades=3),
        FleetHistories(name="wall", assets=walls, grades=3, failure="hidden", bands=wall),
        FleetHistories(name="crack", assets=tuple(evident), grades=3, bands=crack),
    ]


def _worn_asset(number: int, *, hidden: bool) -> AssetHistory:
    """It is inspected at fixed intervals and renewed only when it has failed. Its readings are the depth worn."""
    depth, rows = 0.0, list[tuple[int, str, float]]()
    if number % 3 == 0:
        rows.append((0, "inspection", depth))
    for day, step in enumerate(np.random.default_rng(number).gamma(_SHAPE_PER_DAY, _STEP_SCALE, _DAYS).tolist(), 1):
        depth += step
        if depth > _FAILED_DEPTH and not hidden:
            depth, rows = 0.0, [*rows, (day, "failure", np.nan)]
        elif day % _INTERVAL == 0:
            rows.append((day, "inspection", depth))
            if depth > _FAILED_DEPTH:
                depth, rows = 0.0, [*rows, (day, "replacement", np.nan)]
    ages, events, depths = zip(*rows, strict=True)
    grades = ReadingBands(grade_limits=(2, 4), failed_limit=_FAILED_DEPTH, rising=True).grade_of(depths)
    return AssetHistory(
        name=f"A{number + 1}", end=_DAYS, ages=floats(ages), events=events, grades=grades, readings=floats(depths)
    )


def _failures_only(asset: AssetHistory) -> AssetHistory:
    rows = [row for row, event in enumerate(asset.events) if event == "failure"]
    events = ("failure",) * len(rows)
    return replace(
        asset, ages=asset.ages[rows], events=events, grades=asset.grades[rows], readings=asset.readings[rows]
    )
