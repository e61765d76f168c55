"""What follows numerically from a cumulative hazard H, for laws without closed forms."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from maintopt_core.arrays import Floats, floats

if TYPE_CHECKING:
    from maintopt_core.laws.law import Law

_STEP = 1e-5  # in ln t, which balances the rounding and truncation errors of a central difference
_LOG_TIMES = (-300.0, 300.0)
_HAZARDS = (1e-300, 1e300)
_PANEL_HAZARDS = np.concatenate([np.geomspace(1e-12, 1e-3, 9, endpoint=False), np.geomspace(1e-3, 60, 28)])
"""The integral of S is cut where H reaches these values. Before the first S is 1, and after the last it is 0."""
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


@np.errstate(all="ignore")
def hazard(law: "Law", t: Floats) -> Floats:
    """H'(t). At 0, and where H is infinite, it is the slope at the nearest age at which one can be taken."""
    slope = _slope(law, t)
    if np.isfinite(slope).all():
        return slope
    youngest, oldest = _panels(law, slope.ndim)[0][[0, -1]]
    return np.where(np.isfinite(slope), slope, _slope(law, np.clip(t, youngest, oldest)))


def _slope(law: "Law", t: Floats) -> Floats:
    rise = law.cumulative_hazard(t * np.exp(_STEP)) - law.cumulative_hazard(t * np.exp(-_STEP))
    return floats(rise / (2 * _STEP * t))


@np.errstate(all="ignore")
def age_at_hazard(law: "Law", hazard: Floats) -> Floats:
    """Solves H(t) = hazard. On log scales H is close to a straight line, so few steps are needed."""
    from scipy.optimize.elementwise import find_root  # slow to import, and the built-in laws seldom need it

    parameters = law.parameters()

    def excess(log_time: Floats, log_hazard: Floats, *values: Any) -> Floats:
        # scipy drops the entries that have converged, from the parameters too.
        remaining = law.model_copy(update=dict(zip(parameters, values, strict=True)))
        reached = np.nan_to_num(remaining.cumulative_hazard(np.exp(log_time)), nan=np.inf)
        return floats(np.log(np.clip(reached, *_HAZARDS)) - log_hazard)

    target = np.log(np.clip(hazard, 2 * _HAZARDS[0], _HAZARDS[1] / 2))
    found = find_root(excess, _LOG_TIMES, args=(target, *parameters.values()), tolerances={"xatol": 1e-12})
    # Without a root, H has passed the value at once or never reaches it.
    age = np.where(found.success, np.exp(found.x), np.where(found.f_bracket[0] > 0, 0.0, np.inf))
    return np.where(hazard <= 0, 0.0, np.where(hazard == np.inf, np.inf, age))


@np.errstate(all="ignore")
def restricted_mean(law: "Law", t: Floats) -> Floats:
    """∫₀ᵗ S: the whole panels before t, and then the part of the panel that holds it."""
    shape = np.broadcast_shapes(t.shape, *map(np.shape, law.parameters().values()))
    edges, before = _panels(law, len(shape))
    end = np.broadcast_to(np.clip(t, edges[0], edges[-1]), shape)
    panel = (edges[1:] <= end).sum(axis=0)[None]
    start, so_far = (np.take_along_axis(each, panel, axis=0)[0] for each in (edges, before))
    return np.where(t <= edges[0], t, so_far + _integral(law, start, end))


def _panels(law: "Law", dimensions: int) -> tuple[Floats, Floats]:
    """Their edges and ∫S up to each, along a first axis before `dimensions` others."""
    values = [floats(value) for value in law.parameters().values()]
    shape = np.broadcast_shapes(*(value.shape for value in values))
    tables = _panels_of(_SameLaw(law, (type(law), shape, *(value.tobytes() for value in values)), len(shape)))
    edges, before = (table.reshape(-1, *[1] * (dimensions - len(shape)), *shape) for table in tables)
    return edges, before


@dataclass(frozen=True)
class _SameLaw:
    """A law as a key, even if its parameters are arrays. A search asks one law for many means."""

    law: "Law" = field(compare=False)
    parameters: tuple[object, ...]
    dimensions: int


@lru_cache(maxsize=32)
def _panels_of(key: _SameLaw) -> tuple[Floats, Floats]:
    hazards = _PANEL_HAZARDS.reshape(-1, *[1] * key.dimensions)
    edges = floats(np.clip(key.law.age_at_hazard(hazards), *np.exp(_LOG_TIMES)))
    return edges, np.cumsum(np.concatenate([edges[:1], _integral(key.law, edges[:-1], edges[1:])]), axis=0)


def _integral(law: "Law", start: Floats, end: Floats) -> Floats:
    """∫ S(t) dt = ∫ S(eˣ) eˣ dx, by Gauss-Legendre quadrature."""
    half = np.log(end / start) / 2
    ages = start * np.exp(half * (1 + _NODES.reshape(-1, *[1] * np.ndim(half))))
    return floats(half * np.tensordot(_WEIGHTS, law.sf(ages) * ages, axes=1))
