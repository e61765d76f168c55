"""What wear does between inspections.

A window is the time between two inspections. An asset's lead is the time from its entering a grade to the end of
that window. Leads are held in cells, evenly spread within each.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from maintopt_core import SAME_MOMENT, Floats, Ints, floats
from maintopt_smp_cbm.stays import TINY, StayTable

_NEGLIGIBLE_LOG = 30.0  # a chance of exp(-30) is dropped
_TAIL = 1e-3  # the share of stays that may fall in coarse groups
_SINGLE_WINDOWS = 4  # at least about this many come first, before windows are taken in groups


def lead_edges(every: Floats, life: float, cells: int) -> Floats:
    """The cells' edges for each length of window.

    They narrow towards both ends. The last is a sliver, so that a window far longer than the remaining `life` can
    still hold the right mean.
    """
    even = np.linspace(0, 1, cells)
    sliver = np.maximum(1e-3 * np.minimum(every, life), 1e-9 * every)
    return np.column_stack([(every - sliver)[:, None] * (even - 0.6 * np.sin(2 * np.pi * even) / (2 * np.pi)), every])


def recentred(mass: Floats, moment: Floats, edges: Floats) -> Floats:
    """Masses in cells, with a little moved next door to stand for each one's `moment` about its cell's middle."""
    gap = (edges[..., 2:] - edges[..., :-2]) / 2
    mass = np.maximum(mass, 0)
    up = np.minimum(np.maximum(moment[..., :-1], 0) / gap, mass[..., :-1])
    down = np.minimum(np.maximum(-moment[..., 1:], 0) / gap, mass[..., 1:])
    up -= down
    mass[..., :-1] -= up
    mass[..., 1:] += up
    return np.maximum(mass, 0)


@lru_cache(maxsize=8)
def _below_diagonal(size: int) -> tuple[Ints, Ints]:
    rows, columns = np.tril_indices(size, -1)
    return rows, columns


def cross(stay: StayTable, entering: Floats, edges: Floats) -> tuple[Floats, Floats, Floats]:
    """Follow assets (row, age, cell) from entering a grade to the end of the same window.

    Returns those that leave it first, by way and new lead; the chance of staying, per cell; and the mean time in
    the grade of those that stay. From a cell [a, b], the chance of leaving with a lead above r ≤ a is
    R(0) - (∫R(b - r) - ∫R(a - r)) / (b - a).
    """
    size, width = edges.shape[1], np.diff(edges)
    later, earlier = _below_diagonal(size)
    once, twice = np.zeros((2, len(stay.ways), len(edges), size, size))
    once[..., later, earlier], twice[..., later, earlier] = stay.integrals(edges[:, later] - edges[:, earlier])
    inside = np.diff(once, axis=-2) / width[..., None]
    area = np.diff(twice, axis=-2) / width[..., None]
    mass = np.diff(inside) + stay.ways[:, None, None, None] * np.eye(size - 1)
    moment = np.diff(area) + (inside[..., 1:] + inside[..., :-1]) * (width[:, None] / 2)
    leaving = recentred(entering @ mass, entering @ moment, edges[:, None])

    staying = np.clip(inside[..., 0].sum(axis=0), 0, 1)
    beyond = (once[..., 1:, 0] - area[..., 0]).sum(axis=0) / (staying + TINY)
    return leaving, staying, edges[:, :-1] + np.clip(beyond, 0, width)


@dataclass(frozen=True)
class Wait:
    """The inspections of an asset that is left in its grade, by (row, time in grade at first, group of windows).

    Each group's first inspection is `first` after the start. Its others come `offset ± half` after that.
    """

    first: Floats
    visits: Floats
    """Inspections at which the asset is still in the grade."""
    visit_offset: Floats
    visit_half: Floats
    leaving: Floats
    """The chance of leaving the grade, with a last axis of ways × lead cells."""
    leave_offset: Floats
    leave_half: Floats


def wait(stay: StayTable, spent: Floats, edges: Floats, spared: Floats, limit: Floats, groups: int) -> Wait:
    """Inspect, window after window, assets that have `spent` these times in the grade, up to the age `limit`.

    Each inspection leaves the asset as it is with the chance `spared`. Where there are more windows than `groups`,
    the later ones are taken together: exact in their total chance and mean time, with the leads of a typical one.
    """
    every = edges[:, -1, None, None]
    bounds = _group_bounds(stay, edges[:, -1], spared, limit, groups)[:, None]
    count, passed = np.diff(bounds), bounds[..., :-1]
    times = spent[..., None] + bounds * every
    tails, integrals = stay.tail_and_integral(times)
    by_way = np.maximum(-np.diff(tails), 0)
    alive, left = tails.sum(axis=0), by_way.sum(axis=0)
    end = alive[..., 1:]
    left_after = np.clip((np.diff(integrals.sum(axis=0)) / every - count * end) / (left + TINY), 0, count)

    others = np.maximum(count - 1, 0)
    visit = times[..., :-1] + (np.minimum(np.floor(left_after + 1e-3), others) + 1) * every
    cells = edges[:, None, None]
    tail, integral = stay.tail_and_integral(visit[..., None] - cells)
    width = np.diff(cells)
    moment = np.diff(integral) + (tail[..., 1:] + tail[..., :-1]) * (width / 2)
    leads = recentred(np.diff(tail), moment, cells) + 1e-30 * width / every[..., None]
    leads *= (by_way / leads.sum(axis=-1))[..., None]

    weight = spared[:, None, None] ** passed / (alive[..., :1] + TINY)
    visits, visit_offset, leave_offset = count * end, np.zeros_like(end), np.zeros_like(end)
    if others.any():
        lead = (leads.sum(axis=0) * (cells[..., 1:] - width / 2)).sum(axis=-1) / (left + TINY)
        leave_offset = np.clip(left_after + lead / every - 1, 0, others)
        visits = visits + left * leave_offset
        # Work thins out a group's later windows: in all by what must be left at its end, and in time as if geometric.
        kept = spared[:, None, None]
        thinning = (left + end * (1 - kept**count) + TINY) / (left + (1 - kept) * visits + TINY)
        weight = weight * thinning
        rate = -np.log(np.maximum(visits / (visits + left + TINY), 1e-30))
        visit_offset = _geometric_mean(rate - np.log(np.maximum(kept, 1e-30)), others + 1)
        leave_offset = np.clip(leave_offset + visit_offset - _geometric_mean(rate, others + 1), 0, others)

    def half(offset: Floats) -> Floats:
        nearer = np.minimum(offset, others - offset)
        return floats(np.sqrt(nearer * (nearer + 1)) * every)

    leaving = np.concatenate(list(leads * weight[..., None]), axis=-1)
    return Wait(
        (passed + 1) * every,
        visits * weight,
        visit_offset * every,
        half(visit_offset),
        leaving,
        leave_offset * every,
        half(leave_offset),
    )


def _group_bounds(stay: StayTable, every: Floats, spared: Floats, limit: Floats, groups: int) -> Floats:
    """The windows passed before each group, and in all.

    Where most stays end within a few windows, each of those stands alone. So does the last before an age limit.
    """
    bulk = stay.outlasted_by(_TAIL)
    windows = np.where(limit < bulk, limit, stay.longest) / every
    unworked = _NEGLIGIBLE_LOG / (1e-30 - np.log(np.maximum(spared, 1e-30)))
    total = np.maximum(np.ceil(np.minimum(windows * (1 - SAME_MOMENT / 2), unworked)), 1)[:, None]
    busy = np.minimum(bulk / every[:, None], total)
    single = np.minimum(busy, 0.7 * groups) * np.minimum(groups / busy, 1)
    index = np.arange(min(groups, int(total.max())) + 1)
    extra = np.maximum(total - groups, 0)
    power = np.maximum(np.log1p(extra) / np.log(groups / _SINGLE_WINDOWS), 1.5)
    progress = np.clip((index - single) / (groups - 1 - single), 0, 1)
    bounds: Floats = np.minimum(index + np.floor(extra * progress**power + 0.37), total)
    return bounds


def _geometric_mean(rate: Floats, count: Floats) -> Floats:
    """The mean of 0, 1, …, count - 1 under weights that fall at this rate."""
    rate = np.clip(rate, 1e-4 / count, 100 / count)
    mean: Floats = np.clip(1 / np.expm1(rate) - count / np.expm1(rate * count), 0, count - 1)
    return mean
