"""What wear does within one window, the time between two inspections.

An asset's lead is the time from its entering a grade to the end of that window. Leads are held in cells, evenly
spread within each. R(x) is the chance that a stay outlasts x and then ends in a given way, as in `StayTable`.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from maintopt_core import Floats, Ints
from maintopt_smp_cbm.stays import TINY, StayTable

_NARROWING = 0.6  # the cells at both ends are narrower than the mean by this share


def lead_edges(every: Floats, life: float, cells: int) -> Floats:
    """The cells' edges for each length of window.

    They narrow towards both ends. The last is a sliver, so that a window far longer than the remaining `life` can
    still hold the right mean.
    """
    sliver = np.maximum(1e-3 * np.minimum(every, life), 1e-9 * every)
    return np.concatenate([(every - sliver)[:, None] * _narrowed_shares(cells), every[:, None]], axis=1)


@lru_cache(maxsize=8)
def _narrowed_shares(cells: int) -> Floats:
    even = np.linspace(0, 1, cells)
    return even - _NARROWING * np.sin(2 * np.pi * even) / (2 * np.pi)


def moment_in_cells(cumulative: Floats, area: Floats, width: Floats) -> Floats:
    """∫ (r - middle) dC(r) over each cell: by parts, (C(a) + C(b)) (b - a) / 2 - ∫C.

    `cumulative` is C at the edges, and `area` is its integral from each edge upwards.
    """
    return np.diff(area) + (cumulative[..., 1:] + cumulative[..., :-1]) * (width / 2)


def recentred(mass: Floats, moment: Floats, edges: Floats) -> Floats:
    """Masses in cells, with a little moved next door to stand for each one's `moment` about its cell's middle."""
    between_middles = (edges[..., 2:] - edges[..., :-2]) / 2
    mass = np.maximum(mass, 0)
    up = np.minimum(np.maximum(moment[..., :-1], 0) / between_middles, mass[..., :-1])
    down = np.minimum(np.maximum(-moment[..., 1:], 0) / between_middles, mass[..., 1:])
    net = up - down
    mass[..., :-1] -= net
    mass[..., 1:] += net
    return np.maximum(mass, 0)


@dataclass(frozen=True)
class Crossing:
    """What becomes of assets between entering a grade and the end of the same window."""

    leaving: Floats
    """Those that leave the grade first, by way, row, age and new lead."""
    staying: Floats
    """The chance of being in the grade at the inspection, by row and lead."""
    spent: Floats
    """The mean time in the grade by then, by row and lead."""


def cross(stay: StayTable, entering: Floats, edges: Floats) -> Crossing:
    """Follow assets, by row, age and lead, through a grade to the end of their window.

    An asset with the lead u and the stay X leaves with the lead u - X. That is above r with the chance
    R(0) - R(u - r). So everything follows from C(r), the mean of R(u - r) over u in a cell [a, b]:

        C(r) = (∫R(b - r) - ∫R(a - r)) / (b - a) for r ≤ a, and 0 above.
    """
    width = np.diff(edges)
    once, twice = _integrals_between_edges(stay, edges)
    outlasting = np.diff(once, axis=-2) / width[..., None]  # C, by way, row, cell and edge r
    area = np.diff(twice, axis=-2) / width[..., None]

    # To a lower cell goes the rise of C across it. What is left of R(0) keeps its cell.
    mass = np.diff(outlasting) + stay.ways[:, None, None, None] * np.eye(width.shape[1])
    moment = moment_in_cells(outlasting, area, width[:, None])
    leaving = recentred(entering @ mass, entering @ moment, edges[:, None])

    # C(0) stay until the inspection, and E[(u - a) R(u)] says where in the cell those are.
    staying = np.clip(outlasting[..., 0].sum(axis=0), 0, 1)
    into_cell = (once[..., 1:, 0] - area[..., 0]).sum(axis=0) / (staying + TINY)
    return Crossing(leaving, staying, edges[:, :-1] + np.clip(into_cell, 0, width))


def _integrals_between_edges(stay: StayTable, edges: Floats) -> tuple[Floats, Floats]:
    """∫R and ∫∫R at each edge less each earlier one, by way, row, later edge and earlier edge."""
    size = edges.shape[1]
    later, earlier = _below_diagonal(size)
    once, twice = np.zeros((2, len(stay.ways), len(edges), size, size))
    once[..., later, earlier], twice[..., later, earlier] = stay.integrals(edges[:, later] - edges[:, earlier])
    return once, twice


@lru_cache(maxsize=8)
def _below_diagonal(size: int) -> tuple[Ints, Ints]:
    rows, columns = np.tril_indices(size, -1)
    return rows, columns
