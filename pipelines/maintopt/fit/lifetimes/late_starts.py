"""Whether assets that were first watched in mid-life were then still in their first life.

Left truncation assumes so. But where a failed asset is renewed and carries on under its name, an old one has
probably been renewed before the records began, and counting its age from installation makes lives look long.
"""

import numpy as np
import scipy
from numpy.typing import NDArray

from maintopt.fit.estimates import LawFit, aicc, law_at
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.selection import Screening
from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt.ingest.rows import firsts
from maintopt_core import Distribution, Floats

_LIKELY_RENEWED = 0.1
_BENEFIT_OF_DOUBT = 4.0  # of AICc: an old asset that never failed before the records is the less likely story
_CELLS = 64
_SETTLED = 6.0  # mean lives, after which a renewal process has forgotten its start
_SPREADS = (-2.5, 1.0)
_STEP = 0.01


def may_be_renewed(intervals: FailureIntervals, usable: NDArray[np.bool_], law: Distribution) -> NDArray[np.bool_]:
    """First intervals that began unwatched at an age that many don't reach, in a fleet whose assets outlive failure."""
    failed = np.flatnonzero(intervals.failures)
    carry_on = len(failed) > 0 and (intervals.until[failed + 1] > intervals.until[failed]).mean() > 0.5
    return firsts(intervals.asset) & usable & (law.cdf(intervals.begin) > _LIKELY_RENEWED) & bool(carry_on)


def unseen_renewals(intervals: FailureIntervals, usable: NDArray[np.bool_], first_lives: Screening) -> Screening | None:
    """The fits that allow for renewals before the records, unless the log clearly favours `first_lives`."""
    late = firsts(intervals.asset) & usable & (intervals.begin > 0)
    # A fit that wrongly takes old assets for first lives makes lives too long, hence the halving.
    if not late.any() or not may_be_renewed(intervals, usable, first_lives.best.law.scaled(0.5)).any():
        return None
    begun, seen = intervals.lives("renewed", late), intervals.lives("renewed", usable & ~late)
    shaped = [fit for f in first_lives.fits if f.family != "exponential" and (fit := _fit(f.family, begun, seen))]
    memoryless = [fit for fit in first_lives.fits if fit.family == "exponential"]  # to which age makes no difference
    fits = sorted(shaped + memoryless, key=lambda fit: fit.aicc)
    if not shaped or fits[0].aicc > first_lives.best.aicc + _BENEFIT_OF_DOUBT:
        return None
    return (
        Screening(first_lives.lives, tuple(fits), ()) if may_be_renewed(intervals, usable, fits[0].law).any() else None
    )


def _fit(family: str, late: Lives, seen: Lives) -> LawFit | None:
    events = late.events + seen.events
    unit = float((late.exit - late.entry).sum() + seen.exit.sum()) / events
    late, seen = late.in_unit(unit), seen.in_unit(unit)

    @np.errstate(all="ignore")
    def loss(point: Floats) -> float:
        law = law_at(family, point[0], np.clip(point[1], *_SPREADS))
        known = np.log(law.hazard(seen.exit[seen.ended])).sum() - law.cumulative_hazard(seen.exit).sum()
        return float(np.nan_to_num(-known - _late_log_likelihood(law, late), nan=1e100, posinf=1e100))

    options = {"initial_simplex": [[0, 0], [0.1, -0.8], [-0.2, -0.4]], "xatol": 0.003, "fatol": 0.003}
    best = scipy.optimize.minimize(loss, [0, 0], method="Nelder-Mead", options=options)
    steps = _STEP * np.eye(2)
    information = (
        np.array(
            [
                [
                    loss(best.x + a + b) - loss(best.x + a - b) - loss(best.x - a + b) + loss(best.x - a - b)
                    for a in steps
                ]
                for b in steps
            ]
        )
        / (2 * _STEP) ** 2
    )
    if not _SPREADS[0] < best.x[1] < _SPREADS[1] or np.linalg.eigvalsh(information).min() < 0.1:
        return None
    value = -best.fun - events * np.log(unit)
    point = best.x + np.array([np.log(unit), 0])
    return LawFit(
        family=family,
        point=point,
        covariance=np.linalg.inv(information).astype(float),
        log_likelihood=value,
        aicc=aicc(value, 2, events),
    )


def _late_log_likelihood(law: Distribution, late: Lives) -> float:
    """Sums over the time of the last renewal before each asset's records began, with the renewal density."""
    entry = np.minimum(late.entry, _SETTLED * law.mean())
    step = entry.max() / _CELLS
    first, later = (np.diff(law.cdf(step * (np.arange(_CELLS + 1) - shift))) for shift in (0, 0.5))
    renewals = scipy.linalg.solve_triangular(
        np.eye(_CELLS) - np.tril(scipy.linalg.toeplitz(later)), first, lower=True, check_finite=False
    )
    before = np.clip(entry[:, None] / step - np.arange(_CELLS), 0, 1)  # each cell's share that precedes the entry
    age = np.column_stack([entry, np.maximum(entry[:, None] - step * (np.arange(_CELLS) + before / 2), step / 100)])
    weight = np.column_stack([np.ones(len(entry)), renewals * before])
    onward = age + (late.exit - late.entry)[:, None]
    outcome = law.sf(onward)
    outcome[late.ended] *= law.hazard(onward[late.ended])
    return float(np.log((weight * outcome).sum(axis=1) / (weight * law.sf(age)).sum(axis=1)).sum())
