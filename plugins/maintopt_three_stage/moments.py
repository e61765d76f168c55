"""The law of a time, held as its first few moments in each of a row of equal cells.

Within a cell the position ξ runs from -1 to 1, and moment k is E[ξ^k; the time falls in that cell]. Cells end on
inspections, so what is integrated against the law is smooth in each, and a few moments give a high order.
"""

from functools import cache

import numpy as np
import scipy

from maintopt_core import Distribution, Floats, floats

ORDER = 4
"""The moments kept of a time of entry. A stay needs twice as many."""

_MAX_LOGIT = 32.0  # leaves out a chance of 1e-14 at either end
_CUTS = floats([-16, -11, -7.5, -5, -3, -1.5, 0, 1.5, 3, 5, 7.5, 11, 16])
"""Logits of the quantiles at which cells are cut further, so that a law far shorter than a cell is resolved."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(ORDER)


def cell_moments(law: Distribution, width: Floats, count: int) -> Floats:
    """The moments in `count` cells of each `width`, with shape (widths, count, 2 ORDER).

    The quadrature runs over the logit of the probability: each cell's mass is exact, and an infinite density at 0
    does no harm.
    """
    hazard = law.cumulative_hazard(width[:, None] * np.arange(count + 1))
    edges = np.clip(np.log(np.expm1(np.clip(hazard, 1e-300, 2 * _MAX_LOGIT))), -_MAX_LOGIT, _MAX_LOGIT)
    cuts = np.hstack([edges[:, :-1], np.minimum(_CUTS, edges[:, -1:])])
    order = np.argsort(cuts, axis=1, kind="stable")
    opens_cell = order < count
    cuts = np.hstack([np.take_along_axis(cuts, order, axis=1), edges[:, -1:]])

    chance = scipy.special.expit(cuts[:, :-1] + np.diff(cuts) * (_NODES[:, None, None] + 1) / 2)
    position = np.clip(2 * (law.quantile(chance) / width[:, None] - opens_cell.cumsum(axis=1)) + 1, -1, 1)
    terms = np.empty((2 * ORDER, *chance.shape))
    terms[0] = _WEIGHTS[:, None, None] * chance * (1 - chance)
    terms[0] *= np.diff(scipy.special.expit(cuts)) / terms[0].sum(axis=0)
    for power in range(1, 2 * ORDER):
        np.multiply(terms[power - 1], position, out=terms[power])
    moments = np.add.reduceat(terms.sum(axis=1).reshape(2 * ORDER, -1), np.flatnonzero(opens_cell), axis=1)
    return floats(moments.T.reshape(len(width), count, 2 * ORDER))


def linear_moments(mass: Floats, slope: Floats, count: int) -> Floats:
    """The moments in `count` cells of the density mass + slope (1/2 - x), for x from 0 to 1."""
    powers = np.arange(2 * ORDER + 1)
    uniform = (powers % 2 == 0) / (powers + 1)
    level = mass[:, None] + slope[:, None] * (0.5 - (np.arange(count) + 0.5) / count)
    return floats(level[..., None] * uniform[:-1] - slope[:, None, None] * uniform[1:] / (2 * count)) / count


@cache
def sum_rule() -> Floats:
    """The moments of entry + stay, from the products of theirs: [entry's, stay's, 0 or 1, sum's].

    Cell i and cell j add up to a time in cell i + j or in the next, which the third axis tells apart. The entry is
    taken as the polynomial density that has its moments. What that puts in either cell is then a polynomial in the
    stay's position, found here by interpolation.
    """
    powers = np.arange(ORDER)
    basis = _NODES[:, None] ** powers
    densities = np.linalg.inv(basis.T @ (_WEIGHTS[:, None] * basis))
    stay = np.polynomial.chebyshev.chebpts1(2 * ORDER)[:, None]
    parts = []
    for low, high, shift in ((-1.0, -stay, stay + 1), (-stay, 1.0, stay - 1)):
        entry = low + (high - low) * (_NODES + 1) / 2
        density = entry[..., None] ** powers @ densities
        landed = (entry + shift)[..., None] ** powers
        parts.append(np.einsum("sn,sna,snb->sab", (high - low) / 2 * _WEIGHTS, density, landed))
    interpolation = np.linalg.inv(stay ** np.arange(2 * ORDER))
    return floats(np.einsum("ks,csab->akcb", interpolation, np.stack(parts)))
