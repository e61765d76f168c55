"""Sorts millions of rows by asset, time and event.

numpy sorts plain integers many times faster than it finds the order of several keys. So each row's key and position
are packed into one integer, and only the rows that the packed key can't tell apart are sorted the slow way.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from maintopt.ingest.rows import firsts
from maintopt_core import Floats


def ranks(keys: NDArray[np.int64]) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """Each key's place among the distinct keys, and those in order. The keys must not be negative."""
    order, ordered = _sorted(keys)
    starts = firsts(ordered)
    places = np.empty(len(keys), dtype=np.int32)
    places[order] = np.cumsum(starts, dtype=np.int32) - 1
    return places, ordered[starts]


def row_order(asset: NDArray[np.int32], time: Floats, event: NDArray[np.int8]) -> NDArray[Any]:
    """The same as `np.lexsort((event, time, asset))`."""
    bits = min(max(63 - len(asset).bit_length() - int(asset.max(initial=0)).bit_length(), 1), 40)
    first, last = np.fmin.reduce(time, initial=np.inf), np.fmax.reduce(time, initial=-np.inf)
    slots = (time - first) * ((2**bits - 2) / (last - first) if last - first > 1e-200 else 0.0)
    keys = np.nan_to_num(slots, copy=False, nan=2**bits - 1).astype(np.int64)
    del slots
    keys |= asset.astype(np.int64) << bits
    order, keys = _sorted(keys)
    tied = ~firsts(keys)
    tied[:-1] |= tied[1:]
    rows = order[tied]
    order[tied] = rows[np.lexsort((event[rows], time[rows], keys[tied]))]
    return order


def _sorted(keys: NDArray[np.int64]) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """A stable order of the keys, and the keys in it."""
    shift = len(keys).bit_length()
    if int(keys.max(initial=0)).bit_length() + shift > 63:
        order = np.argsort(keys, kind="stable")
        return order, keys[order]
    packed = keys << shift
    packed |= np.arange(len(keys))
    packed.sort()
    order = packed & (2**shift - 1)
    packed >>= shift
    return order, packed
