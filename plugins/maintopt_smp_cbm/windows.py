"""An asset that is left in its grade and inspected, window after window, until it leaves or is worked on.

With s the time already spent in the grade, T the interval and q the chance that an inspection leaves the asset as it
is, the j-th inspection finds it still there with the chance q^(j-1) S(s + jT) / S(s).

A stay may span thousands of windows, so the later ones are taken in groups. A group is exact in its total chance and
mean time, and has the leads of one typical window. Arrays are by row, time in the grade at first, and group.
"""

from dataclasses import dataclass

import numpy as np

from maintopt_core import SAME_MOMENT, Floats, floats
from maintopt_smp_cbm.leads import moment_in_cells, recentred
from maintopt_smp_cbm.stays import TINY, StayTable

_NEGLIGIBLE_LOG = 30.0  # a chance of exp(-30) is dropped
_TAIL = 1e-3  # the share of stays that may fall in coarse groups
_SINGLE_WINDOWS = 4  # at least about this many come first, before windows are taken in groups
_SINGLE_SHARE = 0.7  # of the groups, at most, are single windows where there are more windows than groups
_ROUND_UP = 0.37  # off the half, so that no bound sits on a tie that rounding could tip
_NEARLY_ZERO = 1e-30  # keeps a logarithm or a divisor finite


@dataclass(frozen=True)
class Delay:
    """After a group's first inspection: evenly over `mean` ± `half`."""

    mean: Floats
    half: Floats


@dataclass(frozen=True)
class WaitInGrade:
    """What each group of windows holds."""

    first: Floats
    """The time from the start to the group's first inspection."""
    inspections: Floats
    """The expected number that find the asset still in the grade."""
    inspection_delay: Delay
    leaving: Floats
    """The chance of leaving the grade, with a last axis of ways × lead cells."""
    leaving_delay: Delay
    """Of the inspection that follows the leaving."""


@dataclass(frozen=True)
class _Groups:
    """A stay that no work cuts short, in groups of windows. Chances are from entering the grade."""

    passed: Floats
    """The windows before the group."""
    count: Floats
    """The windows in it."""
    start: Floats
    """The time in the grade when it starts."""
    alive_at_first: Floats
    """S(s)."""
    outlasting: Floats
    """The chance of outlasting the group."""
    leaving_by_way: Floats
    leaving: Floats
    """The chance of leaving within it."""
    left_after: Floats
    """The mean time from its start until that, in windows."""

    @property
    def further(self) -> Floats:
        """Its windows after the first."""
        return np.maximum(self.count - 1, 0)


@dataclass(frozen=True)
class _WithinGroups:
    """Where in its group each thing falls, in windows after the first."""

    inspections: Floats
    inspected_at: Floats
    left_at: Floats
    thinning: Floats | float
    """The share of the group's events that its own inspections don't forestall by work."""


def wait(stay: StayTable, spent: Floats, edges: Floats, spared: Floats, limit: Floats, groups: int) -> WaitInGrade:
    """Inspect assets that have `spent` these times in the grade, up to the age `limit`, in so many `groups` at most.

    Each inspection leaves the asset as it is with the chance `spared`. The last of the lead `edges` is the interval.
    """
    bounds = _group_bounds(stay, edges[:, -1], spared, limit, groups)[:, None]
    every, cells, spared = edges[:, -1, None, None], edges[:, None, None], spared[:, None, None]
    grouped = _grouped(stay, spent, every, bounds)
    leads = _leads_on_leaving(stay, grouped, every, cells)
    within = _within_groups(grouped, leads, every, cells, spared)
    weight = spared**grouped.passed / (grouped.alive_at_first + TINY) * within.thinning
    return WaitInGrade(
        first=(grouped.passed + 1) * every,
        inspections=within.inspections * weight,
        inspection_delay=_delay(within.inspected_at, grouped.further, every),
        leaving=np.concatenate(list(leads * weight[..., None]), axis=-1),
        leaving_delay=_delay(within.left_at, grouped.further, every),
    )


def _group_bounds(stay: StayTable, every: Floats, spared: Floats, limit: Floats, groups: int) -> Floats:
    """The windows passed before each group, and in all.

    Where most stays end within a few windows, each of those stands alone. So does the last before an age limit.
    """
    bulk = stay.outlasted_by(_TAIL)
    until_left = np.where(limit < bulk, limit, stay.longest) / every
    until_worked_on = _NEGLIGIBLE_LOG / (_NEARLY_ZERO - np.log(np.maximum(spared, _NEARLY_ZERO)))
    total = np.maximum(np.ceil(np.minimum(until_left * (1 - SAME_MOMENT / 2), until_worked_on)), 1)[:, None]

    busy = np.minimum(bulk / every[:, None], total)
    single = np.minimum(busy, _SINGLE_SHARE * groups) * np.minimum(groups / busy, 1)

    # Each group has one window. The extra ones go to the groups after the single ones, as a power of their place.
    index = np.arange(min(groups, int(total.max())) + 1)
    extra = np.maximum(total - groups, 0)
    power = np.maximum(np.log1p(extra) / np.log(groups / _SINGLE_WINDOWS), 1.5)
    progress = np.clip((index - single) / (groups - 1 - single), 0, 1)
    return floats(np.minimum(index + np.floor(extra * progress**power + _ROUND_UP), total))


