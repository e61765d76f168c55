"""The probability plot: failures on axes that make the law a straight line, with the fit and its bounds."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.nonparametric import mean_cumulative, turnbull
from maintopt.fit.life.bounds import Bounds
from maintopt.fit.life.untouched import is_one_law, life_hazards, life_quantiles
from maintopt_core import Chart, Floats, Lognormal, Series, Tick, Wear, floats

BOUNDS = "95 % bounds"
_PERCENTS = (0.001, 0.01, 0.1, 1, 2, 5, 10, 20, 50, 80, 95, 99, 99.9)
_LINE_POINTS = 12
_MOST_POINTS = 60


@dataclass(frozen=True)
class _Paper:
    name: str
    height: Callable[[Floats], Floats]
    """Of a share failed."""
    share: Callable[[Floats], Floats]
    """The inverse."""


_WEIBULL = _Paper("Weibull", lambda share: np.log(-np.log1p(-share)), lambda height: -np.expm1(-np.exp(height)))
_LOGNORMAL = _Paper("Lognormal", lambda share: scipy.special.ndtri(share), lambda height: scipy.special.ndtr(height))


def probability_chart(wear: Wear, bounds: Bounds, lives: Lives | None, unit: str, fit_name: str = "Fit") -> Chart:
    """The bounds are those of the age at each share, as a B life's are.

    A graded fleet has no `lives`, since its crews end the very ones that were about to fail. Under minimal repair the
    same axes show the mean count of failures, which is the Crow-AMSAA plot.
    """
    if lives and lives.events and wear.after_failure != "renewed":
        return _crow_amsaa_chart(bounds, lives, unit, fit_name)
    paper = _LOGNORMAL if is_one_law(wear) and type(wear.stages[0]) is Lognormal else _WEIBULL
    ages, failed = _spread_out(*plotting_positions(lives)) if lives and lives.events else (np.zeros(0), np.zeros(0))
    lowest, highest = failed.min(initial=0.01), failed.max(initial=0.5) if len(failed) else 0.99
    bottom, top = paper.height(floats([lowest, highest]))
    heights = np.linspace(bottom, top, _LINE_POINTS)
    fit = bounds.of(lambda wears: life_quantiles(wears, paper.share(heights)))
    series = [Series.of(fit_name, fit.estimate, heights), bounds_series((fit.lower, heights), (fit.upper, heights))]
    percents = floats([each for each in _PERCENTS if lowest * 0.99 <= each / 100 <= highest * 1.001])
    return Chart(
        title=f"{paper.name} probability plot",
        x_label=f"Age ({unit})",
        y_label="Share failed, if left alone",
        series=(*series, Series.of("Failures", ages, paper.height(failed), "points")) if len(ages) else tuple(series),
        log_x=True,
        y_ticks=tuple(Tick(at=round(float(paper.height(each / 100)), 4), label=f"{each:g} %") for each in percents),
    )


def plotting_positions(lives: Lives) -> tuple[Floats, Floats]:
    """The age of each failure, and an estimate of the share failed by then.

    With r at risk before each failure, Johnson's adjusted rank is (n + 1)(1 - Π r / (r + 1)), and Benard's median rank
    (rank - 0.3) / (n + 0.4). Lives that entered late have no n, and take 1 - Π r / (r + 1) itself.
    """
    if lives.found is not None:
        ages, working = turnbull(lives)
        inside = (working > 1e-4) & (working < 1 - 1e-4)
        return ages[inside], 1 - working[inside]
    ages = np.sort(lives.exit[lives.ended])
    tied_before = np.arange(len(ages)) - np.searchsorted(ages, ages)
    at_risk = np.searchsorted(np.sort(lives.entry), ages) - np.searchsorted(np.sort(lives.exit), ages) - tied_before
    failed = 1 - np.cumprod(1 - 1 / (np.maximum(at_risk, 1) + 1))
    count = len(lives.exit)
    return ages, failed if lives.entry.any() else ((count + 1) * failed - 0.3) / (count + 0.4)


def bounds_series(lower: tuple[Floats, Floats], upper: tuple[Floats, Floats], name: str = BOUNDS) -> Series:
    """Two curves, each as x and y, in one series with a gap between them."""
    x, y = (np.concatenate([one, [np.nan], other]) for one, other in zip(lower, upper, strict=True))
    return Series.of(name, x, y, "dashed")


def _crow_amsaa_chart(bounds: Bounds, lives: Lives, unit: str, fit_name: str) -> Chart:
    ages, counts = _spread_out(*mean_cumulative(lives))
    line = np.geomspace(ages[0] / 1.2, lives.exit.max(), _LINE_POINTS)
    with np.errstate(divide="ignore"):
        fit = bounds.of(lambda wears: life_hazards(wears, line)).map(np.log)
    marks = np.outer(10.0 ** np.arange(-6, 7), [1, 3]).ravel()
    return Chart(
        title="Crow-AMSAA plot",
        x_label=f"Age ({unit})",
        y_label="Failures per asset",
        series=(
            Series.of(fit_name, line, fit.estimate),
            bounds_series((line, fit.lower), (line, fit.upper)),
            Series.of("Failures", ages, np.log(counts), "points"),
        ),
        log_x=True,
        y_ticks=tuple(
            Tick(at=round(float(np.log(mark)), 4), label=f"{mark:g}")
            for mark in marks[(marks >= counts[0] / 4) & (marks <= counts[-1] * 2)]
        ),
    )


def _spread_out(ages: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Few enough to draw. The earliest lie far apart on these axes, so more of them are kept."""
    if len(ages) <= _MOST_POINTS:
        return ages, values
    steps = np.linspace(0, 1, _MOST_POINTS)
    kept = np.unique(np.round((len(ages) - 1) * steps**3 * (4 - 3 * steps)).astype(int))
    return ages[kept], values[kept]
