"""Where each asset truly stands now, given what was last known of it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from maintopt_core import NEVER, AssetStates, Floats, Wear
from maintopt_msd_transient.forecast.hazards import further, spent

# The time since an asset was last known is cut into cells. They are finest at both ends, where short stages count.
_AGO = (1 + np.cos(np.linspace(0, np.pi, 27))) / 2
_MIDDLES = (_AGO[1:] + _AGO[:-1]) / 2
_BEFORE_READING = np.linspace(0, 1, 25) ** 2
_WITHIN_CELL = (np.arange(8) + 0.5) / 8
_UNLIKELY_MISSES = 1e-4


@dataclass(frozen=True)
class Standing:
    """The ways of being in one grade, with a row per asset and a column per way."""

    chance: Floats
    elapsed: Floats
    """The time spent in the grade."""


def standings(wear: Wear, assets: AssetStates, read_every: float) -> list[Standing]:
    """One entry per working grade. What an asset's chances lack of 1 is the chance that it has failed unseen.

    `read_every` is the interval at which assets in the best grade have been inspected so far.
    """
    renewed = wear.after_failure == "renewed"
    shocks = wear.shocks * renewed
    unseen = assets.since_known[:, None]
    missed = _missed(wear, assets, read_every)
    entered: Floats = np.zeros((len(unseen), 0))
    result = []
    for grade, law in enumerate(wear.stages):
        # Each way into the grade: its chance, how long ago it starts, and the time in the grade by then.
        known = (assets.grade == grade)[:, None] * 1.0
        ways = [(known, unseen, assets.time_in_grade[:, None])]
        if missed and grade == 0:
            ways = [(known * missed[0].chance, unseen, missed[0].elapsed)]
        if missed and grade == 1:
            ways.append(((assets.grade == 0)[:, None] * missed[1].chance, unseen, missed[1].elapsed))
        if grade:
            ways.append((entered, unseen * _MIDDLES, np.zeros(1)))
        chance, ago, elapsed = map(np.hstack, zip(*(np.broadcast_arrays(*way) for way in ways), strict=True))
        already, last = spent(law, elapsed), grade == wear.grades - 1
        worn = further(law, already, elapsed + ago) * (renewed or not last)
        result.append(Standing(chance * np.exp(-worn - shocks[grade] * ago), elapsed + ago))
        if not last:
            asset, way = np.nonzero(chance)
            waited = np.maximum(ago[asset, way, None] - unseen[asset] * _AGO, 0)
            left = -np.expm1(-further(law, already[asset, way, None], elapsed[asset, way, None] + waited))
            left[:, 0] = 0
            flows = chance[asset, way, None] * np.diff(left)
            if shocks[grade]:
                flows *= np.exp(-shocks[grade] * (waited[:, 1:] + waited[:, :-1]) / 2)
            cells = asset[:, None] * len(_MIDDLES) + np.arange(len(_MIDDLES))
            totals = np.bincount(cells.ravel(), flows.ravel(), len(unseen) * len(_MIDDLES))
            entered = totals.astype(float).reshape(len(unseen), -1)
    return _given_working(result, assets.grade < wear.grades) if wear.failure == "evident" else result


def _given_working(grades: list[Standing], working: NDArray[np.bool_]) -> list[Standing]:
    """An evident failure would have been seen. An asset that can't have lasted this long is in its last grade."""
    total = np.sum([standing.chance.sum(axis=1) for standing in grades], axis=0)
    impossible = total < 1e-290
    grades[-1].chance[impossible & working, 0] = 1.0
    return [Standing(each.chance / np.where(impossible, 1.0, total)[:, None], each.elapsed) for each in grades]


@np.errstate(divide="ignore")
def _missed(wear: Wear, assets: AssetStates, read_every: float) -> tuple[Standing, Standing] | None:
    """An asset read as being in the best grade: the chances that it was, and that it was in the second, by Bayes."""
    if wear.grades == 1 or wear.detection == 1 or read_every == NEVER:
        return None
    readings = math.log(_UNLIKELY_MISSES) / math.log1p(-wear.detection) + 1 if wear.detection else NEVER
    served = assets.time_in_grade[:, None]
    edges = np.minimum(served, readings * read_every) * _BEFORE_READING
    elapsed = (edges[:, 1:] + edges[:, :-1]) / 2
    misses = np.ceil((edges[:, :-1, None] + np.diff(edges)[..., None] * _WITHIN_CELL) / read_every)
    hazard = spent(wear.stages[0], served - edges)
    shocks = wear.shocks * (wear.after_failure == "renewed")
    lasted = spent(wear.stages[1], elapsed) * (wear.after_failure == "renewed" or wear.grades > 2)
    defective = (
        np.log(-np.expm1(np.minimum(np.diff(hazard), 0)) * ((1 - wear.detection) ** misses).mean(axis=-1))
        - hazard[:, 1:]
        - lasted
        - (shocks[1] - shocks[0]) * elapsed
    )
    logs = np.hstack([-hazard[:, :1], defective])
    chance = np.exp(logs - logs.max(axis=1, keepdims=True))
    chance /= chance.sum(axis=1, keepdims=True)
    return Standing(chance[:, :1], served), Standing(chance[:, 1:], elapsed)
