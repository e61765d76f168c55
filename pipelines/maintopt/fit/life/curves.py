"""The survival, hazard and mean cumulative function plots: the fit with its bounds, against what the log shows."""

import numpy as np

from maintopt.fit.laws.lives import Lives
from maintopt.fit.laws.nonparametric import turnbull
from maintopt.fit.life.bounds import Band, Bounds
from maintopt.fit.life.observed import Steps, binned_hazard, kaplan_meier_steps, mean_cumulative_steps
from maintopt.fit.life.probability import bounds_series
from maintopt.fit.life.untouched import life_hazard_rates, life_hazards
from maintopt.fit.lifetimes.intervals import FailureIntervals
from maintopt_core import Chart, Floats, Series

_POINTS = 60


def survival_chart(bounds: Bounds, lives: Lives | None, oldest: float, unit: str) -> Chart:
    """`lives` are those up to a first failure."""
    ages = _ages(oldest)
    series = _fit(ages, bounds.of(lambda wear: life_hazards(wear, ages)).map(lambda hazard: np.exp(-hazard)))
    title = "Survival"
    if lives and lives.events and lives.found is not None:
        title, series = "Turnbull plot", [*series, Series.of("Turnbull", *turnbull(lives), "points")]
    elif lives and lives.events:
        title = "Kaplan-Meier plot"
        series += _steps("Kaplan-Meier", kaplan_meier_steps(lives), 1.0, float(lives.exit.max()))
    return Chart(title=title, x_label=f"Age ({unit})", y_label="Share without a failure", series=tuple(series))


def hazard_chart(bounds: Bounds, lives: Lives | None, oldest: float, unit: str) -> Chart:
    """Under minimal repair the hazard is the rate of failures."""
    ages = _ages(oldest)[1:]
    series = _fit(ages, bounds.of(lambda wear: life_hazard_rates(wear, ages)))
    if lives and lives.events and lives.found is None:
        series.append(Series.of("Log, in bins of age", *binned_hazard(lives), "points"))
    return Chart(title="Hazard", x_label=f"Age ({unit})", y_label=f"Failure rate (1 / {unit})", series=tuple(series))


def mean_cumulative_chart(intervals: FailureIntervals, bounds: Bounds | None, unit: str) -> Chart:
    """It counts the failures under today's practice. Give `bounds` only if no renewal sets that apart from the fit."""
    oldest = float(intervals.until.max())
    ages = _ages(oldest)
    series = _fit(ages, bounds.of(lambda wear: life_hazards(wear, ages))) if bounds else []
    return Chart(
        title="Mean cumulative function",
        x_label=f"Age since installation ({unit})",
        y_label="Failures per asset",
        series=(*series, *_steps("Log", mean_cumulative_steps(intervals), 0.0, oldest)),
    )


def _ages(oldest: float) -> Floats:
    return np.linspace(0, oldest, _POINTS + 1)


def _fit(ages: Floats, band: Band) -> list[Series]:
    return [Series.of("Fit", ages, band.estimate), bounds_series((ages, band.lower), (ages, band.upper))]


def _steps(name: str, steps: Steps, at_zero: float, oldest: float) -> list[Series]:
    ages = np.concatenate([[0.0], np.repeat(steps.ages, 2), [oldest]])
    estimate, lower, upper = (np.repeat([at_zero, *values], 2) for values in vars(steps.values).values())
    return [Series.of(name, ages, estimate), bounds_series((ages, lower), (ages, upper), f"{name}: 95 % bounds")]
