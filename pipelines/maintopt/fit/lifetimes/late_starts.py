"""Whether assets that were first watched in mid-life were then still in their first life.

Left truncation assumes so. But where a failed asset is renewed and carries on under its name, an old one has
probably been renewed before the records began, and counting its age from installation makes lives look long.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy

from maintopt.fit.laws.coordinates import LOCATION_AND_SPREAD, law_from
from maintopt.fit.laws.generic import curvature, maximize
from maintopt.fit.laws.lawfit import LawFit
from maintopt.fit.laws.likelihood import log_likelihood
from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.runaway import log_spread_of
from maintopt.fit.laws.selection import Screening, ranked
from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt.ingest.rows import firsts
from maintopt_core import Bools, Exponential, Floats, Law

_LIKELY_RENEWED = 0.1  # the chance of a failure before the records, above which an asset's age is in doubt
_BENEFIT_OF_DOUBT = 4.0  # of AICc: an old asset that never failed before the records is the less likely story
_FEWEST_OVERHAULS, _DUE = 3, 0.7
_CELLS = 64
_SETTLED = 6.0  # mean lives, after which a renewal process has forgotten its start
_LOG_SPREADS = (-2.5, 1.0)  # of ln X, within which the cells resolve the renewal density
_STEP = 0.01  # for the curvature; long enough to span the kinks that the cells put in the likelihood
_LEAST_INFORMATION = 0.1


def may_be_renewed(intervals: FailureIntervals, usable: Bools, law: Law) -> Bools:
    """First intervals that began unwatched at an age that many don't reach, in a fleet whose assets outlive failure."""
    failed = np.flatnonzero(intervals.failures)
    carry_on = len(failed) > 0 and (intervals.until[failed + 1] > intervals.until[failed]).mean() > 0.5
    return (
        firsts(intervals.asset)
        & usable
        & (law.cdf(intervals.begin / intervals.factor) > _LIKELY_RENEWED)
        & bool(carry_on)
    )


def may_be_overhauled(intervals: FailureIntervals, usable: Bools) -> Bools:
    """All before the first logged replacement of assets that, at the log's own pace, were due one before it began."""
    if intervals.replaced.sum() < _FEWEST_OVERHAULS:
        return np.zeros(len(usable), dtype=bool)
    pace = (intervals.until - intervals.begin).sum() / intervals.replaced.sum()
    first_watched = intervals.begin[firsts(intervals.asset)][intervals.asset]
    return np.asarray(usable & ~intervals.renewals("minimal")[1] & (first_watched > _DUE * pace))


def unseen_renewals(intervals: FailureIntervals, usable: Bools, first_lives: Screening) -> Screening | None:
    """The fits that allow for renewals before the records, unless the log clearly favours `first_lives`."""
    starts_late = firsts(intervals.asset) & usable & (intervals.begin > 0)
    # A fit that wrongly takes old assets for first lives makes lives too long, hence the halving.
    if not starts_late.any() or not may_be_renewed(intervals, usable, first_lives.best.law.scaled(0.5)).any():
        return None
    late, seen = intervals.lives("renewed", starts_late), intervals.lives("renewed", usable & ~starts_late)
    memoryless = [fit for fit in first_lives.fits if type(fit.law) is Exponential]  # age makes no difference to it
    ageing = [fit for family in first_lives.families if family is not Exponential and (fit := _fit(family, late, seen))]
    if not ageing:
        return None
    fits = ranked(ageing + memoryless)
    clearly_worse = fits[0].aicc > first_lives.best.aicc + _BENEFIT_OF_DOUBT
    if clearly_worse or not may_be_renewed(intervals, usable, fits[0].law).any():
        return None
    return replace(first_lives, fits=fits, unsupported=())


@np.errstate(all="ignore")
def late_log_likelihood(law: Law, late: Lives) -> float:
    """Of first intervals whose `entry` counts from installation, with any number of unseen renewals before it.

    At entry e the asset has its first life's age e, or the age a = e - u if it was last renewed at u. With the
    renewal density m, those ages have the weights w = 1 and w = m(u) du. An interval of length x then has

        L = Σ w g(a + x) / Σ w S(a),

    where g is the density f if it ended in failure, and otherwise S. The sums run over cells of u.
    """
    entry = np.minimum(late.entry, _SETTLED * law.mean())[:, None]
    width = float(entry.max()) / _CELLS
    share_before_entry = np.clip(entry / width - np.arange(_CELLS), 0, 1)
    renewed_at = width * (np.arange(_CELLS) + share_before_entry / 2)
    age = np.hstack([entry, np.maximum(entry - renewed_at, width / 100)])
    weight = np.hstack([np.ones_like(entry), _renewals_by_cell(law, width) * share_before_entry])

    age_at_exit = age + (late.exit - late.entry)[:, None]
    outcome = law.sf(age_at_exit)
    outcome[late.ended] *= law.hazard(age_at_exit[late.ended])
    return float(np.log((weight * outcome).sum(axis=1) / (weight * law.sf(age)).sum(axis=1)).sum())


def _renewals_by_cell(law: Law, width: float) -> Floats:
    """The expected renewals in each cell: the renewal equation m = f + f ∗ m, with each at its cell's middle."""
    edges = width * np.arange(_CELLS + 1)
    first, by_lag = np.diff(law.cdf(edges)), np.diff(law.cdf(edges - width / 2))
    following = np.tril(scipy.linalg.toeplitz(by_lag))
    return np.asarray(scipy.linalg.solve_triangular(np.eye(_CELLS) - following, first, lower=True, check_finite=False))


def _fit(family: type[Law], late: Lives, seen: Lives) -> LawFit | None:
    events = late.events + seen.events
    unit = float((late.exit - late.entry).sum() + seen.exit.sum()) / events
    late, seen = late.in_unit(unit), seen.in_unit(unit)

    def objective(law: Law) -> float:
        return float(log_likelihood(law, seen)) + late_log_likelihood(law, late)

    if family in LOCATION_AND_SPREAD:
        fit = _maximize_by_location_and_spread(objective, family, events)
    else:
        fit = maximize(objective, family, events, _STEP)
        fit = fit if fit and _LOG_SPREADS[0] < log_spread_of(fit.law) < _LOG_SPREADS[1] else None
    return fit and fit.scaled(unit, exact_times=events)


def _maximize_by_location_and_spread(
    objective: Callable[[Law], float], family: type[Law], events: int
) -> LawFit | None:
    """A shortcut to `maximize`. These coordinates have a known meaning, so one short search from near by will do."""

    def loss(point: Floats) -> float:
        location, log_spread = point
        value = objective(law_from(family, [location, np.clip(log_spread, *_LOG_SPREADS)]))
        return -value if np.isfinite(value) else 1e100

    options = {"initial_simplex": [[0, 0], [0.1, -0.8], [-0.2, -0.4]], "xatol": 0.003, "fatol": 0.003}
    best = scipy.optimize.minimize(loss, [0, 0], method="Nelder-Mead", options=options)
    information = curvature(loss, best.x, _STEP)
    if not _LOG_SPREADS[0] < best.x[1] < _LOG_SPREADS[1] or np.linalg.eigvalsh(information).min() < _LEAST_INFORMATION:
        return None
    return LawFit.of(law_from(family, best.x), np.linalg.inv(information).astype(float), -float(best.fun), events)
