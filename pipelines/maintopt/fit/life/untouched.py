"""The time from new to the first failure of an asset that is left alone.

The wear's parameters may be arrays with an entry per draw. Every result has the draws along its last axis.
"""

import numpy as np

from maintopt_core import Floats, Law, Wear, floats

_CELLS = 127
_EARLY = 0.25
"""The quantiles up to this share get a finer grid of their own."""
_LOG_SHOCKS, _LOG_STEP = np.linspace(-20, 4, 240, retstep=True)
"""ln(rate × t). Before the first no shock has come, and after the last one surely has."""


def shock_rates(wear: Wear) -> tuple[float | Floats, ...]:
    """An entry per grade, each a number or an array of draws."""
    return wear.shock_rates or (0.0,) * wear.grades


def is_one_law(wear: Wear) -> bool:
    """Whether the first stage's law is that of the whole life."""
    return wear.grades == 1 and not any(np.any(rate) for rate in wear.shock_rates)


def mean_life(wear: Wear, grade: int = 0) -> Floats:
    """From the start of a grade: the sum of the mean stays, each × the chance that no sudden failure came before it."""
    life, reached = np.zeros(1), np.ones(1)
    for law, rate in zip(wear.stages[grade:], shock_rates(wear)[grade:], strict=True):
        stay = _mean_stay(law, rate)
        life = life + reached * stay
        if np.any(rate):
            reached = reached * (1 - rate * stay)
    return life


def _mean_stay(law: Law, rate: float | Floats) -> Floats:
    """∫ S(t) exp(-rate t) dt, by the trapezoid rule in ln t."""
    if not np.any(rate):
        return law.restricted_mean(np.inf)
    shocks = np.exp(_LOG_SHOCKS)[:, None]
    times = shocks / rate
    return floats((law.sf(times) * np.exp(-shocks) * times).sum(axis=0) * _LOG_STEP)


def life_quantiles(wear: Wear, shares: Floats) -> Floats:
    """A row for each of some rising shares: the age by which it has failed."""
    if is_one_law(wear):
        return wear.stages[0].quantile(shares[:, None])
    groups = np.split(shares, [np.searchsorted(shares, _EARLY)])
    return np.vstack([_graded_quantiles(wear, group) for group in groups if len(group)])


def life_hazards(wear: Wear, ages: Floats) -> Floats:
    """A row for each age: the cumulative hazard H = -ln S. Under minimal repair it is the mean count of failures."""
    if is_one_law(wear):
        return wear.stages[0].cumulative_hazard(ages[:, None])
    grid, failed = _failed_by_age(wear, ages.max(keepdims=True))
    hazards = -np.log1p(-np.minimum(failed, 1 - 1e-12))
    return np.column_stack([np.interp(ages, grid[:, 0], draw) for draw in hazards.T])


def life_hazard_rates(wear: Wear, ages: Floats) -> Floats:
    """A row for each of some rising ages: the hazard h = H'."""
    if is_one_law(wear):
        return wear.stages[0].hazard(ages[:, None])
    return floats(np.gradient(life_hazards(wear, ages), ages, axis=0))


def _graded_quantiles(wear: Wear, shares: Floats) -> Floats:
    """If each of G stays is within its quantile share^(1/G), their sum is within the sum of those. That bounds it."""
    share = shares[-1]
    latest = sum(law.quantile([share ** (1 / wear.grades)]) for law in wear.stages)
    with np.errstate(divide="ignore"):
        by_shocks_alone = -np.log1p(-share) / np.min(np.broadcast_arrays(*shock_rates(wear)), axis=0)
    ages, failed = np.broadcast_arrays(*_failed_by_age(wear, np.minimum(latest, by_shocks_alone)))
    return np.column_stack([np.interp(shares, *curve) for curve in zip(failed.T, ages.T, strict=True)])


def _failed_by_age(wear: Wear, latest: Floats) -> tuple[Floats, Floats]:
    """Ages from 0 to just past `latest`, and the share failed by each.

    Every stay is rounded to a whole number of cells, so that the law of their sum is a convolution.
    """
    edges = np.maximum(np.arange(_CELLS + 2) - 0.5, 0)[:, None] * latest / _CELLS
    entering, failing = np.eye(_CELLS + 1, 1), np.zeros((_CELLS + 1, 1))
    for law, rate in zip(wear.stages, shock_rates(wear), strict=True):
        staying, unshocked = law.sf(edges), np.exp(-rate * edges)
        worn = -np.diff(staying, axis=0) * (unshocked[1:] + unshocked[:-1]) / 2
        shocked = -np.diff(staying * unshocked, axis=0) - worn
        failing = failing + _convolved(entering, shocked)
        entering = _convolved(entering, worn)
    failed = np.cumsum(failing + entering, axis=0)
    return edges, np.vstack([np.zeros_like(failed[:1]), failed])


def _convolved(one: Floats, other: Floats) -> Floats:
    size = 2 * len(one)
    product = np.fft.rfft(one, size, axis=0) * np.fft.rfft(other, size, axis=0)
    return floats(np.maximum(np.fft.irfft(product, size, axis=0)[: len(one)], 0))