def _grouped(stay: StayTable, spent: Floats, every: Floats, bounds: Floats) -> _Groups:
    """A group from a to b is left with the chance S(a) - S(b), and E[X - a; a < X ≤ b] = ∫S - (b - a) S(b)."""
    times, count = spent[..., None] + bounds * every, np.diff(bounds)
    tails, integrals = stay.tail_and_integral(times)
    alive, by_way = tails.sum(axis=0), np.maximum(-np.diff(tails), 0)
    leaving, outlasting = by_way.sum(axis=0), alive[..., 1:]
    left_after = (np.diff(integrals.sum(axis=0)) / every - count * outlasting) / (leaving + TINY)
    return _Groups(
        passed=bounds[..., :-1],
        count=count,
        start=times[..., :-1],
        alive_at_first=alive[..., :1],
        outlasting=outlasting,
        leaving_by_way=by_way,
        leaving=leaving,
        left_after=np.clip(left_after, 0, count),
    )


def _leads_on_leaving(stay: StayTable, groups: _Groups, every: Floats, cells: Floats) -> Floats:
    """The chance of leaving, by way first and by lead last.

    In a window that ends at e, the lead falls in [a, b] with the chance R(e - b) - R(e - a). A group takes the
    proportions of the window that holds its mean time of leaving.
    """
    typical = np.minimum(np.floor(groups.left_after + 1e-3), groups.further)
    end, width = groups.start + (typical + 1) * every, np.diff(cells)
    tail, integral = stay.tail_and_integral(end[..., None] - cells)
    leads = recentred(np.diff(tail), moment_in_cells(tail, integral, width), cells)
    leads += _NEARLY_ZERO * width / every[..., None]  # even, if nothing leaves in that window
    leads *= (groups.leaving_by_way / leads.sum(axis=-1))[..., None]
    return leads


def _within_groups(groups: _Groups, leads: Floats, every: Floats, cells: Floats, spared: Floats) -> _WithinGroups:
    """Count each group's inspections, and allow for the work that they lead to."""
    leaving, outlasting, further = groups.leaving, groups.outlasting, groups.further
    if not further.any():
        return _WithinGroups(groups.count * outlasting, np.zeros_like(outlasting), np.zeros_like(outlasting), 1.0)

    # The time of leaving plus the lead is the next inspection. An asset that leaves has had all those before it.
    middles = cells[..., 1:] - np.diff(cells) / 2
    mean_lead = (leads.sum(axis=0) * middles).sum(axis=-1) / (leaving + TINY)
    left_at = np.clip(groups.left_after + mean_lead / every - 1, 0, further)
    inspections = groups.count * outlasting + leaving * left_at

    # Whatever enters a group leaves, is worked on or outlasts it, which fixes the thinning θ:
    # leaving + outlasting = θ (leaving + (1 - q) inspections) + outlasting q^count.
    ended = leaving + outlasting * (1 - spared**groups.count)
    thinning = (ended + TINY) / (leaving + (1 - spared) * inspections + TINY)

    # Work thins the later windows most. To find how far that moves the means, take the stay as geometric.
    wear_rate = -np.log(np.maximum(inspections / (inspections + leaving + TINY), _NEARLY_ZERO))
    work_rate = -np.log(np.maximum(spared, _NEARLY_ZERO))
    inspected_at = _mean_of_geometric(wear_rate + work_rate, further + 1)
    left_at = np.clip(left_at + inspected_at - _mean_of_geometric(wear_rate, further + 1), 0, further)
    return _WithinGroups(inspections, inspected_at, left_at, thinning)


def _mean_of_geometric(rate: Floats, count: Floats) -> Floats:
    """The mean of k = 0, 1, …, count - 1 under the weights exp(-rate k)."""
    rate = np.clip(rate, 1e-4 / count, 100 / count)
    return floats(np.clip(1 / np.expm1(rate) - count / np.expm1(rate * count), 0, count - 1))


def _delay(mean: Floats, further: Floats, every: Floats) -> Delay:
    """With the variance of the whole numbers mean ± m, m (m + 1) / 3, for the greatest m that fits in the group."""
    room = np.minimum(mean, further - mean)
    return Delay(mean * every, floats(np.sqrt(room * (room + 1)) * every))
