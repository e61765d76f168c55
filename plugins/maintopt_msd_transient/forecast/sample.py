"""The assets that stand for a fleet: all of a small one, and a stratified sample of a large one."""

import numpy as np

from maintopt_core import AssetStates, Floats

MOST_ASSETS = 4096
_FEWEST_OF_A_GRADE = 256
_STRATA = 12


def representatives(assets: AssetStates) -> tuple[AssetStates, Floats]:
    """Assets, in an order that depends on their states alone, and the share of the fleet that each stands for."""
    count = len(assets.age)
    if count <= MOST_ASSETS:
        order = np.lexsort((assets.age, assets.since_known, assets.time_in_grade, assets.grade))
        shares = np.full(count, 1 / count)
    else:
        stratum = (assets.grade * _STRATA + _stratum(assets.since_known)) * _STRATA + _stratum(assets.age)
        order = np.lexsort((assets.since_known, assets.age, assets.time_in_grade, stratum.astype(np.int16)))
        # A rare grade may hold most of the risk, so each grade is sampled apart.
        places, weights, start = [], [], 0
        for size in filter(None, np.bincount(assets.grade).tolist()):
            taken = min(size, max(_FEWEST_OF_A_GRADE, MOST_ASSETS * size // count))
            places.append(start + (2 * np.arange(taken) + 1) * size // (2 * taken))
            weights.append(np.full(taken, size / taken / count))
            start += size
        order, shares = order[np.concatenate(places)], np.concatenate(weights)
    return AssetStates(**{name: values[order] for name, values in vars(assets).items()}), shares


def _stratum(values: Floats) -> Floats:
    bounds = np.quantile(values, np.arange(1, _STRATA) / _STRATA, method="lower")
    return np.searchsorted(bounds, values).astype(float)
